package lines

import (
	"fmt"
	"math"
	"strconv"

	"emtsim/emt"
	"emtsim/emt/lines/internal/cmatrix"
	"emtsim/emt/lines/internal/wideband"
)

// poorFit is the error from which a fit draws a warning.
const poorFit = 0.01

// A stretch is a line, or the part of it on one side of its split.
type stretch struct {
	*emt.Builder
	geometry geometry
	name     string
	metres   float64
	nodes    [2][]emt.Node
}

func (st *stretch) local(parts ...any) string { return st.name + fmt.Sprint(parts...) }

func build(b *emt.Builder) {
	g, fault := readGeometry(b.Instance())
	if fault != nil {
		b.Errorf(fault.Word, "%s", fault.Message)
		return
	}
	nodes, metres := b.Instance().Nodes(), 1000*b.Number("km")
	n := len(nodes) / 2
	if b.Has("ic") && len(b.List("ic")) != n {
		b.Errorf("ic", "\"ic\" has %d entries, and needs one for each of the %d conductors", len(b.List("ic")), n)
		return
	}
	if b.Has("ic") && b.Start() == emt.FromOperatingPoint {
		b.Warnf("\"ic\" is not used, because the run starts from the operating point; add uic to .tran")
	}
	parts := []stretch{{b, g, "", metres, [2][]emt.Node{nodes[:n], nodes[n:]}}}
	if b.Has("split") {
		share, middle := b.Number("split"), splitNodes(b, n)
		parts = []stretch{
			{b, g, "near.", share * metres, [2][]emt.Node{nodes[:n], middle}},
			{b, g, "far.", (1 - share) * metres, [2][]emt.Node{middle, nodes[n:]}},
		}
	}
	worst := 0.0
	for k := range parts {
		currents, misfit := parts[k].add()
		for end, prefix := range [2]string{"is", "ir"} {
			for c := 0; c < len(currents[end]) && k == end*(len(parts)-1); c++ {
				b.Define(prefix+strconv.Itoa(c+1), currents[end][c])
			}
		}
		worst = max(worst, misfit)
	}
	b.Define("error", emt.Const(worst))
	if worst > poorFit {
		b.Warnf("its fit is off by up to %.2g %%; shorter lines in series fit better", 100*worst)
	} else {
		b.Notef("it is fitted within %.2g %%", 100*worst)
	}
}

// splitNodes returns the conductors at the split. Three are tied to a bus too.
func splitNodes(b *emt.Builder, n int) (nodes []emt.Node) {
	for k := range n {
		nodes = append(nodes, b.Inner("f"+strconv.Itoa(k+1)))
		if n == 3 {
			b.RL("tap"+strconv.Itoa(k+1), emt.Across(nodes[k], b.Inner("f").Phases()[k]), emt.RL{})
		}
	}
	return nodes
}

// add returns the currents into each end, and the error of the model.
func (st *stretch) add() (currents [2][]emt.Expr, misfit float64) {
	h := st.Interval()
	if st.metres < 0.1 { // a split at an end
		for k, node := range st.nodes[0] {
			i := st.RL(st.local("tie", k+1), emt.Across(node, st.nodes[1][k]), emt.RL{R: st.geometry.Line().R[k] * 0.1})
			currents[0], currents[1] = append(currents[0], i), append(currents[1], i.Scale(-1))
		}
		return currents, 0
	}
	fit := fitOf(st.geometry, st.metres, h)
	if fit.Delays[0] < h {
		st.Notef("waves cross its %.4g km in %.3g s, which is less than the step, so that stretch is lumped", st.metres/1000, fit.Delays[0])
		return st.addLumped(min(math.Ceil(fit.Delays[len(fit.Delays)-1]/h), 4))
	}
	m := steppedOf(st.geometry, st.metres, h)
	if !m.Passive || !(m.Error < 0.2) {
		st.Errorf("km", "no passive model of its %.4g km was found at this step; try shorter lines in series, or another step", st.metres/1000)
		return currents, 0
	}
	if st.InFlow() {
		return st.addEquivalent(m), m.Error
	}
	return st.addWaves(m), m.Error
}

// port returns the sum of some nodes' voltages with the weights in a column.
func port(nodes []emt.Node, weights cmatrix.Matrix, column int) (p emt.Port) {
	for i, node := range nodes {
		if w := real(weights.At(i, column)); w != 0 {
			p = append(p, emt.Span{Plus: node, Minus: emt.Ground, Weight: w})
		}
	}
	return p
}

func (st *stretch) initial() []float64 {
	if st.Has("ic") && st.Start() == emt.FromInitialValues {
		return st.List("ic")
	}
	return make([]float64, len(st.nodes[0]))
}

// addLumped adds π sections, whose series impedance follows frequency.
func (st *stretch) addLumped(sections float64) (currents [2][]emt.Expr, misfit float64) {
	n, metres, line := len(st.nodes[0]), st.metres/sections, st.geometry.Line()
	series := branchesOf(st.geometry, st.Interval())
	if series == nil {
		st.Errorf("", "its series impedance cannot be fitted")
		return currents, 0
	}
	currents = [2][]emt.Expr{make([]emt.Expr, n), make([]emt.Expr, n)}
	farads, modes := line.C.Eigen()
	from, last := st.nodes[0], int(sections)
	for k := range last + 1 {
		to := st.nodes[1]
		if k+1 < last {
			to = nil
			for c := range n {
				to = append(to, st.Inner(st.local("j", k+1, "_", c+1)))
			}
		}
		for m := range n {
			shunt := emt.RC{C: farads[m] * metres}
			for c, v := range st.initial() {
				shunt.Initial += real(modes.At(c, m)) * v
			}
			if k == 0 || k == last {
				shunt.C /= 2
			}
			i := st.RC(st.local("c", k, "_", m+1), port(from, modes, m), shunt)
			for c := 0; c < n && (k == 0 || k == last); c++ {
				currents[k/last][c] = currents[k/last][c].Add(i.Scale(real(modes.At(c, m))))
			}
		}
		if k < last {
			st.addSeries(k, series, metres, from, to, &currents, [2]bool{k == 0, k == last-1})
		}
		from = to
	}
	s := complex(0, 2*math.Pi*st.Frequency())
	return currents, wideband.Admittance(series, s).Times(line.Z(s)).Shifted(-1).Largest()
}

// addSeries adds a section's branches, and their currents to those of the ends that it touches.
func (st *stretch) addSeries(section int, series []wideband.Branch, metres float64, from, to []emt.Node, currents *[2][]emt.Expr, touches [2]bool) {
	for m, branch := range series {
		var p emt.Port
		for c, w := range branch.Weights {
			p = append(p, emt.Span{Plus: from[c], Minus: to[c], Weight: w})
		}
		i := st.RL(st.local("z", section+1, "_", m+1), p, emt.RL{R: branch.R * metres, L: branch.L * metres})
		for end, sign := range [2]float64{1, -1} {
			for c := 0; c < len(from) && touches[end]; c++ {
				currents[end][c] = currents[end][c].Add(i.Scale(sign * branch.Weights[c]))
			}
		}
	}
}

// addEquivalent gives the load flow the exact π of the model, at DC and at the fundamental.
func (st *stretch) addEquivalent(m *wideband.Stepped) (currents [2][]emt.Expr) {
	n := len(m.Ends)
	even, odd := m.Admittances(2 * math.Pi * st.Frequency() * m.Step)
	currents = [2][]emt.Expr{make([]emt.Expr, n), make([]emt.Expr, n)}
	earth := make([]emt.Node, n)
	for c := range earth {
		earth[c] = emt.Ground
	}
	// A symmetric matrix is a branch across each conductor, and one between each two.
	add := func(name string, y cmatrix.Matrix, from, to []emt.Node, conducts bool) []emt.Expr {
		into := make([]emt.Expr, n)
		for i := range n {
			own, mean := complex128(0), 0.0
			for j := range n {
				own += y.At(i, j)
				if j > i && y.At(i, j) != 0 {
					p := emt.Port{{Plus: from[i], Minus: to[i], Weight: 1}, {Plus: from[j], Minus: to[j], Weight: -1}}
					current := st.Admittance(st.local(name, i+1, "_", j+1), p, 0, -y.At(i, j))
					into[i], into[j] = into[i].Add(current), into[j].Sub(current)
				}
			}
			if conducts {
				mean = 1 / (2 * m.Ends[i])
			}
			into[i] = into[i].Add(st.Admittance(st.local(name, i+1), emt.Across(from[i], to[i]), mean, own))
		}
		return into
	}
	through := add("series", odd.Plus(-1, even).Symmetric().Scaled(0.5), st.nodes[0], st.nodes[1], true)
	for end, name := range [2]string{"shunt_s", "shunt_r"} {
		for c, i := range add(name, even.Symmetric(), st.nodes[end], earth, false) {
			currents[end][c] = i.Add(through[c].Scale(float64(1 - 2*end)))
		}
	}
	return currents
}
