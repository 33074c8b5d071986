package grid_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
)

func TestThreePhaseMeterReadsAnImpedance(t *testing.T) {
	b := newBench(t)
	b.add("src grid", grid.Source3, emt.Args{"vll": 400})
	b.add("m grid bus", grid.Meter3, nil)
	b.add("z bus", grid.RLC3, emt.Args{"r": 4, "l": 3 / w50})
	r := b.run(37e-6, 0.1, "m.p", "m.q", "m.p_inst", "m.q_inst", "m.vrms", "m.irms")
	for name, want := range map[string]float64{
		"m.p": 25600, "m.p_inst": 25600, "m.q": 19200, "m.q_inst": 19200, "m.vrms": 400, "m.irms": 80 / math.Sqrt(3),
	} {
		near(t, name, r.last(name), want, 1e-4)
	}
}

func TestMeterSeparatesMeanAndRMS(t *testing.T) {
	b := newBench(t)
	b.add("v a n", passive.VoltageSource, emt.Args{"v": wave.Sin{Offset: 3, Amplitude: 4 * math.Sqrt2, Frequency: 50}})
	b.add("lift n 0", passive.VoltageSource, emt.Args{"v": 7})
	b.add("m a b n", grid.Meter, nil)
	b.add("r b n", passive.Resistor, emt.Args{"r": 2})
	r := b.run(37e-6, 0.05, "m.p", "m.v_mean", "m.i_mean", "m.vrms", "m.irms")
	for name, want := range map[string]float64{"m.p": 12.5, "m.v_mean": 3, "m.i_mean": 1.5, "m.vrms": 5, "m.irms": 2.5} {
		near(t, name, r.last(name), want, 1e-5)
	}
}

// polluted feeds the bus with 100 V at 30°, plus a negative sequence, an offset and a fifth harmonic.
func polluted(t *testing.T, f, unbalance, fifth float64) *bench {
	t.Helper()
	b := newBench(t)
	sin := func(size, order, degrees float64) emt.Expr {
		return emt.Waveform(wave.Sin{Amplitude: size * 100 * math.Sqrt(2.0/3), Frequency: order * f, Phase: degrees})
	}
	for k, phase := range []string{"a", "b", "c"} {
		shift := 120 * float64(k)
		v := sin(1, 1, 30-shift).Add(sin(unbalance, 1, shift)).Add(sin(fifth, 5, shift)).Add(emt.Const(unbalance * shift / 10))
		b.add("v"+phase+" bus."+phase+" 0", passive.VoltageSource, emt.Args{"v": v})
	}
	b.add("pmu bus", grid.PMU, nil)
	return b
}

func TestPMUIsExactOffNominalAndUnbalanced(t *testing.T) {
	for _, f := range []float64{45, 49.8, 50, 55} {
		b := polluted(t, f, 0.2, 0)
		b.add("one", grid.FrequencyMeter, emt.Args{"in": emt.V("bus.b", emt.Ground)})
		r := b.run(100e-6, 0.5, "pmu.v", "pmu.angle", "pmu.f", "one.f")
		near(t, fmt.Sprint("phasor at ", f), polar(r.last("pmu.v"), r.last("pmu.angle")), polar(100, 30+360*(f-50)*0.5), 1e-6)
		near(t, "frequency", r.last("pmu.f"), f, 1e-7)
		near(t, "frequency of one phase", r.last("one.f"), f, 1e-7)
	}
}

func TestPMUWeakensHarmonics(t *testing.T) {
	r := polluted(t, 50.5, 0, 0.05).run(50e-6, 0.3, "pmu.v", "pmu.f")
	for _, extreme := range []func([]float64) float64{slices.Min[[]float64], slices.Max[[]float64]} {
		near(t, "voltage", extreme(r.between("pmu.v", 0.25, 0.3)), 100, 1e-3)
		small(t, "frequency error", extreme(r.between("pmu.f", 0.25, 0.3))-50.5, 5e-3)
	}
}

func TestPMUTrailsARampByItsDelayAndHoldsOnADeadBus(t *testing.T) {
	b := newBench(t)
	time := emt.Time()
	angle := time.Scale(w50).Add(time.Mul(time).Scale(math.Pi)) // 1 Hz/s
	for k, phase := range []string{"a", "b", "c"} {
		v := emt.MustApply("sin", angle.Sub(emt.Const(2*math.Pi/3*float64(k)))).Mul(emt.Waveform(wave.Toggle(true, 0.5)))
		b.add("v"+phase+" bus."+phase+" 0", passive.VoltageSource, emt.Args{"v": v})
	}
	b.add("pmu bus", grid.PMU, emt.Args{"tau": 0.04})
	r := b.run(100e-6, 1, "pmu.f", "pmu.v")
	near(t, "delay", 50.4-r.at("pmu.f", 0.4), 0.04, 0.02)
	small(t, "drift", r.last("pmu.f")-50.47, 0.01)
	small(t, "voltage", r.last("pmu.v"), 1e-6)
}

func TestPMUHoldsItsFrequencyFarBelowTheRatedVoltage(t *testing.T) {
	for vll, want := range map[float64]float64{1e3: 47, 1e4: 50} {
		b := polluted(t, 47, 0, 0)
		b.add("rated bus", grid.PMU, emt.Args{"vll": vll})
		near(t, "frequency", b.run(100e-6, 0.3, "rated.f").last("rated.f"), want, 1e-5)
	}
}
