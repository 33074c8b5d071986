package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

func TestNarrowFindsTheMultiplesAroundALimit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		limit, tolerance, rising := 10*rng.NormFloat64(), math.Pow10(-rng.IntN(6)), rng.IntN(2) == 0
		b := Bracket{Holds: limit - 1 - 50*rng.Float64(), Fails: limit + 1 + 50*rng.Float64()}
		if rising {
			b.Holds, b.Fails = b.Fails, b.Holds
		}
		runs := 0
		b, err := b.narrow(tolerance, func(x float64) (bool, error) { runs++; return x < limit != rising, nil })
		below, above := min(b.Holds, b.Fails), max(b.Holds, b.Fails)
		if want := math.Floor(limit/tolerance) * tolerance; err != nil || math.Abs(below-want) > 1e-9 || math.Abs(above-want-tolerance) > 1e-9 ||
			b.Holds > b.Fails != rising || float64(runs) > 1+math.Ceil(math.Log2(102/tolerance)) {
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

// A probe is a search over x that keeps count of its work.
type probe struct {
	Search
	trials []Trial
	starts atomic.Int32
}

func newProbe(text, while string, lo, hi float64) *probe {
	p := &probe{}
	p.Search = Search{
		Name: "x", Lo: lo, Hi: hi, Tolerance: 1e-5, While: while,
		Load: func(x float64) (*netlists.Deck, error) {
			return netlists.Parse("deck", text, netlists.Options{Set: map[string]float64{"x": x}})
		},
		Start: func(_ context.Context, _ *netlists.Deck, program *emt.Program) (*emt.Run, error) {
			p.starts.Add(1)
			return program.Start()
		},
		Report: func(t Trial) { p.trials = append(p.trials, t) },
	}
	return p
}

func TestRunsShareTheirStartAndStopEarly(t *testing.T) {
	p := newProbe(pulse, "top < 2.345", 1e-3, 8e-3)
	if b, err := p.Run(t.Context()); err != nil || b != (Bracket{2.34e-3, 2.35e-3}) {
		t.Fatalf("got %v, %v", b, err)
	}
	if starts := p.starts.Load(); starts != 4 || len(p.trials) < 10 {
		t.Errorf("%d trials needed %d starts, want those of the ends and of the answer", len(p.trials), starts)
	}
	for i, trial := range p.trials {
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
		p := newProbe(pulse, fmt.Sprintf(form, limit), 1e-3, 8e-3)
		if rng.IntN(2) == 0 {
			p.Lo, p.Hi = p.Hi, p.Lo
		}
		b, err := p.Run(t.Context())
		if lo, hi := min(b.Holds, b.Fails), max(b.Holds, b.Fails); err != nil || lo > limit/1000 || hi < limit/1000-2e-9 || hi-lo > 1.001e-5 {
			t.Errorf("%s: got %v, %v", p.While, b, err)
		}
		for _, trial := range p.trials {
			if wholeRun(t, p, trial.Value) != trial.Holds {
				t.Errorf("%s: trial %+v differs from a whole run", p.While, trial)
			}
		}
	}
}

func wholeRun(t *testing.T, p *probe, x float64) bool {
	whole, err := p.newTrial(x)
	if err == nil {
		err = p.begin(t.Context(), whole)
	}
	if err == nil {
		err = whole.run.Stream(t.Context(), whole.add)
	}
	if err == nil {
		whole.holds, err = whole.condition.final(whole.measures)
	}
	if err != nil {
		t.Fatal(err)
	}
	return whole.holds
}

func TestAMeasureWhoseWindowFollowsTheParameterIsReplayed(t *testing.T) {
	p := newProbe("ramp\n.param x=1m\nV1 a 0 PWL(0 0 1 1)\nR1 a 0 1\n.tran 1m 1\n.meas tran mean avg v(a) to={x}\n", "mean < 0.123456", 0.1, 0.9)
	if b, err := p.Run(t.Context()); err != nil || b != (Bracket{0.24691, 0.24692}) {
		t.Errorf("got %v, %v", b, err)
	}
}

func TestARunThatDivergesAfterItsOutcomeHasAnswered(t *testing.T) {
	const grows = "grows\n.param x=0\nC1 a 0 1u ic=1\nG1 0 a a 0 {x}\nR1 a 0 1k\n.tran 10u 0.1 uic\n.meas tran top max v(a)\n.meas tran mean avg v(a)\n"
	if b, err := newProbe(grows, "top < 1.001", 0, 0.1).Run(t.Context()); err != nil || b != (Bracket{1e-3, 1.01e-3}) {
		t.Errorf("got %v, %v", b, err)
	}
	_, err := newProbe(grows, "mean < 1.001", 0, 0.1).Run(t.Context())
	if _, ok := errors.AsType[*emt.RunError](err); !ok || !strings.Contains(err.Error(), "with x = 0.1") {
		t.Errorf("got %v", err)
	}
}

func TestNoCrossing(t *testing.T) {
	for while, holds := range map[string]bool{"top < 100": true, "top > 100": false} {
		_, err := newProbe(pulse, while, 1e-3, 8e-3).Run(t.Context())
		if none, ok := errors.AsType[*NoCrossing](err); !ok || none.Holds != holds || !strings.Contains(err.Error(), "x = 0.001 and x = 0.008") {
			t.Errorf("%s: got %v", while, err)
		}
	}
}

func TestACancelledSearchEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := newProbe(pulse, "top < 2", 1e-3, 8e-3)
	p.Report = func(Trial) { cancel() }
	if _, err := p.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestWrongConditions(t *testing.T) {
	deck, err := newProbe(pulse, "", 0, 0).Load(1e-3)
	if err != nil {
		t.Fatal(err)
	}
	for while, want := range map[string]string{"v(a) < 1": ".meas tran", "tpo < 1": `"top"`, "limit > 1": "names no measure", "top <": ""} {
		if err := Check(deck, while); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", while, err)
		}
	}
}
