package control

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var restartParams = []emt.Param{
	{Name: "dead_time", Unit: "s", Doc: "Time for the arc to go out", Default: 0.15, Range: emt.Positive()},
	{Name: "restarts", Kind: emt.Integer, Doc: "The most restarts for one fault", Default: 3, Range: emt.NonNegative()},
	{Name: "reclaim", Unit: "s", Doc: "Time after a restart from which a fault counts as a new one", Default: 1, Range: emt.NonNegative()},
}

// LCCRestart retards and restarts on the word of any relay.
var LCCRestart = &emt.Model{
	Name: "lcc_restart",
	Doc: "The forced retard and restart of an LCC's pole, for a relay such as `dc_wave_relay`. When `in` rises it raises `retard` for the `lcc_current` block, " +
		"and lowers it after `dead_time`. If the fault is still there after the last restart, `retard` stays high.",
	Params:  slices.Concat([]emt.Param{{Name: "in", Kind: emt.Input, Doc: "Above 0.5 for a fault"}}, restartParams),
	Outputs: []emt.Output{{Name: "retard", Doc: "1 while the line is to be drained"}},
	Build: func(b *emt.Builder) {
		if b.InFlow() {
			defineZero(b, "retard")
			return
		}
		in, retard, sequence := b.Input("in"), b.Output("retard"), newRestarter(b)
		b.Step(func(s emt.State) { s[retard] = truth(sequence.step(s, s[in] > 0.5 && !s.InSteadySearch())) })
	},
}

// LCCProtection clears a fault on a DC line through the converters, and restarts.
var LCCProtection = &emt.Model{
	Name: "lcc_protection",
	Doc: "Differential protection of the DC line of an LCC link. When current is lost between the two ends, beyond what charges the line, " +
		"it raises `retard` for the `lcc_current` blocks. The converters then drain the line, and after `dead_time` they start again. " +
		"If the fault is still there after the last restart, `retard` stays high.",
	Params: slices.Concat([]emt.Param{
		{Name: "i1", Unit: "A", Kind: emt.Input, Doc: "Current into the line at one end"},
		{Name: "i2", Unit: "A", Kind: emt.Input, Doc: "Current out of it at the other"},
		vdcInput, irated,
		{Name: "c", Unit: "F", Doc: "Capacitance of the line, on which `vdc` is measured", Range: emt.NonNegative()},
		{Name: "pickup", Unit: "pu", Doc: "Lost current that means a fault; keep it below the current margin", Default: 0.05, Range: emt.Positive()},
		measuringLag("lost current, above 0", 5e-3),
		{Name: "delay", Unit: "s", Doc: "How long the loss must last", Default: 3e-3, Range: emt.NonNegative()},
	}, restartParams),
	Outputs: []emt.Output{
		{Name: "retard", Doc: "1 while the line is to be drained"},
		{Name: "lost", Unit: "A", Doc: "Measured fault current"},
	},
	Build: buildLCCProtection,
}

func buildLCCProtection(b *emt.Builder) {
	t := b.Number("t_meas")
	if t == 0 {
		b.Errorf("t_meas", "\"t_meas\" must be above 0")
		return
	}
	if b.InFlow() {
		b.Define("retard", emt.Const(0))
		b.Define("lost", emt.Const(0))
		return
	}
	// (i1 − i2 − sC·v)/(1 + sT) needs no derivative when written as (i1 − i2 + v·C/T)/(1 + sT) − v·C/T.
	t = max(t, b.Interval())
	difference, charge := b.Read(b.Expr("i1").Sub(b.Expr("i2"))), b.Read(b.Expr("vdc").Scale(b.Number("c")/t))
	lag, pickup := dsp.NewLag(b, "measured", t, b.Number("irated")), b.Number("pickup")*b.Number("irated")
	lost, retard := b.Output("lost"), b.Output("retard")
	timer, delay, sequence := newStopwatch(b, "picked_up"), b.Number("delay"), newRestarter(b)
	b.Step(func(s emt.State) {
		s[lost] = lag.From(s, s[difference]+s[charge], s[charge]) - s[charge]
		faulty := math.Abs(s[lost]) > pickup && !s.InSteadySearch() // its jumps are no faults
		s[retard] = truth(sequence.step(s, timer.lasted(s, faulty, delay)))
	})
}

// A restarter is the sequence of retarding and restarting.
type restarter struct {
	trippedAt, trips, draining  emt.Slot
	deadTime, reclaim, restarts float64
	trip, restart, giveUp       emt.Message
}

func newRestarter(b *emt.Builder) *restarter {
	return &restarter{
		trippedAt: b.Instant("tripped_at"), trips: b.Discrete("trips", 0), draining: b.Discrete("draining", 0),
		deadTime: b.Number("dead_time"), reclaim: b.Number("reclaim"), restarts: b.Number("restarts"),
		trip: b.Message("DC line fault: the converters retard"), restart: b.Message("restart"),
		giveUp: b.Message("DC line fault: no restart is left, and the converters stay retarded"),
	}
}

// step reports whether to retard.
func (r *restarter) step(s emt.State, fault bool) bool {
	age := s.Time() - s[r.trippedAt]
	switch {
	case s[r.draining] != 0:
		if age >= r.deadTime && s[r.trips] <= r.restarts {
			s[r.draining] = 0
			r.restart.Log(s)
		}
	case fault:
		if age > r.deadTime+r.reclaim {
			s[r.trips] = 0
		}
		s[r.trips]++
		s[r.trippedAt], s[r.draining] = s.Time(), 1
		if s[r.trips] > r.restarts {
			r.giveUp.Log(s)
		} else {
			r.trip.Log(s)
		}
	}
	return s[r.draining] != 0
}
