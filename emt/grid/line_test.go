package grid_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

func with(args, more emt.Args) emt.Args {
	args = maps.Clone(args)
	maps.Copy(args, more)
	return args
}

var overhead = emt.Args{"r": 0.03, "x": 0.3, "b": 3.8e-6, "r0": 0.3, "x0": 1.0, "b0": 2.4e-6, "km": 300}

func TestLongLineFollowsTheTelegraphEquations(t *testing.T) {
	z, y := (0.03+0.3i)*300, 3.8e-6i*300
	zc, gamma := cmplx.Sqrt(z/y), cmplx.Sqrt(z*y)
	const load = 400
	v2 := complex(400e3/math.Sqrt(3), 0) / (cmplx.Cosh(gamma) + zc/load*cmplx.Sinh(gamma))
	i1 := v2 * (cmplx.Sinh(gamma)/zc + cmplx.Cosh(gamma)/load)
	for _, form := range []emt.Args{
		{"sections": 12}, {"sections": 12, "split": 0.3}, {"model": "wave"}, {"model": "wave", "split": 0.3},
		{"sections": 12, "split": 0}, {"model": "wave", "split": 1},
	} {
		b := newBench(t)
		b.add("src a", grid.Source3, emt.Args{"vll": 400e3, "ramp": 0.04})
		b.add("line a b", grid.Line3, with(overhead, form))
		b.add("load b", grid.RLC3, emt.Args{"r": load})
		r := b.run(50e-6, 0.2, "v:b.a", "line.i1a", "line.i2c", "line.p1", "line.q1", "line.p2")
		near(t, fmt.Sprint(form, " far voltage"), r.phasor("v:b.a"), v2, 3e-4)
		near(t, fmt.Sprint(form, " near current"), r.phasor("line.i1a"), i1, 3e-4)
		near(t, fmt.Sprint(form, " far current"), r.phasor("line.i2c"), -v2/load*polar(1, 120), 3e-4)
		near(t, fmt.Sprint(form, " power"), complex(r.last("line.p1"), r.last("line.q1")), cmplx.Conj(i1)*complex(400e3*math.Sqrt(3), 0), 1e-3)
		near(t, fmt.Sprint(form, " far power"), r.last("line.p2"), -3*real(v2*cmplx.Conj(v2))/load, 1e-3)
	}
}

func TestEarthFaultAlongALineMeetsTheSequenceImpedances(t *testing.T) {
	for _, share := range []float64{0, 0.2, 0.85, 1} {
		b := newBench(t)
		b.add("src a", grid.Source3, emt.Args{"vll": 230e3})
		b.add("line a b", grid.Line3, emt.Args{"r": 0.02, "x": 0.1, "r0": 0.1, "x0": 0.35, "vll": 230e3, "s": 100e6, "split": share})
		b.add("fault line.f", switches.Fault3, emt.Args{"at": 0.0123, "phases": "ag", "ron": 2})
		r := b.run(50e-6, 0.2, "line.i1a", "line.i1b")
		z := (2*(0.02+0.1i) + (0.1 + 0.35i)) * complex(529*share/3, 0)
		near(t, "fault current", r.phasor("line.i1a"), complex(230e3/math.Sqrt(3), 0)/(z+2), 1e-4)
		small(t, "sound phase", r.phasor("line.i1b"), 0.01)
	}
}

func TestModesOfAWaveArriveAtTheirOwnSpeeds(t *testing.T) {
	b := newBench(t)
	b.add("va a.a 0", passive.VoltageSource, emt.Args{"v": wave.Toggle(false, 1e-4)})
	b.add("vb a.b 0", passive.VoltageSource, emt.Args{"v": 0})
	b.add("vc a.c 0", passive.VoltageSource, emt.Args{"v": 0})
	b.add("line a b", grid.Line3, emt.Args{"l": 1e-3, "c": 1e-8, "l0": 4e-3, "km": 100, "model": "wave"})
	r := b.run(5e-6, 1e-3, "v:b.a", "v:b.b")
	// The aerial modes take 316 µs and the earth mode twice that. Each doubles at the open end.
	small(t, "before", r.at("v:b.a", 400e-6), 1e-9)
	near(t, "aerial modes", r.at("v:b.a", 435e-6), 4.0/3, 1e-3)
	near(t, "aerial modes in phase b", r.at("v:b.b", 715e-6), -2.0/3, 1e-3)
	near(t, "all modes", r.at("v:b.a", 755e-6), 2.0, 1e-3)
}

func TestDCLineHoldsItsResistanceAndCharge(t *testing.T) {
	cable := emt.Args{"r": 0.02, "l": 0.2e-3, "c": 0.2e-6, "km": 200}
	for _, form := range []emt.Args{{"sections": 4}, {"model": "wave", "split": 0.4}} {
		b := newBench(t)
		b.add("v a 0", passive.VoltageSource, emt.Args{"v": 320e3})
		b.add("line a b", grid.DCLine, with(cable, form))
		b.add("r b 0", passive.Resistor, emt.Args{"r": 316})
		r := b.simulate(emt.Settings{Step: 20e-6, Stop: 0.01}, "line.i1", "line.i2")
		near(t, "current in", r.last("line.i1"), 1000, 1e-6)
		near(t, "current out", r.last("line.i2"), -1000, 1e-6)

		b = newBench(t)
		b.add("line a b", grid.DCLine, with(with(cable, form), emt.Args{"ic": 320e3}))
		b.add("r b 0", passive.Resistor, emt.Args{"r": 5e3})
		near(t, "discharge", b.run(20e-6, 0.2, "v:b").last("v:b"), 320e3/math.E, 1e-3)
	}
}

func TestFaultOnADCCableArrivesAsAWave(t *testing.T) {
	b := newBench(t)
	b.add("v a 0", passive.VoltageSource, emt.Args{"v": 320e3})
	b.add("line a b", grid.DCLine, emt.Args{"l": 0.18e-3, "c": 0.2e-6, "km": 200, "model": "wave", "split": 0.25})
	b.add("fault line.f", switches.Fault, emt.Args{"at": 1e-4, "ron": 1e-6})
	r := b.simulate(emt.Settings{Step: 7e-6, Stop: 1.5e-3}, "line.i1")
	// The fault is 300 µs away, and each return of its wave adds twice 320 kV/30 Ω.
	small(t, "before", r.at("line.i1", 380e-6), 0.01)
	near(t, "first wave", r.at("line.i1", 430e-6), 640e3/30, 1e-3)
	near(t, "second wave", r.at("line.i1", 1050e-6), 1280e3/30, 1e-3)
}

func TestEveryResonanceOfALossyLineDecaysAtItsOwnRate(t *testing.T) {
	const r, l, c = 1.65, 22.5e-3, 33e-6
	tau := math.Sqrt(l * c)
	for _, shorted := range []bool{false, true} {
		for n := 1.0; n <= 6; n++ {
			b := newBench(t)
			omega := n * math.Pi / tau
			if shorted {
				omega -= math.Pi / 2 / tau
				b.add("short b 0", passive.Resistor, emt.Args{"r": 1e-9})
			}
			b.add("line a b", grid.DCLine, emt.Args{"r": r, "l": l, "c": c, "model": "wave"})
			// A burst under a smooth envelope excites this resonance alone.
			envelope := emt.MustApply("exp", emt.Time().Sub(emt.Const(0.03)).Mul(emt.Time().Sub(emt.Const(0.03))).Scale(-2e4))
			b.add("i 0 a", passive.CurrentSource, emt.Args{"i": envelope.Mul(emt.MustApply("sin", emt.Time().Scale(omega)))})
			run := b.run(5e-6, 0.14, "v:a")
			swing := func(from float64) float64 {
				v := run.between("v:a", from, from+4*tau)
				return slices.Max(v) - slices.Min(v)
			}
			near(t, fmt.Sprintf("decay of resonance %g, shorted %t", n, shorted), math.Log(swing(0.06)/swing(0.06+80*tau))/(80*tau), r/(2*l), 0.005)
		}
	}
}

func TestLossyLineFollowsTheTelegraphEquationsAtAnyFrequency(t *testing.T) {
	const z0, tau, load = 30.0, 0.8137e-3, 75
	for _, r := range []float64{1, 6, 10} {
		tolerance := 1e-4 + r*r/(z0*z0)/8 // the step's error, and the model's as its reference states it
		for _, order := range []float64{1, 3, 6, 12, 25} {
			b := newBench(t)
			s := complex(0, order*w50)
			b.add("v a 0", passive.VoltageSource, emt.Args{"v": emt.MustApply("sin", emt.Time().Scale(imag(s))).Scale(math.Sqrt2)})
			b.add("line a 0 b 0", passive.Line, emt.Args{"z0": z0, "td": tau, "r": r})
			b.add("r b 0", passive.Resistor, emt.Args{"r": load})
			run := b.run(5e-6, 0.05, "v:b", "line.i1")
			z, y := complex(r, 0)+s*z0*tau, s*tau/z0
			zc, gamma := cmplx.Sqrt(z/y), cmplx.Sqrt(z*y)
			v2 := 1 / (cmplx.Cosh(gamma) + zc/load*cmplx.Sinh(gamma))
			what := fmt.Sprintf("%g Ω, harmonic %g", r, order)
			near(t, what+": far voltage", run.harmonic("v:b", order), v2, tolerance)
			near(t, what+": near current", run.harmonic("line.i1", order), v2*(cmplx.Sinh(gamma)/zc+cmplx.Cosh(gamma)/load), tolerance)
		}
	}
}
