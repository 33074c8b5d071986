package emt

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
	"emtsim/emt/wave"
)

// Notes returns what the flow chose, assumed or found amiss.
func (f *Flow) Notes() []Note {
	notes := slices.Clone(f.warnings)
	for _, in := range f.problem.Infeeds {
		switch {
		case in.Promoted:
			notes = append(notes, Note{Instance: in.Name, Message: fmt.Sprintf(
				"its island has no slack, so it is the slack, and gives %.6g MW", real(f.solver.Power(in))/1e6)})
		case in.Overruled:
			notes = append(notes, Note{Instance: in.Name, Message: fmt.Sprintf(
				"an ideal source holds bus %s in its place, so it gives %.6g MW and %.6g Mvar in the load flow", in.Bus, in.P()/1e6, in.Q()/1e6)})
		case in.Limited():
			notes = append(notes, Note{Instance: in.Name, Message: fmt.Sprintf(
				"it is at a reactive limit in the load flow, so bus %s has %.4f pu", in.Bus, f.solver.PerUnit(in))})
		case in.Dead:
			notes = append(notes, Note{Instance: in.Name, Message: fmt.Sprintf("bus %s is dead in the load flow", in.Bus)})
		}
	}
	if in := f.solver.Lowest(); in != nil {
		notes = append(notes, Note{Instance: f.owner(in.Name), Warning: true, Message: fmt.Sprintf(
			"bus %s has only %.3f pu in the load flow, which may be the low-voltage solution, past the point of collapse", in.Bus, f.solver.PerUnit(in))})
	}
	for _, name := range f.solver.Missing() {
		notes = append(notes, Note{Warning: true, Message: fmt.Sprintf("the load flow has no value for %s, and takes it as 0", name)})
	}
	if f.hasEquivalents() {
		notes = append(notes, f.foreignSources()...)
	}
	return notes
}

// foreignSources warns of each source that gives a bus much of its voltage at
// another frequency than the system's, of which the flow sees nothing.
func (f *Flow) foreignSources() (notes []Note) {
	const much = 0.5 // of the voltage in the flow; a harmonic or a test signal is less
	for i := range f.d.net.Elements {
		e := &f.d.net.Elements[i]
		if e.Kind != network.Series || e.Value == nil {
			continue
		}
		hertz, peak := f.foreignSine(e.Value)
		volts, onBus := f.busVolts(e.Port)
		if peak <= much*volts || !onBus || len(notes) > 0 && notes[len(notes)-1].Instance == f.owner(e.Name) {
			continue
		}
		notes = append(notes, Note{Instance: f.owner(e.Name), Warning: true, Message: fmt.Sprintf(
			"it runs at %[1]g Hz, and the system frequency is %[2]g Hz, so the load flow takes its voltage as 0; if %[1]g Hz is the system's, add .options freq=%[1]g",
			hertz, f.d.settings.Frequency)})
	}
	return notes
}

// foreignSine returns the largest sine in n that is not at the system frequency.
func (f *Flow) foreignSine(n *formula.Node) (hertz, peak float64) {
	for _, leaf := range formula.Leaves(n) {
		sin, ok := leaf.Wave.(wave.Sin)
		if ok && wave.Period(sin) > 0 && f.solver.Value(leaf).Phasor == 0 && math.Abs(sin.Amplitude) > peak {
			hertz, peak = math.Abs(sin.Frequency), math.Abs(sin.Amplitude)
		}
	}
	return hertz, peak
}

// busVolts returns the highest peak voltage of a port's nodes, and whether one is a phase of a bus.
func (f *Flow) busVolts(port []network.Span) (volts float64, onBus bool) {
	for _, span := range port {
		for _, node := range [2]int32{span.Plus, span.Minus} {
			_, phase := f.busOf(f.d.net.Nodes[node])
			volts, onBus = max(volts, cmplx.Abs(f.solver.Node(node).Phasor)), onBus || phase
		}
	}
	return volts, onBus
}
