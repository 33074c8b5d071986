package emt_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

var regulator = &emt.Model{
	Name:    "regulator",
	Params:  []emt.Param{{Name: "in", Kind: emt.Input}},
	Outputs: []emt.Output{{Name: "out"}},
	Build: func(b *emt.Builder) {
		in, out := b.Input("in"), b.Output("out")
		window, pi := dsp.NewWindow(b, "mean", 20e-3, 1), dsp.NewPI(b, "integral", 0.02, 2, 0.3, 1)
		b.Step(func(s emt.State) { s[out] = pi.Step(s, window.Step(s, s[in]), 0, 1) })
	},
}

// controlled is a line, a PI block and a thyristor that the block fires.
func controlled(t testing.TB, load, trip float64) *sketch {
	c := draw(t).v("v1", "s 0", ac).r("r0", "s n", 1).add("t1", passive.Line, "n 0 f 0", emt.Args{"z0": 10, "td": 0.33e-3})
	c.add("xpi", regulator, "", emt.Args{"in": emt.Const(1.5).Sub(emt.I("l1"))})
	ramp := emt.Waveform(wave.Pulse{Initial: 1, Rise: 10e-3, Width: 5e-3, Period: 20e-3})
	c.add("x1", switches.Thyristor, "f k", emt.Args{"gate": apply(">", emt.Signal("xpi.out"), ramp), "tq": 200e-6})
	c.i("b1", "f 0", apply("tanh", volts("f").Scale(0.01)))
	return c.add("x2", switches.Breaker, "k m", emt.Args{"open": trip}).r("r1", "m b", load).l("l1", "b 0", 20e-3, 0)
}

func TestResumedRunEqualsUnbrokenRun(t *testing.T) {
	s, values := uic(50e-6, 0.1), []emt.Expr{emt.I("l1"), volts("f"), emt.Signal("xpi.out")}
	want := record(t, controlled(t, 10, 0.087).start(s, values...))
	for row := 0; row < 1700; row += 37 {
		first := controlled(t, 10, 5).start(s, values...)
		if err := first.StreamTo(t.Context(), float64(row)*s.Step, nil); err != nil {
			t.Fatal(err)
		}
		second, err := controlled(t, 10, 0.087).compile(s, values...).Resume(first.Snapshot())
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range []*emt.Run{second.Clone(), second} {
			got := record(t, r)
			for k := range got.Values {
				if !slices.Equal(got.Values[k], want.Values[k][row:]) {
					t.Fatalf("column %d differs after resuming at row %d", k, row)
				}
			}
			if len(got.Events) != 1 || got.Events[0] != want.Events[0] {
				t.Fatalf("events %v, want %v", got.Events, want.Events)
			}
		}
	}
}

func TestSnapshotOfAnotherCircuitIsRefused(t *testing.T) {
	snap := controlled(t, 10, 5).start(uic(50e-6, 0.1)).Snapshot()
	for word, p := range map[string]*emt.Program{
		`"r1"`: controlled(t, 11, 5).compile(uic(50e-6, 0.1)),
		`"r9"`: controlled(t, 10, 5).r("r9", "s 0", 1).compile(uic(50e-6, 0.1)),
		"step": controlled(t, 10, 5).compile(uic(25e-6, 0.1)),
	} {
		if _, err := p.Resume(snap); err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("error %v does not name %s", err, word)
		}
	}
}

func TestVectorIsTheWholeMemory(t *testing.T) {
	p := controlled(t, 10, 5).compile(emt.Settings{Step: 50e-6, Stop: 0.1, Start: emt.FromSteadyState})
	after := func(r *emt.Run, steps int) []float64 {
		for range steps {
			if err := r.Step(); err != nil {
				t.Fatal(err)
			}
		}
		return r.Vector(nil)
	}
	a, _ := p.Start()
	b, _ := p.Start()
	v := after(a, 1200)
	a.SetVector(1200, v)
	b.SetVector(-400, v)
	if vars := p.Variables(); vars[len(vars)-1].At+vars[len(vars)-1].Size != len(v) {
		t.Errorf("the variables do not cover the %d values", len(v))
	}
	got := after(b, 400)
	for i, want := range after(a, 400) {
		near(t, "entry", got[i], want, 1e-6*(1+math.Abs(want)))
	}
}

func TestStepAllocatesNothing(t *testing.T) {
	r := controlled(t, 10, 5).start(uic(50e-6, 1), emt.I("l1"))
	cycles := func() {
		for range 800 {
			if err := r.Step(); err != nil {
				t.Fatal(err)
			}
		}
	}
	if n := testing.AllocsPerRun(3, cycles); n != 0 {
		t.Errorf("%g allocations in 800 steps", n)
	}
}

func TestFeedbackLoopIsSecondOrder(t *testing.T) {
	integrator := &emt.Model{
		Name: "integrator", Params: []emt.Param{{Name: "in", Kind: emt.Input}, {Name: "init"}}, Outputs: []emt.Output{{Name: "out"}},
		Build: func(b *emt.Builder) {
			in, out, f := b.Feedback(b.Expr("in")), b.Output("out"), dsp.NewIntegrator(b, "x", b.Number("init"), 1)
			b.Step(func(s emt.State) { s[out] = f.Step(s, s[in], math.Inf(-1), math.Inf(1)) })
		},
	}
	c := draw(t).add("x1", integrator, "", emt.Args{"in": emt.Signal("x2.out").Scale(-omega), "init": 1})
	c.add("x2", integrator, "", emt.Args{"in": emt.Signal("x1.out").Scale(omega), "init": 0})
	y := c.run(uic(20e-6, 0.1), emt.Signal("x1.out"))
	near(t, "error", worst(y[0], y[1], 0, func(t float64) float64 { return math.Cos(omega * t) }), 0, 5e-4)
}

func TestWrongCircuitsAreNamed(t *testing.T) {
	base := func() *sketch { return draw(t).v("v1", "in 0", 1).r("r1", "in 0", 1) }
	cycle := base()
	cycle.Define("a", "", emt.Signal("b"))
	cycle.Define("b", "", emt.Signal("a").Scale(2))
	for want, c := range map[string]*sketch{
		`"v1", "v2", "v3"`:          base().v("v2", "in b", 1).v("v3", "b 0", 1),
		`node "x" has no equation`:  base().i("i1", "0 x", 1),
		`no node "inn"; did you me`: base().v("e1", "o 0", volts("inn")),
		`"r1" is not an inductor`:   base().l("l1", "in 0", 1, 0).add("k1", passive.Coupling, "", emt.Args{"l1": "l1", "l2": "r1", "k": 1}),
		`a → b → a`:                 cycle,
		`"in" is a three-phase bus`: base().add("x1", switches.Fault3, "in", emt.Args{"at": 1}),
		`too large or too small`:    base().r("r2", "in 0", 1e-320),
	} {
		var fault *emt.Error
		if _, err := c.Compile(uic(1e-3, 1), nil); !errors.As(err, &fault) || !strings.Contains(err.Error(), want) {
			t.Errorf("error %q does not say %q", err, want)
		}
	}
	for want, args := range map[string]emt.Args{
		`did you mean "ron"`: {"rom": 1}, `must be above 0, not -1`: {"ron": -1}, `must be constant`: {"ron": emt.Time()},
	} {
		if err := base().Add("d1", switches.Diode, []emt.Node{"in", "0"}, args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %q does not say %q", err, want)
		}
	}
	if err := base().Add("R1", passive.Resistor, []emt.Node{"in", "0"}, emt.Args{"r": 1}); err == nil {
		t.Error("a duplicate name is accepted")
	}
}

func TestFailedRunNamesTimeAndSignal(t *testing.T) {
	root := apply("sqrt", emt.Const(0.01).Sub(emt.Time()))
	fast := wave.Pulse{Pulsed: 1, Delay: 1e-3, Width: 1e-12, Period: 2e-12}
	for signal, c := range map[string]*sketch{
		"c1":     draw(t).c("c1", "a 0", 1e-6, 1).r("r1", "a 0", -100),
		"b1":     draw(t).v("b1", "a 0", root).r("r1", "a 0", 1),
		"xs.out": draw(t).add("xs", sampled, "", emt.Args{"in": root}).v("b1", "a 0", emt.Signal("xs.out")).r("r1", "a 0", 1),
		"":       draw(t).v("v1", "a 0", fast).r("r1", "a 0", 1),
	} {
		rec, err := c.start(uic(10e-6, 1), volts("a")).Record(t.Context())
		var failed *emt.RunError
		if !errors.As(err, &failed) || failed.Signal != signal || failed.Time <= 0 {
			t.Errorf("error %v, want one about %q", err, signal)
		}
		if slices.ContainsFunc(rec.Values[1], math.IsNaN) {
			t.Error("a row holds NaN")
		}
	}
}

func TestContextStopsRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r := draw(t).v("v1", "a 0", ac).r("r1", "a 0", 1).start(uic(1e-6, 1000))
	if err := r.Stream(ctx, func([]float64) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
	cancel()
}
