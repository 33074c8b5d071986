// Package modes gives the small-signal modes of a circuit, with its switches and
// controls, and how inputs and outputs reach them.
//
// The multipliers μ of the map that carries the run through a period T give the
// eigenvalues λ = ln μ / T, so no model needs a second set of equations.
package modes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

const (
	// maxStates is the most states that a circuit may have, once its histories are thinned.
	maxStates = 2000
	// maxSwingStates is that for its swings alone, which are sought if it has more than manyStates.
	maxSwingStates, manyStates = 10_000, 800
)

// A System is a circuit linearised about its steady state. Its transfer function
// is Direct plus, for each mode, Residue/(s − Pole) and the conjugate if Pole is complex.
type System struct {
	// Modes has the poorly damped first. Decaying offsets and structural modes come last.
	Modes           []Mode
	Inputs, Outputs []string
	// Sizes holds, by input, a change that would move some state by its usual size within a period.
	Sizes []float64
	// Direct, by output and input, is the response that is faster than all the modes.
	Direct [][]float64
	// Period, in seconds, is that of the steady state, or 0 if the linearised circuit does not vary in time.
	Period float64
	// Fastest, in 1/s, is the decay beyond which modes are lost.
	Fastest float64
	Notes   []emt.Note
}

// A Mode is a real eigenvalue or a conjugate pair.
type Mode struct {
	Value complex128 // 1/s and rad/s; its imaginary part is not negative
	Kind  Kind
	Frame Frame // of the frequency
	// Parts are the states that take a thousandth or more, the largest first.
	Parts []Part

	// Pole is Value as the outputs see it. The two differ by a multiple of the
	// fundamental where the outputs lie in another frame than the mode's states.
	Pole complex128
	// Control and Observe are b and c in z' = Pole·z + b·u, y = c·z, by input and
	// by output. The coordinate z is the deviation of the first part's state.
	Control, Observe []complex128
}

// A Part is what one state has to do with a mode.
type Part struct {
	State string
	Share float64    // of the participation, which sums to 1 over all states
	Shape complex128 // its swing in its own unit, when that of the first part is 1
}

// Kind names the modes that are not what their eigenvalue suggests. It is empty for any other.
type Kind string

// The kinds of modes. All but Offset are structural: their Value is 0.
const (
	Offset     Kind = "dc offset"       // a decaying offset in AC currents or voltages
	Reference  Kind = "reference angle" // all angles may turn together
	Speed      Kind = "common speed"    // nothing holds the frequency
	Loop       Kind = "lossless loop"   // a current may circulate in inductors for ever
	Charge     Kind = "trapped charge"  // a cut set of capacitors keeps its charge
	Integrator Kind = "free integrator" // nothing holds a control state to one value
)

// Structural reports whether the mode lies at zero because of how the circuit is built.
func (m Mode) Structural() bool { return m.Kind != "" && m.Kind != Offset }

// Frequency returns the frequency in hertz.
func (m Mode) Frequency() float64 { return imag(m.Value) / (2 * math.Pi) }

// Damping returns the damping ratio, which is 0 for an eigenvalue of 0.
func (m Mode) Damping() float64 {
	if real(m.Value) == 0 {
		return 0
	}
	return -real(m.Value) / cmplx.Abs(m.Value)
}

// Residue returns the residue at Pole of the transfer function from an input to an output.
func (m Mode) Residue(output, input int) complex128 { return m.Observe[output] * m.Control[input] }

// An Input is a constant of the circuit, whose changes are taken as a signal.
type Input struct {
	Name  string
	Value float64
	// Circuit returns the circuit with another value.
	Circuit func(value float64) (*emt.Circuit, error)
}

// A SteadyError says that a circuit has no steady state to be linearised about.
type SteadyError struct {
	Instance string // or the state that does not repeat
	Message  string
}

func (e *SteadyError) Error() string {
	if e.Instance == "" {
		return "there is no steady state, and so there are no modes: " + e.Message
	}
	return fmt.Sprintf("there is no steady state, and so there are no modes: %s: %s", e.Instance, e.Message)
}

// Analyse linearises a program that was compiled for [emt.FromSteadyState], about
// the state before any scheduled event. The outputs are the program's columns.
// Blocks that only observe the network count if there are outputs.
func Analyse(ctx context.Context, p *emt.Program, inputs ...Input) (*System, error) {
	return AnalyseBelow(ctx, p, 0, inputs...)
}

// AnalyseBelow is [Analyse] for a caller that wants no mode above the given hertz, or all for 0.
// Of a large grid it then finds only the slow modes in which angles take part, and a note says so.
func AnalyseBelow(ctx context.Context, p *emt.Program, hertz float64, inputs ...Input) (*System, error) {
	if p.Settings().Start != emt.FromSteadyState {
		return nil, errors.New("modes: the program must be compiled to start from the steady state")
	}
	if n := len(slices.DeleteFunc(p.Variables(), func(v emt.Variable) bool { return v.Kind != emt.Continuous })); n > limitFor(hertz) {
		return nil, tooLarge(n, hertz)
	}
	o, err := shooting.Find(ctx, p)
	if err != nil {
		return nil, err
	} else if o.Failure != nil {
		return nil, &SteadyError{o.Failure.Instance, o.Failure.Message}
	}
	a, err := newAnalysis(ctx, o, inputs)
	if err != nil {
		return nil, err
	}
	a.below = hertz
	nudge, err := a.invariant(ctx)
	if err == nil && nudge > 0 {
		err = a.ladder(ctx, nudge)
	} else if err == nil {
		err = a.periodic(ctx)
	}
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(a.Modes, func(m, n Mode) int {
		return cmp.Or(cmp.Compare(m.rank(), n.rank()), cmp.Compare(m.Damping(), n.Damping()), cmp.Compare(real(n.Value), real(m.Value)))
	})
	return a.System, nil
}

// limitFor returns the most states, for modes below the given hertz.
func limitFor(hertz float64) int {
	if hertz > 0 {
		return maxSwingStates
	}
	return maxStates
}

func tooLarge(states int, hertz float64) error {
	hint := ""
	if hertz == 0 {
		hint = fmt.Sprintf("; with --below it is %d", maxSwingStates)
	}
	return fmt.Errorf("the circuit has %d states, and the limit for its modes is %d%s", states, limitFor(hertz), hint)
}

func (m Mode) rank() int {
	switch {
	case m.Structural():
		return 2
	case m.Kind == Offset && real(m.Value) < 0:
		return 1
	}
	return 0
}

// Remark names a mode's kind and its leading states.
func (m Mode) Remark() string {
	var words []string
	for k, p := range m.Parts[:min(3, len(m.Parts))] {
		if k == 0 || p.Share >= 0.05 {
			words = append(words, fmt.Sprintf("%s %.0f %%", p.State, 100*p.Share))
		}
	}
	text := strings.Join(words, ", ")
	if m.Kind != "" {
		text = string(m.Kind) + ": " + text
	}
	if m.Unstable() {
		text = "UNSTABLE " + text
	}
	return text
}
