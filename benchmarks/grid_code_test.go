package benchmarks_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/netlists"
)

// sequences returns those of three columns over the 20 ms before a time, as space vectors at t = 0.
func sequences(r *emt.Record, first int, until float64) (positive, negative complex128) {
	end, _ := slices.BinarySearch(r.Values[0], until)
	count := int(math.Round(0.02 / r.Values[0][1]))
	for k := end - count; k < end; k++ {
		v, turn := dsp.Clarke(r.Values[first][k], r.Values[first+1][k], r.Values[first+2][k]), dsp.Turn(100*math.Pi*r.Values[0][k])
		positive, negative = positive+v/turn, negative+v*turn
	}
	return dsp.Scale(positive, 1/float64(count)), dsp.Scale(negative, 1/float64(count))
}

func TestKFactorsInDrawnDips(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(19, 2))
	for n := range 12 {
		model, phase := "vsc", "x1.reactor.i"
		if n%3 == 2 {
			model, phase = "mmc", "x1.i"
		}
		k, fall, negative := 1+1.5*random.Float64(), 0.16+0.05*random.Float64(), 0.16+0.05*random.Float64()
		if n >= 9 {
			fall, negative = 0.5, 0.5 // past the limit
		}
		r := recordText(t, fmt.Sprintf(`A dip
Xs b source3 vll=200k ssc=%gMVA holds=bus mag={1 - %g*(time > 0.02)} negative={%g*(time > 0.02)} negative_angle=%g
X1 b p n %s s=200MVA vll=200k vdc=400k v2=180k averaged=1 p_ref=%gMW k1=%g k2=%[7]g
Vp p 0 200k
Vn 0 n 200k
.tran 50u 0.2 0 25u steady
.signal peak={max(abs(%sa), abs(%[8]sb), abs(%[8]sc))/816.5}
.save v(b) x1.ia x1.ib x1.ic peak
`, 2000+3000*random.Float64(), fall, negative, 360*random.Float64(), model, 200*random.Float64(), k, phase), netlists.Options{})
		if first, later := slices.Max(r.Signal("peak")), slices.Max(window(r, "peak", 0.03, 1)); first > 1.15 || later > 1.1 {
			t.Errorf("dip %d: a phase carries %g pu, and %g after 10 ms", n, first, later)
		}
		for _, until := range []float64{0.07, 0.2} { // the first is the cycle about 40 ms after the dip
			v1, v2 := sequences(r, 1, until)
			i1, i2 := sequences(r, 4, until)
			const volts, ohms = 163.3e3, 200
			got1, got2 := -imag(i1/v1)*ohms*cmplx.Abs(v1)/(volts-cmplx.Abs(v1)), -imag(i2/v2)*ohms
			if n < 9 && (math.Abs(got1/k-1) > 0.1 || math.Abs(got2/k-1) > 0.1) {
				t.Errorf("dip %d at %g s: the factors are %.3g and %.3g, want %.3g", n, until, got1, got2, k)
			}
		}
	}
}

func TestInertiaAnswersAFrequencyRamp(t *testing.T) {
	r := recordText(t, `A ramp
Xs b source3 vll=200k ssc=1000MVA holds=bus rocof=-0.2 rocof_at=0.1
X1 b p n vsc s=200MVA vll=200k vdc=400k averaged=1 direct=1 restore=0 inertia=4 f_droop=0.02
Vp p 0 200k
Vn 0 n 200k
.tran 1m 2.1 0 50u steady
.save x1.p
`, netlists.Options{})
	// The droop sees the grid's frequency, less the slip with which the angle across 0.35 pu grows.
	const rate, slip = 0.2 / 50, 0.35 * (0.2 / 50 / 0.02) / (100 * math.Pi)
	expectSpans(t, r, span{"x1.p", 2.099, 2.1001, 200e6 * (2*4*rate + (2*rate-slip)/0.02), 0.3e6})
}

func TestMMCMakesTheVoltageThatItIsGiven(t *testing.T) {
	r := recordText(t, `Own references
Xs b source3 vll=200k
.param e=163.3k w={100*pi}
X1 b p n mmc s=200MVA vll=200k vdc=400k v2=180k averaged=1 ea={e*sin(w*time+0.1)} eb={e*sin(w*time+0.1-2*pi/3)} ec={e*sin(w*time+0.1+2*pi/3)}
Vp p 0 200k
Vn 0 n 200k
.tran 100u 0.1 0 25u steady
.save x1.p
`, netlists.Options{})
	expectSpans(t, r, span{"x1.p", 0, 0.1, 200e6 * real((dsp.Turn(0.1)-1)/(0.01+0.225i)), 1e6})
}

func TestSourceJumpsAndLosesAPhase(t *testing.T) {
	r := recordText(t, "A test source\nXs b source3 vll=1k shift={30*(time > 0.03)} mag_a={time < 0.06}\n.tran 100u 0.1\n.save v(b)\n", netlists.Options{})
	before, _ := sequences(r, 1, 0.025)
	after, _ := sequences(r, 1, 0.055)
	positive, negative := sequences(r, 1, 0.095)
	if cmplx.Abs(after/before-dsp.Turn(math.Pi/6)) > 1e-9 || cmplx.Abs(positive/after-2.0/3) > 1e-9 || math.Abs(cmplx.Abs(negative/after)-1.0/3) > 1e-9 {
		t.Errorf("the sequences are %g, then %g, then %g and %g", before, after, positive, negative)
	}
}
