package switches_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

// faultCurrents joins the sequence networks for a fault that is symmetric about phase a, with 1 V behind them.
func faultCurrents(kind string, z1, z0 complex128) [3]complex128 {
	var i0, i1, i2 complex128
	switch kind {
	case "ag":
		i1 = 1 / (2*z1 + z0)
		i0, i2 = i1, i1
	case "bc":
		i1 = 1 / (2 * z1)
		i2 = -i1
	case "bcg":
		i1 = 1 / (z1 + z1*z0/(z1+z0))
		i0, i2 = -i1*z1/(z1+z0), -i1*z0/(z1+z0)
	default:
		i1 = 1 / z1
	}
	a := cmplx.Rect(1, 2*math.Pi/3)
	return [3]complex128{i0 + i1 + i2, i0 + a*a*i1 + a*i2, i0 + a*i1 + a*a*i2}
}

func TestEveryFaultFollowsTheSequenceNetworksAndClears(t *testing.T) {
	// Each kind, and then the same turned on by one phase and by two.
	for kind, turned := range map[string]string{"ag": "ag bg cg", "bc": "bc ca,ac ab", "bcg": "bcg cag,acg abg", "abc": "abc", "abcg": "abcg"} {
		for shift, words := range strings.Fields(turned) {
			for word := range strings.SplitSeq(words, ",") {
				t.Run(word, func(t *testing.T) { checkFault(t, word, shift, faultCurrents(kind, 1.5+2i, 4.5+6i)) })
			}
		}
	}
}

func checkFault(t *testing.T, word string, shift int, currents [3]complex128) {
	t.Helper()
	r := simulate(t, `Xs a source3 vll={1k*sqrt(1.5)}
Xl a b line3 r=1 x=2 r0=4 x0=6
X1 b fault3 at=5.01m duration=70m ron=0.5 phases=`+word+"\n.tran 50u 0.1 uic")
	for k, i := range currents {
		follows(t, r, "x1.i"+string("abc"[(k+shift)%3]), 0.1, func(time float64) float64 {
			if time > 5.01e-3 && time < 0.05 || time > 0.075 && time < 0.095 {
				return math.NaN()
			}
			return during(time, 0.01, 0.08, imag(i*cmplx.Rect(1e3, omega*time-2*math.Pi/3*float64(shift))))
		})
	}
	// A cut current would leave a spike; a sound phase rises by less than a half.
	follows(t, r, "v(b.a)", 1500, func(float64) float64 { return 0 })
	if on := r.Signal("x1.on"); on[100] != 0 || on[101] != 1 || on[1500] != 1 || on[1900] != 0 {
		t.Errorf("it is not on from its start until a zero after its end: %v", r.Events)
	}
}

func TestDCFaultBurnsUntilItsCurrentIsGone(t *testing.T) {
	// The source reverses at 10 ms, as a retarded rectifier does.
	r := simulate(t, "V1 a n PWL(0 100 10m 100 10.000001m -100)\nR1 n 0 1\nL1 a b 10m\nX1 b n fault at=2.01m duration=1m ron=1u\n.tran 50u 30m")
	follows(t, r, "x1.i", 0.01, func(time float64) float64 { return max(1e4*(7.99e-3-math.Abs(time-0.01)), 0) })
	if len(r.Events) != 2 || math.Abs(r.Events[1].Time-17.99e-3) > 1e-7 {
		t.Errorf("the log is %v, want a start, and an end at 17.99 ms", r.Events)
	}
}

func TestFaultWithNoDurationIsPermanent(t *testing.T) {
	r := simulate(t, "V1 a 0 SIN(0 100 50)\nX1 a fault at=2.01m ron=10\n.tran 50u 50m")
	follows(t, r, "x1.i", 2e-3, func(time float64) float64 { return during(time, 2.01e-3, 1, 10*math.Sin(omega*time)) })
}

func TestFaultThatHasNotHappenedChangesNothing(t *testing.T) {
	const delta = "Xs g source3 vll=20k ssc=100MVA\nXt g b transformer3 s=1MVA v1=20k v2=10k x=0.06 r=0.01 group=YNd1\nXl b load3 p=500k vll=10k conn=d\n"
	for _, c := range []struct{ circuit, fault, node string }{
		{"V1 p n 1k\nR1 p n 1k\nC1 p 0 1p\nC2 n 0 1p\n.tran 50u 20m uic\n", "X1 p fault", "p"},
		{"V1 p n 1k\nR1 p 0 1G\nR2 n 0 1G\n.tran 50u 20m\n", "X1 p fault", "p"},
		{"V1 p n 1k\nR1 p n 1k\n.tran 50u 20m\n", "X1 n fault", "p"},
		{"C1 p 0 1p ic=1k\nC2 n 0 1p\n.tran 50u 20m uic\n", "X1 p n fault", "p"},
		{delta + ".tran 50u 20m uic\n", "X1 b fault3 phases=ag", "b.a"},
		{delta + "Xc b rlc3 c=1p\n.tran 50u 20m uic\n", "X1 b fault3 phases=bcg", "b.b"},
		{"V1 b.a 0 1k\nC1 b.b 0 1p\nC2 b.c 0 1p\n.tran 50u 20m uic\n", "X1 b fault3 phases=abc", "b.b"},
	} {
		column := "v(" + c.node + ")"
		without, with := simulate(t, c.circuit).Signal(column), simulate(t, c.fault+" at=1\n"+c.circuit).Signal(column)
		for k := range without {
			if !(math.Abs(with[k]-without[k]) < 0.5) {
				t.Errorf("%q moves %s from %g to %g in\n%s", c.fault, column, without[k], with[k], c.circuit)
				break
			}
		}
	}
}

func TestEarthFaultOnAnUnearthedSystemShiftsItAndDrawsNothing(t *testing.T) {
	r := simulate(t, "Xs g source3 vll=1k\nXt g b transformer3 s=1MVA v1=1k v2=1k x=0.06 group=YNd1\nXl b load3 p=1k vll=1k conn=d\n"+
		"X1 b fault3 phases=ag at=5.01m\n.tran 50u 30m uic")
	follows(t, r, "x1.ia", 1e-4, func(float64) float64 { return 0 })
	follows(t, r, "v(b.a)", 1, func(time float64) float64 {
		if time < 1e-3 {
			return math.NaN()
		}
		return during(time, 0, 5.01e-3, 1e3*math.Sqrt(2.0/3)*math.Sin(omega*time-math.Pi/6))
	})
}
