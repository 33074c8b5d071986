package grid_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/emt/passive"
	"emtsim/emt/steady"
	"emtsim/switches"
)

// steady runs from the periodic state, which must be found with nothing to note.
func (b *bench) steady(stop float64, names ...string) result {
	b.t.Helper()
	program, err := b.Compile(emt.Settings{Step: 50e-6, Stop: stop, Start: emt.FromSteadyState}, columns(names))
	if err != nil {
		b.t.Fatal(err)
	}
	run, notes, err := steady.Start(b.t.Context(), program)
	if err != nil || len(notes) > 0 {
		b.t.Fatal(err, notes)
	}
	record, err := run.Record(b.t.Context())
	if err != nil {
		b.t.Fatal(err)
	}
	return result{record, 50e-6}
}

func (b *bench) flow() *emt.Flow {
	b.t.Helper()
	f, err := b.LoadFlow(emt.Settings{Step: 50e-6, Stop: 1})
	if err != nil {
		b.t.Fatal(err)
	}
	return f
}

// stays checks every row of a signal.
func (r result) stays(t *testing.T, name string, want, tolerance float64) {
	t.Helper()
	near(t, "least "+name, slices.Min(r.Signal(name)), want, tolerance)
	near(t, "greatest "+name, slices.Max(r.Signal(name)), want, tolerance)
}

func TestEveryPartStartsFlatOnItsLoadFlow(t *testing.T) {
	for _, form := range []emt.Args{{"sections": 6, "split": 0.5}, {"model": "wave", "split": 0.3}} {
		b := newBench(t)
		b.add("src grid", grid.Source3, emt.Args{"vll": 400e3, "ssc": 1e10, "holds": "bus"})
		b.add("m grid a", grid.Meter3, nil)
		b.add("line a b", grid.Line3, with(overhead, form))
		b.add("mov b.a", switches.Arrester, emt.Args{"v": 550e3})
		b.add("t b c", grid.Transformer3, emt.Args{
			"s": 600e6, "v1": 400e3, "v2": 132e3, "x": 0.12, "r": 0.004, "group": "YNd1", "im": 0.005, "pfe": 0.001, "knee": 1.25, "tap": 0.95,
		})
		b.add("power c", grid.Load3, emt.Args{"p": 200e6, "q": 50e6, "vll": 132e3, "np": 0, "nq": 1})
		b.add("current c", grid.Load3, emt.Args{"p": 100e6, "vll": 132e3, "np": 1, "conn": "d"})
		b.add("impedance c", grid.Load3, emt.Args{"p": 50e6, "q": 20e6, "vll": 132e3, "at": "flow"})
		b.add("filter c", grid.Filter3, emt.Args{"q": 30e6, "vll": 132e3, "order": 5})
		b.add("pmu c", grid.PMU, nil)
		f, r := b.flow(), b.steady(0.06, "m.p_inst", "m.p", "m.q", "m.vrms", "pmu.v", "pmu.angle", "pmu.f", "power.ia")
		v := f.Voltage("c")
		volts := cmplx.Abs(v) * math.Sqrt(1.5)
		near(t, "power of the loads", -f.Mean(emt.Signal("line.p2")), 200e6+100e6*volts/132e3+50e6, 0.01)
		for name, want := range map[string]float64{
			"m.p_inst": f.Mean(emt.Signal("line.p1")), "m.p": f.Mean(emt.Signal("line.p1")), "m.q": f.Mean(emt.Signal("line.q1")),
			"m.vrms": 400e3, "pmu.v": volts, "pmu.angle": cmplx.Phase(1i*v) * 180 / math.Pi, "pmu.f": 50,
		} {
			r.stays(t, name, want, 1e-4)
		}
		near(t, "a load's current", r.at("power.ia", 0.003), f.At(emt.Signal("power.ia"), 0.003), 1e-4)
	}
}

func TestSourceThatTheFlowSetsStartsWithItsCurrent(t *testing.T) {
	b := newBench(t)
	b.add("src a", grid.Source3, emt.Args{"vll": 400e3, "l": 0.1, "p": 300e6})
	b.add("line a b", grid.Line3, emt.Args{"x": 50})
	b.add("far b", grid.Source3, emt.Args{"vll": 390e3, "ssc": 1e10, "holds": "bus"})
	b.simulate(emt.Settings{Step: 100e-6, Stop: 0.04}, "line.p1").stays(t, "line.p1", 300e6, 1e-4)
}

func TestOverexcitedCoreRepeatsFromItsFirstCycle(t *testing.T) {
	const x, im, knee, xair, volts = 0.1, 0.005, 1.2, 0.25, 1.35
	b := newBench(t)
	b.add("src hv", grid.Source3, emt.Args{"vll": volts * 400e3})
	b.add("t hv lv", grid.Transformer3, emt.Args{"s": 500e6, "v1": 400e3, "v2": 132e3, "x": x, "r": 0.002, "im": im, "knee": knee, "xair": xair})
	i := b.steady(0.02, "t.i1b").Signal("t.i1b")
	want := (knee*im + (volts-knee*(1+im*x/2))/xair) * math.Sqrt(2.0/3) * 500e6 / 400e3
	near(t, "positive peak", slices.Max(i), want, 2e-3)
	near(t, "negative peak", slices.Min(i), -want, 2e-3)
}

func TestDCLineAndBreakerStartLoaded(t *testing.T) {
	for _, form := range []emt.Args{{"sections": 4}, {"model": "wave", "split": 0.4}} {
		b := newBench(t)
		b.add("v a 0", passive.VoltageSource, emt.Args{"v": 320e3})
		b.add("breaker a a1", switches.DCBreaker, emt.Args{"v": 480e3, "open": 1})
		b.add("line a1 b", grid.DCLine, with(emt.Args{"r": 0.02, "l": 0.2e-3, "c": 0.2e-6, "km": 200}, form))
		b.add("r b 0", passive.Resistor, emt.Args{"r": 316})
		near(t, "voltage in the flow", b.flow().Mean(emt.V("b", emt.Ground)), 316e3, 1e-6)
		b.steady(0.02, "line.i1").stays(t, "line.i1", 1000, 1e-4)
	}
}

func TestTransformerStartsWithGivenCurrents(t *testing.T) {
	for _, group := range []string{"YNyn0", "YNd11", "Dyn5"} {
		for _, core := range []emt.Args{{}, {"im": 0.01}} {
			b := newBench(t)
			b.add("t hv lv", grid.Transformer3, with(emt.Args{
				"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05, "r": 0.01, "tap": 1.1, "group": group, "ic": []float64{30, -10, -20},
			}, core))
			b.add("one hv", grid.RLC3, emt.Args{"r": 1e-9})
			b.add("two lv", grid.RLC3, emt.Args{"r": 1e-9})
			near(t, fmt.Sprint(group, core), b.run(50e-6, 0.01, "t.iw1b").last("t.iw1b"), -10*math.Exp(-0.01*w50/5), 1e-3)
		}
	}
}
