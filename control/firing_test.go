package control_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestPLLStartsLockedAndCoastsOnADeadBus(t *testing.T) {
	r := runBlocks(t, `Xs b source3 vll=400 angle=130 mag={time<0.1 || time>0.2}
Xp b pll vll=400
.signal miss = {mod(xp.theta - 18000*time - 130 + 180, 360) - 180}
.save miss xp.f
.tran 50u 0.3`)
	follows(t, r, "miss", 1e-6, func(float64) float64 { return 0 })
	follows(t, r, "xp.f", 1e-6, func(float64) float64 { return 50 })
}

func TestPLLFollowsAFrequencyOffsetAsASecondOrderLoop(t *testing.T) {
	r := runBlocks(t, `Xs b source3 vll=230k f=60.2
Xp b pll vll=230k kp=60 ki=2500
.signal miss = {mod(360*60.2*time - xp.theta + 180, 360) - 180}
.options freq=60
.save miss
.tran 100u 0.3`)
	follows(t, r, "miss", 4e-3, func(t float64) float64 { return 360 * 0.2 / 40 * math.Exp(-30*t) * math.Sin(40*t) })
}

func TestGatesRiseAtTheirExactInstants(t *testing.T) {
	// Each gate charges a capacitor at 1 V/s, which so records the time that it has been high.
	for _, step := range []string{"37u", "500u"} {
		for gate, lag := range map[int]float64{1: 0, 2: 60, 7: 30, 9: 150} {
			r := runBlocks(t, fmt.Sprintf(`Xf firing theta={18000*time} alpha={20+900*time} pulses=12
V1 a 0 1
X1 a b igbt gate={xf.g%d} roff=1e15
R1 b c 1meg
C1 c 0 1m
.save v(c)
.tran %s 19.5m uic`, gate, step))
			fires := func(lag float64) float64 { return (50 + lag) / (18000 - 900) }
			want := fires(lag+120) - fires(lag)
			if got := r.Signal("v(c)"); math.Abs(1e3*got[len(got)-1]-want) > 2e-7 {
				t.Errorf("gate %d at a step of %s is high for %g s, want %g", gate, step, 1e3*got[len(got)-1], want)
			}
		}
	}
}

func TestWildAlphaNeitherMissesNorRepeatsAPulse(t *testing.T) {
	order := []int{1, 7, 2, 8, 3, 9, 4, 10, 5, 11, 6, 12}
	for _, alpha := range []string{"90+120*sin(1234*time)", "mod(time,7.3m)<3m ? 0 : 180", "mod(1e7*time*time,180)"} {
		r := runBlocks(t, "Xf firing theta={18000*time} alpha={"+alpha+"} pulses=12\n.tran 20u 1")
		checkTurns(t, alpha, func(j, n int) bool { return r.Signal(fmt.Sprint("xf.g", order[j%12]))[n] != 0 }, len(r.Values[0]))
	}
}

// checkTurns checks that four gates in a row are always high, and that the row goes round once a cycle, never backwards.
func checkTurns(t *testing.T, alpha string, high func(gate, row int) bool, rows int) {
	t.Helper()
	at, moved := -1, 0
	for n := 1; n < rows; n += 5 {
		var pattern strings.Builder
		for j := range 24 {
			pattern.WriteByte(map[bool]byte{false: '0', true: '1'}[high(j, n)])
		}
		now := strings.Index(pattern.String(), "111100000000")
		if now < 0 || at >= 0 && (now-at+12)%12 > 7 {
			t.Fatalf("alpha=%s: the gates are %.12s at row %d, after gate index %d led", alpha, pattern.String(), n, at)
		}
		if at >= 0 {
			moved += (now - at + 12) % 12
		}
		at = now
	}
	if moved < 600-7 || moved > 600+7 {
		t.Errorf("alpha=%s: %d firings in 50 cycles", alpha, moved)
	}
}

func TestFiringAndExtinctionOnABridgeOfOnesOwn(t *testing.T) {
	r := runBlocks(t, `.subckt bridge b p n
Xpll b pll vll=400
Xf firing theta={xpll.theta} alpha=140
X1 v.a p thyristor gate={xf.g1}
X2 n v.c thyristor gate={xf.g2}
X3 v.b p thyristor gate={xf.g3}
X4 n v.a thyristor gate={xf.g4}
X5 v.c p thyristor gate={xf.g5}
X6 n v.b thyristor gate={xf.g6}
Xl b v rlc3 l=1m
Xg extinction valve1=x1 valve2=x2 valve3=x3 valve4=x4 valve5=x5 valve6=x6
.ends
Xs b source3 vll=400
Xb b p n bridge
I1 p n PWL(0 0 5m 0 20m 100)
.save xb.xg.gamma xb.xg.failure
.tran 50u 0.1 0.06 uic`)
	gamma := math.Acos(math.Sqrt2*100*math.Pi*1e-3*100/400-math.Cos(140*math.Pi/180)) * 180 / math.Pi
	follows(t, r, "xb.xg.gamma", 0.05, func(float64) float64 { return gamma })
	follows(t, r, "xb.xg.failure", 0, func(float64) float64 { return 0 })
}
