package emt_test

import (
	"math"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

// These are faults that users have met in other simulators, against closed forms.

var ideal = emt.Args{"ron": 1e-6}

func TestNoRingingAfterDiodeStops(t *testing.T) {
	for _, step := range []float64{50e-6, 37e-6} {
		c := draw(t).v("v1", "s 0", ac).l("l1", "s a", 50e-3, 0).add("d1", switches.Diode, "a b", ideal).r("r1", "b 0", 10)
		y := c.run(uic(step, 20e-3), emt.V("s", "a"), emt.I("l1"), emt.Signal("d1.on"))
		stop := slices.Index(y[3][1:], 0) + 1
		if !(y[0][stop-1] < 13.380e-3 && y[0][stop] > 13.380e-3) {
			t.Errorf("step %g: first off at %g s", step, y[0][stop])
		}
		near(t, "inductor voltage", worst(y[0], y[1], y[0][stop], func(float64) float64 { return 0 }), 0, 1e-4)
		near(t, "mean current", mean(y[2])*last(y[0])/20e-3, 2.367, 1e-3)
	}
}

func TestBreakerWaitsForCurrentZero(t *testing.T) {
	c := draw(t).v("v1", "s 0", ac).add("x1", switches.Breaker, "s a", emt.Args{"open": 0.1}).r("r1", "a b", 10).l("l1", "b 0", 50e-3, 0)
	rec := record(t, c.start(uic(50e-6, 0.13), volts("a")))
	if len(rec.Events) != 1 {
		t.Fatalf("events: %v", rec.Events)
	}
	near(t, "opening", rec.Events[0].Time-0.1, math.Atan(omega*50e-3/10)/omega, 1e-7)
	near(t, "load voltage", worst(rec.Values[0], rec.Values[1], rec.Events[0].Time, func(float64) float64 { return 0 }), 0, 1e-4)
}

func TestFreewheelDiodeTakesOverAtOnce(t *testing.T) {
	for _, off := range []float64{1e-3, 1.0125e-3, 1.04e-3} {
		c := draw(t).v("v1", "s 0", 100).r("r1", "a b", 10).l("l1", "b 0", 10e-3, 10).add("d1", switches.Diode, "0 a", ideal)
		c.add("x1", switches.IGBT, "s a", emt.Args{"ron": 1e-6, "gate": apply("<", emt.Time(), emt.Const(off))})
		y := c.run(uic(50e-6, 3e-3), emt.I("l1"), volts("a"))
		near(t, "current", worst(y[0], y[1], off, func(t float64) float64 { return 10 * math.Exp(-(t-off)/1e-3) }), 0, 1e-3)
		near(t, "least voltage", slices.Min(y[2]), 0, 1e-4)
	}
}

func TestBoostDiodeDoesNotChatter(t *testing.T) {
	c := draw(t).v("v1", "in 0", 12).l("l1", "in x", 100e-6, 0).add("d1", switches.Diode, "x out", ideal)
	c.add("x1", switches.IGBT, "x 0", emt.Args{"ron": 1e-6, "gate": wave.Pulse{Pulsed: 1, Width: 30e-6, Period: 100e-6}})
	c.c("c1", "out 0", 100e-6, 0).r("r1", "out 0", 100)
	s := uic(1e-6, 0.08)
	s.SaveFrom = 0.079
	y := c.run(s, volts("out"), emt.I("l1"), volts("x"))
	near(t, "mean output", mean(y[1]), 32.15, 0.01)
	near(t, "least current", slices.Min(y[2]), 0, 1e-6)
	for n := 50; n < 100; n++ {
		near(t, "resting switch node", y[3][n], 12, 1e-4)
	}
}

func TestThyristorLatches(t *testing.T) {
	c := draw(t).v("v1", "s 0", 5).r("r1", "k 0", 2.2e3)
	c.add("x1", switches.Thyristor, "s k", emt.Args{"gate": wave.Toggle(false, 1e-3, 1.1e-3)})
	y := c.run(emt.Settings{Step: 50e-6, Stop: 20e-3}, emt.I("x1"))
	near(t, "before", y[1][20], 0, 1e-8)
	near(t, "after", worst(y[0], y[1], 1.01e-3, func(float64) float64 { return 2.273e-3 }), 0, 1e-6)
}

func TestEventDoesNotSnapToMesh(t *testing.T) {
	const at = 1.0125e-3
	step := wave.Pulse{Pulsed: 1, Delay: at, Rise: 1e-9, Width: 1}
	after := apply(">=", emt.Time(), emt.Const(at))
	switched := func(m *emt.Model, args emt.Args) func(*sketch) {
		return func(c *sketch) { c.v("v1", "s 0", 1).v("vg", "g 0", step).add("x1", m, "s a", args) }
	}
	for name, feed := range map[string]func(*sketch){
		"pulse source":       func(c *sketch) { c.v("v1", "a 0", step) },
		"behavioural source": func(c *sketch) { c.v("v1", "a 0", after) },
		"breaker":            switched(switches.Breaker, emt.Args{"close": at}),
		"time gate":          switched(switches.IGBT, emt.Args{"gate": after}),
		"logic gate":         switched(switches.IGBT, emt.Args{"gate": apply("&&", after, apply("<", emt.Time(), emt.Const(1)))}),
		"source gate":        switched(switches.Thyristor, emt.Args{"gate": volts("g")}),
		"controlled switch":  switched(switches.Controlled, emt.Args{"control": volts("g"), "vt": 0.5, "ron": 1e-3}),
	} {
		c := draw(t).r("r1", "a b", 1e3).c("c1", "b 0", 1e-6, 0)
		feed(c)
		near(t, name, last(c.run(uic(50e-6, 2e-3), volts("b"))[1]), 1-math.Exp(-(2e-3-at)/1e-3), 1e-4)
	}
}

func TestRowsAreAtTheirOwnTimes(t *testing.T) {
	for _, start := range []emt.Start{emt.FromOperatingPoint, emt.FromInitialValues} {
		c := draw(t).v("v1", "s 0", wave.Sin{Amplitude: 100, Frequency: 50, Phase: 90}).r("r1", "s a", 10).r("r2", "a 0", 10)
		y := c.run(emt.Settings{Step: 50e-6, Stop: 20e-3, Start: start}, volts("a"))
		near(t, "rows", float64(len(y[0])), 401, 0)
		near(t, "error", worst(y[0], y[1], 0, func(t float64) float64 { return 50 * math.Cos(omega*t) }), 0, 1e-5)
	}
}

func TestFloatingWindingGetsReference(t *testing.T) {
	c := draw(t).v("v1", "s 0", ac).l("l1", "s 0", 10, 0).l("l2", "x y", 2.5, 0).r("r1", "x y", 10)
	c.add("k1", passive.Coupling, "", emt.Args{"l1": "l1", "l2": "l2", "k": 1})
	r := c.start(uic(50e-6, 20e-3), emt.V("x", "y"))
	if notes := r.Program().Notes(); len(notes) != 1 {
		t.Errorf("notes: %v", notes)
	}
	y := record(t, r).Values
	near(t, "error", worst(y[0], y[1], 0, func(t float64) float64 { return 50 * math.Sin(omega*t) }), 0, 1e-4)
}

func TestCapacitorAcrossSourceDoesNotRing(t *testing.T) {
	c := draw(t).v("v1", "s 0", wave.Sin{Amplitude: 100, Frequency: 50, Phase: 40}).c("c1", "s 0", 1e-4, 0).r("r1", "a 0", 10)
	c.add("d1", switches.Diode, "s a", nil)
	y := c.run(uic(50e-6, 60e-3), emt.I("c1"))
	want := func(t float64) float64 { return 1e-2 * omega * math.Cos(omega*t+40*math.Pi/180) }
	near(t, "error", worst(y[0], y[1], 0, want), 0, 1e-2*omega*2e-4)
}

// A hysteresis controller must not see the current that is cut before the freewheel diode has taken it.
func TestHysteresisControlKeepsItsPeriod(t *testing.T) {
	c := draw(t).v("v1", "s 0", 100).add("d1", switches.Diode, "0 a", emt.Args{"ron": 1e-6, "roff": 1e7})
	c.add("s1", switches.Controlled, "s a", emt.Args{"control": emt.I("l1").Scale(-1), "vt": -8, "vh": 0.5, "ron": 1e-6, "roff": 1e7})
	y := c.l("l1", "a b", 2e-3, 7.5).r("r1", "b 0", 5).run(uic(2e-6, 20e-3), emt.I("l1"))
	const tau = 2e-3 / 5
	rise, fall := tau*math.Log(12.5/11.5), tau*math.Log(8.5/7.5)
	near(t, "current", worst(y[0], y[1], 0, func(t float64) float64 {
		if t = math.Mod(t, rise+fall); t > rise {
			return 8.5 * math.Exp(-(t-rise)/tau)
		}
		return 20 - 12.5*math.Exp(-t/tau)
	}), 0, 0.01)
}
