package converters_test

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// Each case has a DC link of its own, a dip, and a stretch of blocking.
func TestSwitchingFunctionFollowsTheValves(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 17))
		order := 21 + 6*random.IntN(4)
		settings := fmt.Sprintf("carrier=%d deadtime=%gu injection=%s p_ref=%.0fMW q_ref=%.0fMvar", 50*order, 5*float64(seed%3),
			[]string{"none", "third", "minmax"}[seed/2], 40+50*random.Float64(), 40*random.Float64()-20)
		run := func(switching string) vscRecord {
			return runVSC(t, `Xg bus source3 vll=100k ssc=1000MVA
Vdc s 0 200k
Ldc s p 20m rser=2
X1 bus p 0 `+vscRated+` v2=100k block={time > 0.45} switching=`+switching+" "+settings+`
Xf bus fault3 at=0.3 duration=0.05 ron=3
.tran 20u 0.5 uic
.save x1.reactor.ia x1.reactor.ib x1.reactor.ic i(Ldc)`, 0)
		}
		valves, function := run("valves"), run("function")
		t.Log(settings)
		const i = "x1.reactor.ia"
		for harmonic, tolerance := range map[int]float64{1: 0.005, order - 2: 0.05, order + 2: 0.05} {
			got, want := function.phasor(i, 50*float64(harmonic), 0.2, 0.3), valves.phasor(i, 50*float64(harmonic), 0.2, 0.3)
			function.near(fmt.Sprint("the error of harmonic ", harmonic), cmplx.Abs(got/want-1), 0, tolerance)
		}
		function.near("the DC current", function.mean("i(ldc)", 0.2, 0.3)/valves.mean("i(ldc)", 0.2, 0.3), 1, 0.005)
		for _, phase := range []string{i, "x1.reactor.ib", "x1.reactor.ic"} {
			function.near("the fault's peak", function.farthest(phase, 0, 0.3, 0.4)/valves.farthest(phase, 0, 0.3, 0.4), 1, 0.05)
		}
		function.near("the blocked current", function.farthest(i, 0, 0.48, 0.5), 0, 1)
	}
}

func TestDeadTimeDistortsTheSwitchingFunctionToo(t *testing.T) {
	var fifth [2]complex128
	for k, switching := range []string{"valves", "function"} {
		r := runVSC(t, "Vdc p 0 200k\nX1 bus p 0 "+vscRated+" m=0.8 deadtime=15u filter=0 switching="+switching+
			"\nXload bus load3 p=80MW q=40Mvar vll=100k\n.tran 20u 0.1 uic\n.save x1.ia", 0)
		fifth[k] = r.phasor("x1.ia", 250, 0.06, 0.1)
	}
	if cmplx.Abs(fifth[1]/fifth[0]-1) > 0.1 || cmplx.Abs(fifth[0]) < 1 {
		t.Errorf("the fifth harmonic is %.3g with valves, and %.3g without", fifth[0], fifth[1])
	}
}
