package control_test

import (
	"math"
	"testing"
)

// actsAt returns the time of the only line in the log, or 0 if there is none.
func actsAt(t *testing.T, lines string) float64 {
	t.Helper()
	r := runBlocks(t, lines+"\n.tran 100u 2\n.save x1.out")
	out := r.Signal("x1.out")
	if float64(len(r.Events)) != out[len(out)-1] {
		t.Fatalf("the output ends at %g, with the log %v", out[len(out)-1], r.Events)
	}
	if len(r.Events) == 0 {
		return 0
	}
	return r.Events[0].Time
}

func TestLCCSchemeTellsATripFromOtherFalls(t *testing.T) {
	for _, c := range []struct {
		name, shape, params string
		want                float64
	}{
		{"trip", "0.5,1, 0.7,0.5", "", 0.52 + 0.005 + 0.08},
		{"trip, with other settings", "0.5,1, 0.7,0.5", "level=0.9 wait=30m", 0.54 + 0.005 + 0.03},
		{"trip, and then recovery", "0.5,1, 0.62,0.7, 0.8,1", "", 0.605},
		{"trip after a fault", "0.3,1, 0.301,0, 0.4,0, 0.6,1, 1,1, 1.2,0.5", "", 1.105},
		{"disabled", "0.5,1, 0.7,0.5", "enable=0", 0},
		{"short dip", "0.5,1, 0.54,0.9, 0.56,1", "", 0},
		{"dip with a slow recovery", "0.5,1, 0.56,0.85, 1,1", "", 0},
		{"shallow dip that lasts", "0.5,1, 0.55,0.85, 0.7,0.85, 0.75,1", "depth=0.15", 0},
		{"trip that reaches the depth late", "0.5,1, 0.7,0.5", "depth=0.35", 0.66 + 0.005},
		{"slow sag", "0.5,1, 1.5,0.7", "", 0},
		{"fault", "0.5,1, 0.505,0", "", 0},
		{"fault with a faltering recovery", "0.5,1, 0.505,0, 0.6,0, 0.7,1, 0.72,1, 0.9,0.5", "", 0},
		{"slow sag, with a backup", "0.5,1, 1.5,0.7", "backup=0.5", 0.5 + 0.05/0.3 + 0.005 + 0.5},
		{"fault that clears, with a backup", "0.5,1, 0.505,0, 0.9,0, 1.3,1", "backup=0.5", 0},
		{"start-up that stalls, with a backup", "0,0, 0.2,0.5", "backup=0.5", 0},
		{"start-up", "0,0, 0.2,0.9, 0.4,0.4, 0.8,1", "", 0},
	} {
		got := actsAt(t, "X1 lcc_scheme vrated=500k vdc={500k*table(time, "+c.shape+")} "+c.params)
		if math.Abs(got-c.want) > 5e-4 {
			t.Errorf("%s: it acts at %g s, want %g", c.name, got, c.want)
		}
	}
}

func TestVSCSchemeNeedsAllItsSigns(t *testing.T) {
	const (
		rise  = "time < 0.5 ? 0 : 2"
		surge = "time < 0.5 ? 0.4 : 0.2"
	)
	for _, c := range []struct {
		name, df, idc, vdc string
		want               float64
	}{
		{"trip", rise, surge, "1", 0.5 + 0.02*math.Ln2 + 0.15},
		{"trip with rising power", rise, "time < 0.5 ? 0.4 : 0.6", "1", 0.5 + 0.02*math.Ln2 + 0.15},
		{"falling frequency", "time < 0.5 ? 0 : -2", surge, "1", 0},
		{"short rise", "time > 0.5 && time < 0.6 ? 4 : 0", surge, "1", 0},
		{"slow change of power", rise, "table(time, 0.5,0.4, 0.6,0.2)", "1", 0},
		{"rise long after the surge", "time < 1.2 ? 0 : 2", surge, "1", 0},
		{"DC fault", rise + "*(time < 0.8)", surge, "time > 0.5 && time < 0.6 ? 0 : 1", 0},
	} {
		got := actsAt(t, ".options freq=60\nX1 vsc_scheme vrated=500k irated=2k f={60 + ("+c.df+")} idc={2k*("+c.idc+")} vdc={500k*("+c.vdc+")}")
		if math.Abs(got-c.want) > 5e-4 {
			t.Errorf("%s: it acts at %g s, want %g", c.name, got, c.want)
		}
	}
}

func TestVSCSchemeTakesAFallOrASagIfAsked(t *testing.T) {
	const scheme = "X1 vsc_scheme vrated=1 irated=1 vdc=1 idc={time < 0.5 ? 0.4 : 0.2} "
	for params, want := range map[string]float64{
		"f={time < 0.5 ? 50 : 48} fall=1":               0.5 + 0.02*math.Ln2 + 0.15,
		"f=50 vac={time < 0.5 ? 1 : 0.7}":               0.65,
		"f=50 vac={time < 0.5 || time > 0.6 ? 1 : 0.7}": 0,
	} {
		if got := actsAt(t, scheme+params); math.Abs(got-want) > 5e-4 {
			t.Errorf("with %s it acts at %g s, want %g", params, got, want)
		}
	}
}
