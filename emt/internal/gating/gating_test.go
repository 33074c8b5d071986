package gating

import (
	"math"
	"math/rand/v2"
	"testing"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
	"emtsim/emt/wave"
)

const h = 50e-6

var clock = formula.Leaf(formula.Time, 0)

// f applies a function to nodes and numbers.
func f(name string, args ...any) *formula.Node {
	nodes := make([]*formula.Node, len(args))
	for i, arg := range args {
		switch v := arg.(type) {
		case float64:
			nodes[i] = formula.Number(v)
		case wave.Wave:
			nodes[i] = &formula.Node{Op: formula.Waveform, Wave: v}
		default:
			nodes[i] = arg.(*formula.Node)
		}
	}
	n, err := formula.Apply(name, nodes...)
	if err != nil {
		panic(err)
	}
	return n
}

// follow returns the edges of a comparator before stop, and the share of the time that it is high.
func follow(c *Comparator, from, stop float64) (edges []float64, duty float64) {
	timer, high := Timers{}.For(c), c.High(from, false)
	for t := from; t < stop; {
		at, edge := c.Next(timer, t, high)
		duty += formula.Truth(high) * (min(at, stop) - t) / (stop - from)
		t = at
		if edge && at < stop {
			edges, high = append(edges, at), !high
		}
	}
	return edges, duty
}

func logic(n *formula.Node) *Comparator {
	return NewGeneralComparator(n, 0.5, math.Nextafter(0.5, 1), h)
}

// pulses are ways to write one pulse a cycle, of a given duty.
func pulses(frequency float64, duty any) map[string]*formula.Node {
	cycles := f("*", clock, frequency)
	angle := f("*", cycles, 2*math.Pi)
	return map[string]*formula.Node{
		"mod":      f("<", f("mod", cycles, 1.0), duty),
		"period":   f("<", f("mod", clock, 1/frequency), f("/", duty, frequency)),
		"floor":    f("-", f("floor", cycles), f("floor", f("-", cycles, duty))),
		"triangle": f("<", f("abs", f("-", f("*", 2.0, f("mod", cycles, 1.0)), 1.0)), duty),
		"cosine":   f(">", f("cos", angle), f("cos", f("*", duty, math.Pi))),
		"acos":     f("<", f("acos", f("sin", angle)), f("*", duty, math.Pi)),
		"tangent":  f("<", f("atan", f("tan", f("/", angle, 2.0))), f("*", f("-", duty, 0.5), math.Pi)),
		"source":   f(">", f("max", wave.Sin{Amplitude: 1, Frequency: frequency}, -2.0), f("cos", f("*", duty, math.Pi))),
	}
}

func TestEveryPulseIsFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const cycles = 20
	for range 30 {
		frequency, duty := math.Pow(10, 2+4.5*rng.Float64()), math.Pow(10, -3*rng.Float64())
		from := rng.Float64() * 1000 * h
		for name, n := range pulses(frequency, duty) {
			edges, got := follow(logic(n), from, from+cycles/frequency)
			if len(edges) < 2*cycles || math.Abs(got-duty) > 1e-8*h*frequency+1e-10 {
				t.Errorf("%s at %g Hz: %d edges and a duty of %g, want %d and %g", name, frequency, len(edges), got, 2*cycles, duty)
			}
		}
	}
}

func TestClosedFormAndSearchAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 40 {
		period := 1e-3 * (0.05 + rng.Float64())
		carrier := wave.Pulse{Initial: -1, Pulsed: 1, Rise: period / 2, Fall: period / 2, Period: period}
		n := f("-", wave.Sin{Amplitude: 1.2 * rng.Float64(), Frequency: 50, Damping: 30 * float64(trial%2)}, carrier)
		band := 0.1 * float64(trial%3)
		want, _ := follow(NewComparator(n, band, -band), 0, 20e-3)
		got, _ := follow(NewGeneralComparator(n, band, -band, h), 0, 20e-3)
		if len(got) != len(want) || len(got) == 0 {
			t.Fatalf("trial %d: %d edges by search, and %d in closed form", trial, len(got), len(want))
		}
		for i := range got {
			if math.Abs(got[i]-want[i]) > 1e-7*h {
				t.Fatalf("trial %d: an edge at %.15g s by search, and at %.15g s in closed form", trial, got[i], want[i])
			}
		}
	}
}

func TestEdgesDoNotDependOnTheStart(t *testing.T) {
	for name, n := range pulses(7e3, 0.3) {
		all, _ := follow(logic(n), 0, 10e-3)
		late, _ := follow(logic(n), 4.321e-3, 10e-3)
		for i, at := range late {
			if want := all[len(all)-len(late)+i]; at != want {
				t.Fatalf("%s: an edge at %.17g s, and at %.17g s from an earlier start", name, at, want)
			}
		}
	}
}

func TestComparisonThatRangesCannotDecide(t *testing.T) {
	sine := f("sin", f("*", clock, 100*math.Pi))
	_, duty := follow(logic(f(">", f("abs", sine), f("-", 0.0, sine))), 1e-3, 41e-3)
	if math.Abs(duty-0.5) > 1e-9 {
		t.Errorf("the duty is %g, want 0.5", duty)
	}
}

func TestRestOnTheThresholdIsAnEdge(t *testing.T) {
	n := f("+", wave.Pulse{Pulsed: 1, Delay: 1e-3, Rise: 1e-6, Fall: 1e-6, Width: 1e-3, Period: 4e-3}, 0.0)
	for threshold, want := range map[float64]float64{0: 0.2505, 1: 0.25} {
		for _, c := range []*Comparator{NewComparator(n, threshold, threshold), NewGeneralComparator(n, threshold, threshold, h)} {
			if _, duty := follow(c, 0, 40e-3); math.Abs(duty-want) > 1e-8 {
				t.Errorf("the duty at a threshold of %g is %g, want %g", threshold, duty, want)
			}
		}
	}
}

func TestExpressionKeepsTheTimeAtEachLevel(t *testing.T) {
	const steps, duty = 200, 0.13
	for _, frequency := range []float64{1e3, 7e3, 20e3, 173e3} {
		for name, n := range pulses(frequency, formula.Leaf(formula.Slot, 0)) {
			l := layout.New(h)
			g := New(l, "gate")
			x := NewExpression(n, g, l, func(n *formula.Node) Trend {
				known := formula.Rewriter{Replace: func(n *formula.Node) *formula.Node {
					if n.Op == formula.Slot {
						return formula.Number(duty)
					}
					return nil
				}}
				return Trend{Value: l.Scratch(known.Rewrite(n).Value), Change: layout.Zero}
			}, nil)
			s, high := l.Initial, 0.0
			for n := range steps {
				s[layout.Time] = float64(n) * h
				x.Step(s)
				from := 0.0
				for _, edge := range append(append([]float64(nil), g.Edges(s)...), 1) {
					high += formula.Truth(g.At(s, from)) * (edge - from)
					from = edge
				}
				g.Pass(s)
				s[layout.First] = 0
			}
			if math.Abs(high/steps-duty) > 1e-5 {
				t.Errorf("%s at %g Hz has a duty of %g, want %g", name, frequency, high/steps, duty)
			}
		}
	}
}

func TestStaircase(t *testing.T) {
	w := Staircase(f("floor", f("*", f("*", clock, clock), 1e6)), h)
	at := 0.0
	for k := range 100 {
		p := w.Piece(at)
		if at = p.To; p.Value != float64(k) || math.Abs(at-math.Sqrt(float64(k+1))*1e-3) > 1e-9*h {
			t.Fatalf("stair %d has the value %g and ends at %.15g s", k, p.Value, at)
		}
	}
}
