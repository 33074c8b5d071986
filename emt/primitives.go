package emt

import (
	"math"
	"slices"
	"strings"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
)

// A Port is a weighted sum of node voltages. A current i through it takes
// Weight·i from each Plus node to its Minus node, so a port passes on power
// exactly, and a winding is a Span with its turns ratio as the weight.
type Port []Span

// A Span is Weight·(v(Plus) − v(Minus)).
type Span struct {
	Plus, Minus Node
	Weight      float64
}

// Across returns the port from node a to node b.
func Across(a, b Node) Port { return Port{{a, b, 1}} }

// Voltage returns the port's voltage.
func (p Port) Voltage() Expr {
	var v Expr
	for _, s := range p {
		v = v.Add(V(s.Plus, s.Minus).Scale(s.Weight))
	}
	return v
}

// An RL is a series branch with u = R·i + L·di/dt + EMF. If R and L are both
// zero it is an ideal voltage source.
type RL struct {
	R, L    float64 // Ω, H
	EMF     Expr    // V
	Initial float64 // A; not used by a start from the operating point
}

// An RC is a resistance in series with a capacitance.
type RC struct {
	R, C float64 // Ω, F
	// Initial is the capacitor's voltage, which a start from the operating point
	// does not use. If it is zero and not Given, presets of the nodes decide.
	Initial float64
	Given   bool
}

// RL adds a resistor, an inductor, a voltage source, or all three in series,
// and returns its current. The part named "" carries the current i(instance).
//
// The EMF is solved together with the network: exactly if it is linear in
// voltages and currents, and otherwise by Newton's method. Where it reads a
// block's signal, that signal is extrapolated over the step; a [Drive] leaves
// this to the model.
func (b *Builder) RL(local string, p Port, branch RL) Expr {
	e := network.Element{Kind: network.Series, R: branch.R, L: branch.L, Initial: branch.Initial}
	if emf := branch.EMF.node(); emf.Op != formula.Const || emf.Value != 0 {
		e.Value = emf
	}
	return b.element(local, p, e)
}

// RC adds a capacitor with any series resistance, and returns its current.
func (b *Builder) RC(local string, p Port, branch RC) Expr {
	if branch.C == 0 {
		return b.CurrentSource(local, p, Expr{})
	}
	return b.element(local, p, network.Element{
		Kind: network.Capacitor, R: branch.R, C: branch.C,
		Initial: branch.Initial, Given: branch.Given || branch.Initial != 0,
	})
}

// CurrentSource adds a source whose current flows through it from Plus to
// Minus, and returns that current. It is solved as the EMF of an [RL] is.
func (b *Builder) CurrentSource(local string, p Port, current Expr) Expr {
	return b.element(local, p, network.Element{Kind: network.Injection, Value: current.node()})
}

// Couple gives two [RL] branches, by their full names, the mutual inductance k·√(L1·L2).
func (b *Builder) Couple(first, second string, k float64) {
	b.d.couplings = append(b.d.couplings, coupling{b.name, [2]string{strings.ToLower(first), strings.ToLower(second)}, k})
}

// A Switch is a resistance with two values, and the rule for changing between
// them. It conducts v/Roff when off, and (v − Drop)/Ron + Drop/Roff when on.
type Switch struct {
	Ron, Roff float64 // Ω
	Drop      float64 // V
	Kind      SwitchKind
	// Gate is high while above 0.5. Its edges are found between steps: exactly if
	// it follows time, sources or a [Gate], and by extrapolation where it follows
	// other signals.
	Gate Expr
	// Control, if not nil, is watched instead of the switch's own voltage.
	Control *Expr
	// Low and High are the rules under a low and a high gate.
	Low, High Rule
	// Latches makes the switch follow High for Recovery seconds after it turns off.
	Latches  bool
	Recovery float64
	On       bool      // the state before the run starts
	Log      [2]string // what the event log says when it turns off and on, if anything
}

// SwitchKind says what a [Switch] stands for. If it is left out, a switch with
// a Log is taken for a [Contact], and any other for a [Valve].
type SwitchKind uint8

// The kinds of switches.
const (
	// A Valve may change in every cycle, so a load flow with it frozen is no guide to the steady state.
	Valve SwitchKind = iota + 1
	// A Contact changes only on an event.
	Contact
	// A Gap is a Contact that conducts nothing when off. Roff is only the
	// resistance to earth of the reference of a part that it would leave floating.
	Gap
)

// A Rule keeps a switch in its state while the watched value stays in the Band for that state.
type Rule struct {
	Off, On Band
	// UntilZero mirrors the On band while the value is negative, so the switch
	// turns off when its current reaches zero from either side.
	UntilZero bool
}

// A Band runs from Lo to Hi inclusive, and is empty if Lo is above Hi.
type Band struct{ Lo, Hi float64 }

// Switch adds a switch. It returns its current, its state (1 if on) and the
// time at which it last turned off, which is far in the past until it has.
func (b *Builder) Switch(local string, p Port, s Switch) (current, on, offAt Expr) {
	if !(s.Ron > 0 && s.Roff > s.Ron) {
		b.Errorf("ron", "the on resistance (%g) must be above 0 and below the off resistance (%g)", s.Ron, s.Roff)
	}
	spec := network.NewSwitch(b.d.layout, b.Name(local), s.On)
	spec.Ron, spec.Roff, spec.Drop = s.Ron, s.Roff, s.Drop
	spec.Latches, spec.Recovery, spec.Log = s.Latches, s.Recovery, s.Log
	spec.Valve = s.Kind == Valve || s.Kind == 0 && s.Log == [2]string{}
	if s.Kind == Gap {
		spec.Roff, spec.Tie = math.Inf(1), s.Roff
	}
	spec.Gate = s.Gate.node()
	for i, r := range [2]Rule{s.Low, s.High} {
		spec.Rules[i] = network.Rule{Bands: [2]network.Band{network.Band(r.Off), network.Band(r.On)}, UntilZero: r.UntilZero}
	}
	e := network.Element{Kind: network.Switched, Switch: spec}
	if s.Control != nil {
		e.Value = s.Control.node()
	}
	return b.element(local, p, e), Slot(spec.OnAt).Expr(), Slot(spec.OffAt).Expr()
}

func (b *Builder) element(local string, p Port, e network.Element) Expr {
	d := b.d
	e.Name = b.Name(local)
	sum := e.R + e.L + e.C + e.Initial
	e.Port = make([]network.Span, len(p))
	for i, s := range p {
		e.Port[i] = network.Span{Plus: d.node(s.Plus), Minus: d.node(s.Minus), Weight: s.Weight}
		sum += s.Weight
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		b.Errorf("", "its parameters give %q a value that is not finite", e.Name)
	}
	if _, taken := d.elements[e.Name]; taken {
		b.Errorf(e.Name, "the name %q is used twice", e.Name)
	}
	d.elements[e.Name] = len(d.net.Elements)
	if len(d.net.Elements) == cap(d.net.Elements) { // append would copy a large grid five times over
		d.net.Elements = slices.Grow(d.net.Elements, len(d.net.Elements))
	}
	d.net.Elements = append(d.net.Elements, e)
	return I(e.Name)
}
