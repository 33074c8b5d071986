package grid_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

func allGroups() map[string]int {
	groups := map[string]int{}
	for _, one := range []string{"Y", "YN", "D", "Z", "ZN"} {
		for _, two := range []string{"y", "yn", "d", "z", "zn"} {
			if one[0] == 'Z' && two[0] == 'z' {
				continue
			}
			clock := 0
			if (one[0] == 'Y') != (two[0] == 'y') {
				clock = 1
			}
			for ; clock < 12; clock += 2 {
				groups[fmt.Sprint(one, two, clock)] = clock
			}
		}
	}
	return groups
}

func TestEveryVectorGroupGivesItsRatioShiftAndDrop(t *testing.T) {
	const tap = 1.05
	for group, clock := range allGroups() {
		for _, core := range []bool{false, true} {
			t.Run(fmt.Sprint(group, core), func(t *testing.T) {
				args := emt.Args{"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05, "r": 0.01, "tap": tap, "group": group}
				if core {
					args["pfe"] = 1e-5
				}
				b := newBench(t)
				b.add("src hv", grid.Source3, emt.Args{"vll": 11e3})
				b.add("t hv lv", grid.Transformer3, args)
				b.add("load lv", grid.Load3, emt.Args{"p": 1e6, "vll": 400})
				r := b.run(100e-6, 0.03, "v:lv.a", "v:lv.b", "t.i1b", "t.i2b", "src.ib", "load.ib")
				want := polar(400/math.Sqrt(3)/tap, -30*float64(clock)) / (1.01 + 0.05i)
				near(t, "va", r.phasor("v:lv.a"), want, 1e-4)
				near(t, "vb", r.phasor("v:lv.b"), want*polar(1, -120), 1e-4)
				near(t, "i1b", r.phasor("t.i1b"), r.phasor("src.ib"), 1e-6)
				near(t, "i2b", r.phasor("t.i2b"), -r.phasor("load.ib"), 1e-6)
				near(t, "|i1|", cmplx.Abs(r.phasor("t.i1b")), cmplx.Abs(r.phasor("t.i2b"))*400/11e3/tap, 1e-4)
			})
		}
	}
}

func TestZeroSequenceFollowsTheWindings(t *testing.T) {
	const leakage = 1.21 + 6.05i // Ω, on side 1
	for group, want := range map[string]complex128{
		"YNd1": 1 / (leakage + 3*(2+0.01i*w50)), "ZNy1": 1 / (leakage + 3*(2+0.01i*w50)),
		"YNyn0": 1 / (leakage + 3*(2+0.01i*w50) + 121), "YNy0": 0, "YNzn1": 0,
	} {
		b := newBench(t)
		for _, phase := range []string{"a", "b", "c"} {
			b.add("v"+phase+" hv."+phase+" 0", passive.VoltageSource, emt.Args{"v": wave.Sin{Amplitude: math.Sqrt2, Frequency: 50}})
		}
		b.add("t hv lv", grid.Transformer3, emt.Args{"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05, "r": 0.01, "group": group, "rn1": 2, "ln1": 0.01})
		b.add("load lv", grid.Load3, emt.Args{"p": 1e6, "vll": 400})
		r := b.run(50e-6, 0.1, "t.i1a", "t.iw2a", "t.i2a")
		small(t, group+" admittance error", r.phasor("t.i1a")-want, 1e-5)
		if group == "YNd1" {
			near(t, "current round the delta", cmplx.Abs(r.phasor("t.iw2a")), cmplx.Abs(want)*11e3/math.Sqrt(3)/400, 1e-4)
			small(t, "current out of the delta", r.phasor("t.i2a"), 1e-9)
		}
	}
}

func TestCoreDrawsItsNoLoadPower(t *testing.T) {
	b := newBench(t)
	b.add("src grid", grid.Source3, emt.Args{"vll": 11e3, "ramp": 0.04})
	b.add("m grid hv", grid.Meter3, nil)
	b.add("t hv lv", grid.Transformer3, emt.Args{"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05, "group": "Dyn11", "im": 0.01, "pfe": 0.002, "knee": 1.2})
	r := b.run(50e-6, 0.1, "m.p", "m.q")
	near(t, "power", complex(r.last("m.p"), r.last("m.q")), 2e3+10e3i, 1e-3)
}

// Closed at a voltage zero, phase a's flux is residual + 1 − cos ωt, and its current is read off the curve.
func TestInrushFollowsTheSaturationCurve(t *testing.T) {
	const x, im, knee, xair = 0.1, 0.005, 1.2, 0.25
	for _, residual := range []float64{0, 0.6, -0.5} {
		b := newBench(t)
		b.add("src hv", grid.Source3, emt.Args{"vll": 400e3})
		b.add("t hv lv", grid.Transformer3, emt.Args{
			"s": 500e6, "v1": 400e3, "v2": 132e3, "x": x, "im": im, "knee": knee, "xair": xair, "residual": []float64{residual, 0, -residual},
		})
		r := b.run(50e-6, 0.1, "t.i1a")
		rated, atKnee := math.Sqrt(2.0/3)*500e6/400e3, (knee-residual)*im
		for n, time := range r.Values[0] {
			flux := 1 - math.Cos(w50*time)
			want := flux / (1/im + x/2)
			if want > atKnee {
				want = atKnee + (flux-atKnee*(1/im+x/2))/xair
			}
			if got := r.Values[1][n] / rated; math.Abs(got-want) > 1e-3 {
				t.Fatalf("with residual %g the current at %g s is %g pu, want %g", residual, time, got, want)
			}
		}
	}
}

func TestX0SetsTheZeroSequenceWithACoreOrWithout(t *testing.T) {
	for _, group := range []string{"YNd1", "ZNy1"} {
		for _, core := range []emt.Args{{}, {"pfe": 1e-6}} {
			b := newBench(t)
			for _, phase := range []string{"a", "b", "c"} {
				b.add("v"+phase+" hv."+phase+" 0", passive.VoltageSource, emt.Args{"v": wave.Sin{Amplitude: math.Sqrt2, Frequency: 50}})
			}
			maps.Copy(core, emt.Args{"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05, "x0": 0.02, "r": 0.01, "group": group})
			b.add("t hv lv", grid.Transformer3, core)
			b.add("load lv", grid.Load3, emt.Args{"p": 1e6, "vll": 400})
			near(t, group+" impedance", 1/b.run(50e-6, 0.1, "t.i1a").phasor("t.i1a"), 121*(0.01+0.02i), 1e-3)
		}
	}
}

func TestACoreKeepsTheFluxThatItHadWhenItWasOpened(t *testing.T) {
	for _, opens := range []float64{0.1012, 0.1047, 0.1083} {
		b := newBench(t)
		b.add("src grid", grid.Source3, emt.Args{"vll": 400e3, "ramp": 0.04})
		b.add("cb grid hv", switches.Breaker3, emt.Args{"open": opens, "ichop": 100, "roff": 1e12})
		b.add("t hv lv", grid.Transformer3, emt.Args{"s": 500e6, "v1": 400e3, "v2": 132e3, "x": 0.1, "im": 0.002, "pfe": 0.001, "knee": 1.2})
		r := b.run(50e-6, 1, "t.fluxa", "t.fluxb", "t.fluxc")
		for _, name := range []string{"t.fluxa", "t.fluxb", "t.fluxc"} {
			small(t, name+" lost", r.last(name)-r.at(name, opens), 0.03)
		}
	}
}
