package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"emtsim/netlists/study"
)

func TestSearch(t *testing.T) {
	inFolder(t, "rc.cir", charging+".meas tran top max v(out)\n")
	// The capacitor passes 0.5 V by 5 ms if the breaker closes by 5 ms − RC·ln 2 = 4.3069 ms.
	for while, want := range map[string]float64{"final > 0.5": 4.306e-3, "top < 0.5": 4.307e-3, "abs(final - 1) < 0.5 && top < 2": 4.306e-3} {
		r := emtsim(t, "search", "rc.cir", "--vary", "t_close=2m:4.9m", "--while", while).expect(exitDone, "ran from 2 ms")
		if got := r.measured("t_close"); got != want {
			t.Errorf("%s: got %g, want %g", while, got, want)
		}
	}
	emtsim(t, "search", "rc.cir", "--vary", "t_close=2m:4.9m", "--while", "top < 0.5").expect(exitDone, "fails  (ran from 0 s to 2.7 ms)")
	r := emtsim(t, "search", "rc.cir", "--vary", "r=1k:10k", "--while", "final > 0.5", "--tolerance", "0.5").expect(exitDone)
	if got, want := r.measured("r"), 4e3/math.Ln2; got > want || got < want-0.5 {
		t.Errorf("got %g, want %g", got, want)
	}
	emtsim(t, "search", "rc.cir", "--vary", "r=1:2", "--while", "final > 0.5").expect(exitFailed, "no crossing", "holds at both r = 1 and r = 2")
	emtsim(t, "search", "rc.cir", "--vary", "r=1k:1Meg", "--while", "half < 3m").expect(exitFailed, "with r = 1e+06", "never crosses")
}

// A pulse in the negative half cycle does nothing, so the runs at the two ends
// agree until the later pulse, long after the limit at which the valve can fire.
func TestSearchSharesNoStartThatTheParameterChanges(t *testing.T) {
	inFolder(t, "a.cir", `valve
.param t_fire=5m
V1 a 0 SIN(0 -100 50)
X1 a k thyristor gate={time > t_fire && time < t_fire + 50u}
R1 k 0 10
.tran 10u 20m
.meas tran peak max i(R1)
`)
	r := emtsim(t, "search", "a.cir", "--vary", "t_fire=2m:18m", "--while", "peak < 1", "--tolerance", "100u").expect(exitDone)
	if got := r.measured("t_fire"); got != 9.9e-3 {
		t.Errorf("got %g\n%s", got, r.log)
	}
}

func TestATableOfSearches(t *testing.T) {
	inFolder(t, "rc.cir", charging)
	call := []string{"search", "rc.cir", "--vary", "r=10,1k,2k,1Meg", "--vary", "t_close=1m:4.9m", "--while", "final > 0.5"}
	if got, want := strings.Join(strings.Fields(emtsim(t, call...).expect(exitDone).out), " "),
		"r t_close status 10 - always 1000 0.004306 ok 2000 0.003613 ok 1000000 - never"; got != want {
		t.Errorf("got %s", got)
	}
	var got struct{ Limits []study.Limit }
	if err := json.Unmarshal([]byte(emtsim(t, append(call, "--json")...).expect(exitDone).out), &got); err != nil {
		t.Fatal(err)
	}
	if l := got.Limits[1]; l.Parameters["r"] != 1000 || *l.Holds != 4.306e-3 || *l.Fails != 4.307e-3 || got.Limits[0].Holds != nil {
		t.Errorf("got %+v", got)
	}
}
