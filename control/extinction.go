package control

import (
	"fmt"
	"math"
	"strings"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	noCommutation = 180.0 // degrees; the extinction angle of a valve that has handed no current on
	softness      = 0.1   // degrees; how near two angles must be for both to count in the least
	episodeCycles = 2     // without a failure, after which the next is a new one
)

// Extinction measures the extinction angle of thyristor bridges.
var Extinction = &emt.Model{
	Name: "extinction",
	Doc: "Measures the extinction angle of one or two thyristor bridges, and logs their commutation failures. " +
		"A valve's angle runs from the end of its current until its voltage turns forward; in a rectifier, whose next valve has stopped by then, " +
		"until it passes the voltage of that valve. So it is 180° − α − μ, unless the notch of another commutation moves the crossing. It is 0 if the commutation failed, " +
		"and 180 if the current ended with no other valve taking it over. " +
		"A commutation has failed if the valve conducts again while its successor does, or still conducts in place of its successor " +
		"when the other valve of its phase has come on. A run of failures is logged once.",
	Params: append(valveParams(),
		emt.Param{Name: "f", Unit: "Hz", Kind: emt.Input, Optional: true, Range: emt.Positive(),
			Doc: "Frequency, which turns times into angles; the system frequency if left out"},
		emt.Param{Name: "bypass", Kind: emt.Input, Doc: "Above 0.5, the bridges are bypassed on purpose, and nothing counts as a failure", Default: 0},
	),
	Outputs: []emt.Output{
		{Name: "gamma", Unit: "deg", Doc: "The least of the valves' latest angles, so the least over a cycle. " +
			"Angles within about 0.1° of it are blended in, which keeps the steady state smooth and adds at most 0.25°"},
		{Name: "failure", Doc: "1 from a commutation failure until every valve has commutated for two cycles"},
	},
	Build: buildExtinction,
}

func valveParams() (params []emt.Param) {
	for k := 1; k <= maxValves; k++ {
		p := emt.Param{Name: fmt.Sprint("valve", k), Kind: emt.Word, Doc: fmt.Sprintf("Name of thyristor %d, numbered as for `firing`", k)}
		if p.Optional = k > bridgeValves; p.Optional {
			p.Doc += "; left out for one bridge"
		}
		params = append(params, p)
	}
	return params
}

// A watchedValve is what the meter reads and keeps of one thyristor.
type watchedValve struct {
	on, v, offAt        emt.Slot
	gamma               emt.Slot // degrees
	reverse             emt.Slot // the last voltage while waiting for it to turn forward
	waiting             emt.Slot
	successor, opposite *watchedValve
}

// commutating returns the voltage that would drive the current back from the successor.
func (v *watchedValve) commutating(s emt.State) float64 { return s[v.v] - s[v.successor.v] }

type extinctionMeter struct {
	valves           []watchedValve
	f, bypass        emt.Slot
	least, failedAt  emt.Slot
	failure          emt.Slot
	failed, restored emt.Message
	h, episode       float64
}

func buildExtinction(b *emt.Builder) {
	first := max(settled(b, b.Signal("gamma"), noCommutation), 0)
	if first == 0 {
		first = noCommutation // the load flow knows nothing of these valves
	}
	m := &extinctionMeter{
		valves: watchValves(b, first), f: b.Read(frequency(b)), bypass: b.Input("bypass"),
		least: b.State("gamma", first, 10), failedAt: b.Instant("failed_at"), failure: b.Output("failure"),
		failed: b.Message("commutation failure"), restored: b.Message("commutation restored"),
		h: b.Interval(), episode: episodeCycles / b.Frequency(),
	}
	b.Step(m.step)
}

func watchValves(b *emt.Builder, gamma float64) []watchedValve {
	count := bridgeValves
	for k := bridgeValves + 1; k <= maxValves; k++ {
		if b.Has(fmt.Sprint("valve", k)) {
			count = maxValves
		}
	}
	// The thyristors are named as seen from the block's own subcircuit.
	scope := b.Name("")[:strings.LastIndex(b.Name(""), ".")+1]
	valves := make([]watchedValve, count)
	for k := range valves {
		param := fmt.Sprint("valve", k+1)
		if !b.Has(param) {
			b.Errorf("", "%s is missing: a second bridge needs all of valve7 to valve12", param)
			return nil
		}
		name, first := scope+b.Word(param), k-k%bridgeValves
		valves[k] = watchedValve{
			on: b.Read(emt.Signal(name + ".on")), v: b.Read(emt.Signal(name + ".v")), offAt: b.Read(emt.Signal(name + ".t_off")),
			gamma:   b.State(fmt.Sprint("gamma", k+1), gamma, 10),
			reverse: b.State(fmt.Sprint("reverse", k+1), 0, 1), waiting: b.Discrete(fmt.Sprint("waiting", k+1), 0),
			successor: &valves[first+(k+2)%bridgeValves], opposite: &valves[first+(k+3)%bridgeValves],
		}
	}
	return valves
}

func (m *extinctionMeter) step(s emt.State) {
	t := s.Time()
	since := t - m.h*(1+1e-6)
	for k := range m.valves {
		v := &m.valves[k]
		// The usual cases are settled here, without a call.
		switch on, blinked, waiting := s[v.on] != 0, s[v.offAt] >= since, s[v.waiting] != 0; {
		case on:
			if blinked || waiting || s[v.opposite.on] != 0 {
				m.conducting(s, v, blinked)
			}
		case blinked:
			m.stopped(s, v)
		case !waiting:
		case v.commutating(s) <= 0:
			s[v.reverse] = v.commutating(s)
		default:
			m.turnedForward(s, v)
		}
	}
	s[m.failure] = 0
	if age := t - s[m.failedAt]; age < m.episode {
		s[m.failure] = 1
		if s[m.least] == 0 {
			s[m.failedAt] = t // a valve has yet to commutate again
		}
	} else if age < -longAgo/2 {
		s[m.failedAt] = longAgo
		m.restored.Log(s)
	}
}

// stopped begins a measurement. The voltage is still too near zero for its sign to count.
func (m *extinctionMeter) stopped(s emt.State, v *watchedValve) {
	if s[v.successor.on] == 0 {
		m.record(s, v, noCommutation)
		return
	}
	s[v.waiting], s[v.reverse] = 1, v.commutating(s)
}

func (m *extinctionMeter) turnedForward(s emt.State, v *watchedValve) {
	now, before := v.commutating(s), s[v.reverse]
	m.record(s, v, m.angle(s, v, s.Time()-m.h*now/(now-min(before, 0))))
}

// conducting looks for a failure. The valve has just been off if blinked is set.
func (m *extinctionMeter) conducting(s emt.State, v *watchedValve, blinked bool) {
	back := blinked || s[v.waiting] != 0
	switch {
	case s[v.successor.on] != 0:
		if back {
			m.fail(s, v)
		}
	case s[v.opposite.on] != 0 && s[v.offAt] <= s[v.opposite.offAt] && s[v.opposite.offAt] > longAgo/2:
		m.fail(s, v) // of the two in the phase, this one has not stopped for longer
	case s[v.waiting] != 0:
		m.record(s, v, m.angle(s, v, s.Time())) // fired as soon as it was forward biased
	}
}

func (m *extinctionMeter) angle(s emt.State, v *watchedValve, forwardAt float64) float64 {
	return dsp.Limit(360*s[m.f]*(forwardAt-s[v.offAt]), 0, noCommutation)
}

func (m *extinctionMeter) fail(s emt.State, v *watchedValve) {
	if s[m.bypass] > 0.5 {
		m.record(s, v, noCommutation)
		return
	}
	if s.Time()-s[m.failedAt] > m.episode+m.h {
		m.failed.Log(s)
	}
	s[m.failedAt] = s.Time()
	m.record(s, v, 0)
}

// record ends a measurement. In the steady state all angles are equal, where a
// plain minimum has no derivative, so it takes −τ·ln(mean(exp(−γ/τ))).
func (m *extinctionMeter) record(s emt.State, v *watchedValve, gamma float64) {
	s[v.waiting], s[v.reverse], s[v.gamma] = 0, 0, gamma
	least, sum := gamma, 0.0
	for k := range m.valves {
		least = min(least, s[m.valves[k].gamma])
	}
	s[m.least] = least
	if least == 0 {
		return
	}
	for k := range m.valves {
		if above := s[m.valves[k].gamma] - least; above < 40*softness {
			sum += math.Exp(-above / softness)
		}
	}
	s[m.least] -= softness * math.Log(sum/float64(len(m.valves)))
}
