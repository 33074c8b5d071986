package grid_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/emt/wave"
)

func parallel(a, b complex128) complex128 { return a * b / (a + b) }

func TestSourceFollowsItsFormula(t *testing.T) {
	b := newBench(t)
	dip := wave.PWL{Times: []float64{0.0301, 0.0301}, Values: []float64{1, 0.4}}
	b.add("src bus", grid.Source3, emt.Args{"vll": 400, "f": 60, "angle": 25, "ramp": 0.01, "mag": dip})
	b.add("load bus", grid.Load3, emt.Args{"p": 1e3, "vll": 400})
	r := b.run(37e-6, 0.05, "v:bus.a", "v:bus.c")
	for n, time := range r.Values[0] {
		peak := math.Sqrt(2.0/3) * 400 * min(time/0.01, 1) * wave.At(dip, time)
		angle := 2*math.Pi*60*time + 25*math.Pi/180
		small(t, fmt.Sprint("error of va at ", time), r.Values[1][n]-peak*math.Sin(angle), 0.05)
		small(t, fmt.Sprint("error of vc at ", time), r.Values[2][n]-peak*math.Sin(angle+2*math.Pi/3), 0.05)
	}
}

func TestSourceGivesItsShortCircuitPower(t *testing.T) {
	b := newBench(t)
	b.add("src bus", grid.Source3, emt.Args{"vll": 11e3, "ssc": 250e6, "xr": 3})
	b.add("short bus", grid.RLC3, emt.Args{"r": 0})
	got := b.run(50e-6, 0.15, "src.ia").phasor("src.ia")
	near(t, "current", got, cmplx.Rect(250e6/11e3/math.Sqrt(3), -math.Atan(3)), 1e-4)
}

// impedance measures a shunt at a harmonic of 50 Hz.
func impedance(t *testing.T, m *emt.Model, args emt.Args, order float64) complex128 {
	t.Helper()
	b := newBench(t)
	b.add("src bus", grid.Source3, emt.Args{"vll": 1e3, "f": 50 * order, "r": 20})
	b.add("x bus", m, args)
	r := b.run(10e-6, 0.3, "v:bus.b", "x.ib")
	return r.harmonic("v:bus.b", order) / r.harmonic("x.ib", order)
}

func TestShuntsHaveTheirImpedances(t *testing.T) {
	const order = 3
	s := complex(0, order*w50)
	for name, c := range map[string]struct {
		model *emt.Model
		args  emt.Args
		want  complex128
	}{
		"series": {grid.RLC3, emt.Args{"r": 5, "l": 0.1, "c": 1e-4}, 5 + s*0.1 + 1/(s*1e-4)},
		"damped": {grid.RLC3, emt.Args{"r": 5, "l": 0.1, "rp": 80, "conn": "y"}, parallel(5+s*0.1, 80)},
		"delta":  {grid.RLC3, emt.Args{"r": 30, "c": 1e-5, "conn": "d"}, (30 + 1/(s*1e-5)) / 3},
		"bank":   {grid.Filter3, emt.Args{"q": 1e4, "vll": 1e3, "conn": "d"}, -100i / order},
		"high-pass": {grid.Filter3, emt.Args{"c": 6.685e-6, "l": 0.0136, "rp": 83.32},
			1/(s*6.685e-6) + parallel(s*0.0136, 83.32)},
		"c-type": {grid.Filter3, emt.Args{"c": 6.685e-6, "r": 29.76, "l": 0.1364, "c2": 74.28e-6, "rp": 261.87},
			1/(s*6.685e-6) + parallel(29.76+s*0.1364+1/(s*74.28e-6), 261.87)},
	} {
		near(t, name, impedance(t, c.model, c.args, order), c.want, 1e-4)
	}
}

func TestRatedFiltersGiveTheirPowerAndTuning(t *testing.T) {
	for _, form := range []string{"tuned", "highpass", "ctype"} {
		args := emt.Args{"q": 1e4, "vll": 1e3, "order": 5, "type": form, "quality": 40}
		near(t, form+" susceptance", imag(1/impedance(t, grid.Filter3, args, 1)), 0.01, 1e-4)
		// At resonance only the damping is left: a 40th of the capacitor's reactance.
		near(t, form+" at resonance", cmplx.Abs(impedance(t, grid.Filter3, args, 5)), 20.0/40, 0.05)
	}
}

func meteredLoad(t *testing.T, source, load emt.Args) *bench {
	t.Helper()
	b := newBench(t)
	b.add("src grid", grid.Source3, source)
	b.add("m grid bus", grid.Meter3, nil)
	b.add("load bus", grid.Load3, load)
	return b
}

func TestLoadsFollowTheirLaws(t *testing.T) {
	for _, c := range []struct {
		np, nq, v, q, f float64
		conn            string
	}{
		{2, 2, 0.9, 4e5, 50, "yn"}, {2, 2, 1.1, -4e5, 50, "d"}, {0, 0, 0.85, 4e5, 50, "y"}, {1, 2, 0.9, -2e5, 50, "d"},
		{0, 1, 1.1, 9e6, 50, "yn"}, {1.5, 3, 0.8, 4e5, 50, "yn"}, {0, 1, 0.4, 4e5, 50, "yn"}, {0, 0, 0.8, 9e5, 48, "yn"},
	} {
		b := meteredLoad(t, emt.Args{"vll": 11e3 * c.v, "f": c.f},
			emt.Args{"p": 1e6, "q": c.q, "vll": 11e3, "np": c.np, "nq": c.nq, "conn": c.conn})
		r := b.run(50e-6, 0.3, "m.p", "m.q", "m.ib", "load.ib")
		law := func(n float64) float64 { return math.Pow(max(c.v, 0.7), n) * math.Pow(min(c.v/0.7, 1), 2) }
		near(t, fmt.Sprint("power of ", c), complex(r.last("m.p"), r.last("m.q")), complex(1e6*law(c.np), c.q*law(c.nq)), 1e-4)
		near(t, "current", r.last("load.ib"), r.last("m.ib"), 1e-6)
	}
}

func TestConstantPowerStepsOnAWeakResonantNetwork(t *testing.T) {
	for _, step := range []float64{50e-6, 100e-6} {
		for _, c := range []float64{0, 1e-8, 1e-6} {
			b := meteredLoad(t, emt.Args{"vll": 11e3, "ssc": 6e6, "xr": 50}, emt.Args{
				"p": wave.PWL{Times: []float64{0.2, 0.2}, Values: []float64{1e6, 1.5e6}}, "q": 5e5, "vll": 11e3, "np": 0, "nq": 0,
			})
			if c > 0 {
				b.add("c grid", grid.Filter3, emt.Args{"c": c})
			}
			r := b.run(step, 0.7, "m.p_inst", "m.q_inst")
			near(t, "power before", r.at("m.p_inst", 0.199), 1e6, 2e-3)
			for _, p := range r.between("m.p_inst", 0.699, 0.7) {
				near(t, "power after", p, 1.5e6, 1e-4)
			}
			near(t, "reactive power", r.last("m.q_inst"), 5e5, 1e-3)
		}
	}
}
