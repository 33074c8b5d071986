package control_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/steady"
	"emtsim/netlists"
)

func simulateLinks(t *testing.T, lines string) (*emt.Record, error) {
	t.Helper()
	deck, err := netlists.Parse("test", "* test\n"+lines, netlists.Options{})
	if err != nil {
		return nil, err
	}
	program, _, err := deck.Compile()
	if err != nil {
		return nil, err
	}
	run, _, err := steady.Start(t.Context(), program)
	if err != nil {
		return nil, err
	}
	return run.Record(t.Context())
}

// Two sources slip against each other and against the clock, so that each PMU's angle wraps at its own time.
func TestVirtualLinkBetweenTwoBuses(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 8))
	for range 5 {
		slip, delay, angle := 0.6*random.Float64()-0.3, 0.1*random.Float64(), 360*random.Float64()
		r, err := simulateLinks(t, fmt.Sprintf(`X1 a source3 vll=400k f=%g angle=%g
X2 b source3 vll=400k f=51.5 angle=%g
Xa a pmu
Xb b pmu
Xv virtuallink f1={xa.f} f2={xb.f} angle1={xa.angle} angle2={xb.angle} k_f=500MW k_angle=20MW angle_ref=10 delay=%g min=-1200MW max=900MW
.tran 200u 1 uic
.save xv.p`, 51.5+slip, angle+10, angle, delay))
		if err != nil {
			t.Fatal(err)
		}
		for k, now := range r.Signal("time") {
			want := min(max(500e6*slip+20e6*360*slip*(now-delay), -1200e6), 900e6)
			if got := r.Signal("xv.p")[k]; now > 0.3 && math.Abs(got-want) > 1e6 {
				t.Fatalf("at a slip of %g Hz it passes %g W at %g s, want %g", slip, got, now, want)
			}
		}
	}
}

func TestVirtualLinkStartsFromItsFirstAngles(t *testing.T) {
	r, err := simulateLinks(t, "Xv virtuallink angle1={170 + 100*time} angle2=-150 k_angle=2 delay=0.1\n.tran 1m 0.5\n.save xv.p")
	if err != nil {
		t.Fatal(err)
	}
	if p := r.Signal("xv.p"); p[0] != 0 || p[100] != 0 || math.Abs(p[500]-80) > 1e-9 {
		t.Errorf("it passes %g, %g and %g W, want 0, 0 and 80", p[0], p[100], p[500])
	}
}

func TestVirtualLinkRefusesBadInput(t *testing.T) {
	for args, want := range map[string]string{
		"f1=50 k_f=1":                   `needs both "f1" and "f2"`,
		"f1=50 f2=50 k_angle=1":         `needs both "angle1" and "angle2"`,
		"f1=50 f2=50 k_f=1 min=2 max=1": "above",
		"f1=50 f2=50 k_f=1 delay=1e9":   "past the limit",
	} {
		if _, err := simulateLinks(t, "Xv virtuallink "+args+"\n.tran 1m 0.1"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", args, err, want)
		}
	}
}
