package network

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
)

// A Mean asks for the mean of a product over each step in which the network
// changes, since the values on the mesh then miss when it did. Entry At is given
// its surplus over the mean of the step's two ends, and At+1 its largest jump.
type Mean struct {
	Name    string
	Factors []*formula.Node // linear in probes of one part
	At      int
}

// A meter is a Mean in the outputs of its part.
type meter struct {
	factors [][]output
	at      int
}

// An area follows a meter through a step.
type area struct{ first, latest, sum, jump float64 }

type output struct {
	at     int
	weight float64
}

func (m *meter) value(y []float64) float64 {
	product := 1.0
	for _, factor := range m.factors {
		sum := 0.0
		for _, o := range factor {
			sum += o.weight * y[o.at]
		}
		product *= sum
	}
	return product
}

// placeMeans gives each part its meters. A mean whose probes are not all there has no reader.
func (p *Plan) placeMeans(probes []*formula.Node, owners []int, l *layout.Layout) {
	if len(p.net.Means) == 0 {
		return
	}
	index := make(map[alias]int, len(probes))
	for j, probe := range probes {
		index[alias{probe.Op, probe.Index}] = j
	}
means:
	for _, mean := range p.net.Means {
		var (
			pt       *part
			switches []*Switch
		)
		m := meter{at: mean.At}
		for _, factor := range mean.Factors {
			var outputs []output
			for _, t := range formula.Affine(factor).Terms {
				j, ok := index[alias{t.Node.Op, t.Node.Index}]
				if !ok || pt != nil && pt != p.parts[owners[j]] {
					continue means
				}
				pt = p.parts[owners[j]]
				outputs = append(outputs, output{p.Probes[j] - pt.outAt, t.Weight})
				if t.Node.Op == formula.Current {
					switches = append(switches, p.net.Elements[t.Node.Index].Switch)
				}
			}
			m.factors = append(m.factors, outputs)
		}
		if pt == nil {
			continue
		}
		pt.meters = append(pt.meters, m)
		for k, o := range slices.Concat(m.factors...) { // a resumed run needs them for its first step
			l.Describe(layout.Entry{Owner: mean.Name, Name: fmt.Sprint("term", k+1), At: pt.outAt + o.at, Kind: layout.Derived})
		}
		for _, s := range switches {
			if k := slices.Index(pt.switches, s); s != nil && k >= 0 {
				pt.metered[k] = true
			}
		}
	}
}

func (st *stepper) openMeans() {
	for i := range st.meters {
		first := st.meters[i].value(st.out)
		st.areas[i] = area{first: first, latest: first}
	}
}

// reopenMeans takes the first values from a restart, when only the states were known.
func (st *stepper) reopenMeans() {
	w2, w3, w4 := damping(0)
	for i := range st.meters {
		m := &st.meters[i]
		first := w2*m.value(st.y[1]) + w3*m.value(st.y[2]) + w4*m.value(st.y[3])
		st.areas[i] = area{first: first, latest: first}
	}
}

// integrate adds the segment in hand, up to a share of the step, to the means.
// Each is integrated as a state would be, so it agrees with the charges and fluxes.
func (st *stepper) integrate(share float64) {
	theta := st.segment.theta(share)
	for i := range st.meters {
		m, a := &st.meters[i], &st.areas[i]
		if !st.segment.damped {
			a.latest = a.first + theta*(m.value(st.y[last])-a.first)
			a.sum += theta * (a.first + a.latest) / 2
			continue
		}
		v1, v2, v3, v4 := m.value(st.y[0]), m.value(st.y[1]), m.value(st.y[2]), m.value(st.y[3])
		_, w2, w3, w4 := st.segment.stateWeights(theta)
		a.sum += st.segment.length / 2 * (w2*(v1+v2) + w3*(v1+v2+v3) + w4*(v1+v2+v3+v4))
		w2, w3, w4 = damping(0)
		if jump := w2*v2 + w3*v3 + w4*v4 - a.latest; math.Abs(jump) > math.Abs(a.jump) {
			a.jump = jump
		}
		w2, w3, w4 = damping(theta)
		a.latest = w2*v2 + w3*v3 + w4*v4
	}
}

// publish ends the means of a step in which the network has changed.
func (st *stepper) publish() {
	for i := range st.meters {
		m, a := &st.meters[i], &st.areas[i]
		st.s[m.at], st.s[m.at+1] = a.sum-(a.first+m.value(st.out))/2, a.jump
	}
}
