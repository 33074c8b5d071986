package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

func TestNarrowFindsTheMultiplesAroundALimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		limit, tolerance, rising := 10*rng.NormFloat64(), math.Pow10(-rng.IntN(6)), rng.IntN(2) == 0
		b := bracket{holds: limit - 1 - 50*rng.Float64(), fails: limit + 1 + 50*rng.Float64()}
		if rising {
			b.holds, b.fails = b.fails, b.holds
		}
		runs := 0
		b, err := b.narrow(tolerance, func(x float64) (bool, error) { runs++; return x < limit != rising, nil })
		below, above := min(b.holds, b.fails), max(b.holds, b.fails)
		if want := math.Floor(limit/tolerance) * tolerance; err != nil || math.Abs(below-want) > 1e-9 || math.Abs(above-want-tolerance) > 1e-9 ||
			b.holds > b.fails != rising || float64(runs) > 1+math.Ceil(math.Log2(102/tolerance)) {
			t.Fatalf("limit %g within %g: %+v after %d runs, %v", limit, tolerance, b, runs, err)
		}
	}
}

// pulse charges 1 µF with 1 mA from 10 ms, for the time x. So the voltage ends at 1000·x.
const pulse = `pulse
.param x=1m limit=2
I1 0 a PULSE(0 1m 10m 1n 1n {x})
C1 a 0 1u
.tran 20u 50m uic
.meas tran top max v(a)
.meas tran bottom min v(a) from=30m
.meas tran swing pp v(a)
.meas tran early find v(a) at=20m
.meas tran mean avg v(a) from=40m
.meas tran twice param={2*top}
`

func parse(t *testing.T, text string) *Study {
	t.Helper()
	s, err := Parse("deck", text, Options{Notify: func(netlists.Message) {}})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// searchX searches over x, and returns the trials too.
func searchX(t *testing.T, s *Study, while string, lo, hi float64) (found bracket, trials []Trial, err error) {
	t.Helper()
	r, err := s.Search(t.Context(), SearchOptions{
		Parameter: "x", Lo: lo, Hi: hi, Tolerance: 1e-5, While: while, Tried: func(t Trial) { trials = append(trials, t) },
	})
	if err != nil {
		return found, nil, err
	}
	l := r.Limits[0]
	if l.Err == nil {
		found = bracket{*l.Holds, *l.Fails}
	}
	return found, trials, l.Err
}

func TestRunsShareTheirStartAndStopEarly(t *testing.T) {
	b, trials, err := searchX(t, parse(t, pulse), "top < 2.345", 1e-3, 8e-3)
	if err != nil || b != (bracket{2.34e-3, 2.35e-3}) || len(trials) < 10 {
		t.Fatalf("got %v after %d trials, %v", b, len(trials), err)
	}
	for i, trial := range trials {
		// The runs part at 11 ms, and the voltage passes the limit at 12.345 ms.
		if i >= 2 && (trial.From < 10.8e-3 || trial.From > 11.01e-3) || trial.Holds != (trial.To == 50e-3) || !trial.Holds && trial.To > 12.5e-3 {
			t.Errorf("trial %+v", trial)
		}
	}
}

// Whatever is shared or cut short, each trial has the outcome of a whole run on its own.
func TestShortcutsChangeNoOutcome(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	forms := []string{
		"top < %g", "%g > swing", "bottom >= %g", "early < %g", "mean < %g", "twice/2 < %g", "!(top > %g)", "top < %g || bottom > 100",
		"abs(top - 1) + 1 < %g", "top > 0.5 && top < %g", "top < %g && early < 100", "top*limit < 2*%g", "(top < %g) == (swing < 100)",
	}
	for _, form := range forms {
		limit := 1.5 + 6*rng.Float64()
		s, while, from, to := parse(t, pulse), fmt.Sprintf(form, limit), 1e-3, 8e-3
		if rng.IntN(2) == 0 {
			from, to = to, from
		}
		b, trials, err := searchX(t, s, while, from, to)
		if lo, hi := min(b.holds, b.fails), max(b.holds, b.fails); err != nil || lo > limit/1000 || hi < limit/1000-2e-9 || hi-lo > 1.001e-5 {
			t.Errorf("%s: got %v, %v", while, b, err)
		}
		for _, trial := range trials {
			if wholeRun(t, s, while, trial.Value) != trial.Holds {
				t.Errorf("%s: trial %+v differs from a whole run", while, trial)
			}
		}
	}
}

func wholeRun(t *testing.T, s *Study, while string, x float64) bool {
	s, err := s.With(netlists.Options{Set: map[string]float64{"x": x}})
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Run(t.Context(), RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	var values []float64
	for _, m := range r.Measures {
		names, values = append(names, m.Name), append(values, m.Value)
	}
	holds, err := s.Deck().Condition(while, names)
	if err != nil {
		t.Fatal(err)
	}
	return holds(values)
}

func TestAMeasureWhoseWindowFollowsTheParameterIsReplayed(t *testing.T) {
	s := parse(t, "ramp\n.param x=1m\nV1 a 0 PWL(0 0 1 1)\nR1 a 0 1\n.tran 1m 1\n.meas tran mean avg v(a) to={x}\n")
	if b, _, err := searchX(t, s, "mean < 0.123456", 0.1, 0.9); err != nil || b != (bracket{0.24691, 0.24692}) {
		t.Errorf("got %v, %v", b, err)
	}
}

func TestARunThatDivergesAfterItsOutcomeHasAnswered(t *testing.T) {
	const grows = "grows\n.param x=0\nC1 a 0 1u ic=1\nG1 0 a a 0 {x}\nR1 a 0 1k\n.tran 10u 0.1 uic\n.meas tran top max v(a)\n.meas tran mean avg v(a)\n"
	if b, _, err := searchX(t, parse(t, grows), "top < 1.001", 0, 0.1); err != nil || b != (bracket{1e-3, 1.01e-3}) {
		t.Errorf("got %v, %v", b, err)
	}
	_, _, err := searchX(t, parse(t, grows), "mean < 1.001", 0, 0.1)
	if _, ok := errors.AsType[*emt.RunError](err); !ok || !strings.Contains(err.Error(), "with x = 0.1") {
		t.Errorf("got %v", err)
	}
}

func TestNoCrossing(t *testing.T) {
	for while, holds := range map[string]bool{"top < 100": true, "top > 100": false} {
		_, _, err := searchX(t, parse(t, pulse), while, 1e-3, 8e-3)
		if none, ok := errors.AsType[*noCrossing](err); !ok || none.holds != holds || !strings.Contains(err.Error(), "x = 0.001 and x = 0.008") {
			t.Errorf("%s: got %v", while, err)
		}
	}
}

func TestACancelledSearchEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := parse(t, pulse).Search(ctx, SearchOptions{Parameter: "x", Lo: 1e-3, Hi: 8e-3, While: "top < 2", Tried: func(Trial) { cancel() }})
	if r.Limits[0].Status != "pending" || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestWrongConditions(t *testing.T) {
	s := parse(t, pulse)
	for while, want := range map[string]string{"v(a) < 1": ".meas tran", "tpo < 1": `"top"`, "limit > 1": "names no measure", "top <": ""} {
		if _, _, err := searchX(t, s, while, 1, 2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", while, err)
		}
	}
}
