package network

import (
	"math"
	"math/rand/v2"
	"testing"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
)

const h = 50e-6

// A rig is a network with the layout that its switches are in.
type rig struct {
	Network
	layout *layout.Layout
}

func newRig(nodes int) *rig {
	r := &rig{layout: layout.New(h)}
	for k := range nodes + 1 {
		r.Nodes = append(r.Nodes, string(rune('0'+k)))
	}
	return r
}

func (r *rig) add(plus, minus int32, e Element) *formula.Node {
	e.Name, e.Port = string(rune('a'+len(r.Elements))), []Span{{plus, minus, 1}}
	r.Elements = append(r.Elements, e)
	return formula.Leaf(formula.Current, len(r.Elements)-1)
}

func (r *rig) diode(anode, cathode int32) *formula.Node {
	s := NewSwitch(r.layout, "diode", false)
	s.Ron, s.Roff = 1e-6, 1e12
	s.Rules[0].Bands = [2]Band{{-inf, 0}, {0, inf}}
	s.Rules[1] = s.Rules[0]
	return r.add(anode, cathode, Element{Kind: Switched, Switch: s})
}

// run takes some steps, and returns the probes' last values.
func (r *rig) run(t *testing.T, steps int64, probes ...*formula.Node) (values []float64, solver *Solver) {
	t.Helper()
	r.Reduce()
	plan, err := r.Compile(r.layout, probes)
	if err != nil {
		t.Fatal(err)
	}
	s := r.layout.Initial
	solver = plan.NewSolver(s)
	if err := solver.Start(); err != nil {
		t.Fatal(err)
	}
	solver.Resume(0)
	for n := range steps {
		if err := solver.Step(n, func(Event) {}); err != nil {
			t.Fatal(err)
		}
	}
	for _, at := range plan.Probes {
		values = append(values, s[at])
	}
	return values, solver
}

func TestTheWeightsOfARestartAreOfSecondOrder(t *testing.T) {
	for _, theta := range []float64{0, 0.3, 0.5, 1} {
		off := func(z float64) float64 { // for dx/dt = z·x, with time in steps
			w2, w3, w4 := damping(theta)
			r := 1 / (1 - z/2)
			return r*r*(w2+r*(w3+r*w4)) - math.Exp(z*theta)
		}
		if ratio := off(-0.02) / off(-0.01); math.Abs(ratio-8) > 0.5 {
			t.Errorf("at θ = %g, halving the step divides the local error by %g", theta, ratio)
		}
	}
}

// However short the conduction, the capacitor ends with the inductor's energy.
func TestAnInductorDumpsItsEnergyThroughADiode(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		const amperes, volts = 10.0, 100.0
		conducts := h * math.Pow(10, 1-3.5*rng.Float64())
		l := conducts * volts / amperes
		c := l * amperes * amperes / (volts * volts) * math.Pow(10, 1+2*rng.Float64())
		r := newRig(2)
		r.add(0, 1, Element{Kind: Series, L: l, Initial: amperes})
		r.diode(1, 2)
		r.add(2, 0, Element{Kind: Capacitor, C: c, Initial: volts, Given: true})
		v, _ := r.run(t, 20, voltage(2))
		if share := c * (v[0]*v[0] - volts*volts) / (l * amperes * amperes); math.Abs(share-1) > 0.01 {
			t.Errorf("a conduction of %.3g steps delivers %.4f of the energy", conducts/h, share)
		}
	}
}

func TestARingThatTheStepLosesIsReported(t *testing.T) {
	const l, c, ohms = 1e-6, 1e-8, 1e-3
	r := newRig(1)
	r.add(1, 0, Element{Kind: Series, L: l, R: ohms})
	r.add(1, 0, Element{Kind: Capacitor, C: c, Initial: 1, Given: true})
	_, solver := r.run(t, 3, voltage(1))
	u := solver.Unresolved()
	if u.Element != "b" || math.Abs(u.Duration/(2*math.Pi*math.Sqrt(l*c))-1) > 0.01 || u.Decay < l/ohms {
		t.Errorf("got %+v", u)
	}
}

// The dense and the sparse Newton steps must both satisfy each diode's law.
func TestALadderOfExponentialDiodesObeysItsLaw(t *testing.T) {
	for _, count := range []int32{2, mostDense, 60} {
		r := newRig(int(count) + 1)
		r.add(1, 0, Element{Kind: Series, R: 1, Value: formula.Number(50)})
		var probes []*formula.Node
		for k := int32(1); k <= count; k++ {
			exponential, _ := formula.Apply("exp", formula.Scale(40, voltage(k+1)))
			r.add(k+1, 0, Element{Kind: Injection, Value: formula.Scale(1e-12, exponential)})
			probes = append(probes, voltage(k+1), r.add(1, k+1, Element{Kind: Series, R: 100 * float64(k)}))
		}
		values, _ := r.run(t, 2, probes...)
		for k := 0; k < len(values); k += 2 {
			if want := 1e-12 * math.Exp(40*values[k]); math.Abs(values[k+1]/want-1) > 1e-6 {
				t.Fatalf("of %d diodes, one has %g A at %g V", count, values[k+1], values[k])
			}
		}
	}
}

func TestCouplingsMustStoreEnergy(t *testing.T) {
	for third, possible := range map[float64]bool{0: false, 0.9: false, 0.93: true, 0.98: true} {
		r := newRig(3)
		for k := range int32(3) {
			r.add(k+1, 0, Element{Kind: Series, L: 1})
		}
		r.Mutuals = []Mutual{{0, 1, 0.98}, {0, 2, 0.98}, {1, 2, third}} // needs 2·0.98² − 1 = 0.9208
		if got := r.ImpossibleCouplings() == nil; got != possible {
			t.Errorf("with a third coupling of %g, possible is %t", third, got)
		}
	}
}
