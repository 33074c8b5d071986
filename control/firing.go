package control

import (
	"fmt"
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const (
	bridgeValves = 6
	maxValves    = 2 * bridgeValves
)

// Firing is equidistant firing for one or two thyristor bridges.
var Firing = &emt.Model{
	Name: "firing",
	Doc: "Equidistant firing of a six-pulse bridge, or of two for twelve pulses. " +
		"Valves are numbered as they fire: 1, 3 and 5 lead from phases a, b and c to the positive pole, " +
		"and 4, 6 and 2 from the negative pole to a, b and c. Valves 7 to 12 are those of a bridge whose voltage lags by 30°. " +
		"Gate 1 rises at `theta` = 30° + `alpha`, at the exact instant. A gate falls when the next valve of its pole is fired, " +
		"120° later in the steady state. However fast `alpha` moves, each valve is fired once a cycle and in its turn.",
	Params: []emt.Param{
		{Name: "theta", Unit: "deg", Kind: emt.Input, Doc: "Angle of the bridge's supply, whose phase a follows sin(theta), as from `pll`"},
		{Name: "alpha", Unit: "deg", Kind: emt.Input, Doc: "Firing angle, which is held between 0 and 180", Range: emt.Between(0, 180)},
		{Name: "f", Unit: "Hz", Kind: emt.Input, Optional: true, Range: emt.Positive(),
			Doc: "Rate of `theta`, which places an edge within a step; the system frequency if left out"},
		{Name: "pulses", Kind: emt.Integer, Doc: "6 or 12", Default: bridgeValves},
		{Name: "block", Kind: emt.Input, Doc: "Above 0.5, all gates are low", Default: 0},
		{Name: "bypass", Kind: emt.Input, Doc: "Above 0.5, the gates of each bridge's phase a are high and the others low, whatever `block` is", Default: 0},
	},
	Outputs: gateOutputs(),
	Build:   buildFiring,
}

func gateOutputs() (outputs []emt.Output) {
	for k := 1; k <= maxValves; k++ {
		outputs = append(outputs, emt.Output{Name: fmt.Sprint("g", k), Doc: fmt.Sprint("Gate of valve ", k)})
	}
	return outputs
}

// A ring is a ring counter that hands the pulses round.
type ring struct {
	gates   []emt.Gate // in the order of firing, which alternates between two bridges
	next    emt.Slot   // the index of the gate whose turn it is, or stopped
	spacing float64    // rad
	h       float64
}

const stopped = -1

func buildFiring(b *emt.Builder) {
	pulses := int(b.Number("pulses"))
	if pulses != bridgeValves && pulses != maxValves {
		b.Errorf("pulses", "pulses must be 6 or 12, not %d", pulses)
		pulses = maxValves
	}
	r := newRing(b, pulses)
	theta, order, f := b.Input("theta"), b.Input("alpha"), b.Read(frequency(b))
	block, bypass := b.Input("block"), b.Input("bypass")
	last := b.State("last", 0, 1)
	slowest := 0.1 * b.Frequency()
	b.Step(func(s emt.State) {
		alpha := dsp.Limit(s[order], 0, 180) * dsp.Degree
		if s.First() {
			s[last] = alpha
		}
		omega := 2 * math.Pi * dsp.Limit(s[f], slowest, math.Inf(1))
		// Following alpha's slope through the step makes the instants smooth. The limit keeps a jump from overshooting.
		slope := dsp.Limit((alpha-s[last])/r.h, -omega/2, omega/2)
		s[last] = alpha
		if s[block] > 0.5 || s[bypass] > 0.5 {
			r.stop(s, s[bypass] > 0.5)
			return
		}
		r.advance(s, (s[theta]-30)*dsp.Degree, alpha, omega-slope)
	})
}

// frequency returns the input f, or else the system frequency.
func frequency(b *emt.Builder) emt.Expr {
	if b.Has("f") {
		return b.Expr("f")
	}
	return emt.Const(b.Frequency())
}

func newRing(b *emt.Builder, pulses int) *ring {
	r := &ring{next: b.Discrete("next", stopped), spacing: 2 * math.Pi / float64(pulses), h: b.Interval()}
	bridges := pulses / bridgeValves
	for j := range pulses {
		r.gates = append(r.gates, b.Gate(fmt.Sprint("g", j%bridges*bridgeValves+j/bridges+1)))
	}
	for k := pulses + 1; k <= maxValves; k++ {
		b.Define(fmt.Sprint("g", k), emt.Const(0))
	}
	return r
}

func (r *ring) stop(s emt.State, bypass bool) {
	s[r.next] = stopped
	half := len(r.gates) / 2
	for j, g := range r.gates {
		g.Command(s, bypass && j%half < half/3, 0)
	}
}

// start sets the gates as if the ring had been running, at an angle past the first gate's firing.
func (r *ring) start(s emt.State, angle float64) {
	n := len(r.gates)
	newest := int((dsp.Wrap(angle-math.Pi) + math.Pi) / r.spacing)
	newest = min(max(newest, 0), n-1)
	for j, g := range r.gates {
		g.Command(s, (newest-j+n)%n < n/3, 0)
	}
	s[r.next] = float64((newest + 1) % n)
}

// advance fires the gates that are due in the coming step. The angle counts
// from the first valve's natural commutation, and gains on alpha at the given rate.
func (r *ring) advance(s emt.State, angle, alpha, rate float64) {
	if s[r.next] == stopped {
		r.start(s, angle-alpha)
	}
	n := len(r.gates)
	for range n {
		j := int(s[r.next])
		// The valve's own angle, from −90° to 270°, which holds every alpha with room on both sides.
		own := dsp.Wrap(angle-float64(j)*r.spacing-math.Pi/2) + math.Pi/2
		if due := alpha-own < rate*r.h; !due {
			return
		}
		after := max(alpha-own, 0) / rate
		r.gates[j].Command(s, true, after)
		r.gates[(j+n-n/3)%n].Command(s, false, after)
		s[r.next] = float64((j + 1) % n)
	}
}
