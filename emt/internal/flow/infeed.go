package flow

import (
	"fmt"
	"math"
	"math/cmplx"
)

// Kind is what an infeed holds.
type Kind uint8

// The kinds of infeeds.
const (
	PQ Kind = iota
	PV
	Slack
)

// An Infeed is a balanced source of power at a bus.
type Infeed struct {
	Name, Bus       string
	Nodes           [3]int32
	Nominal, Rating float64 // V between lines, VA
	Kind            Kind
	P, Q, V         func() float64 // W, var, V between lines
	Angle           float64        // rad, of the phasor
	Qmin, Qmax      float64        // var

	Dead      bool // nothing gives its bus a voltage
	Promoted  bool // it became the slack because its island had none
	Overruled bool // an ideal source fixes the voltage that it was to hold
	p, q      Unknown
	droop     float64
}

// Line is the ratio of a line voltage to the peak of a phase voltage.
const Line = 1.224744871391589

// sharing is the droop, in per unit, by which several infeeds hold one bus.
const sharing = 1e-7

// lagging is the phase of a, b and c in the positive sequence.
var lagging = [3]complex128{1, cmplx.Rect(1, -2*math.Pi/3), cmplx.Rect(1, 2*math.Pi/3)}

// Positive returns the positive sequence of three phasors.
func Positive(a, b, c complex128) complex128 { return (a + b*lagging[2] + c*lagging[1]) * (1.0 / 3) }

// Voltage returns the positive sequence of three nodes' voltages.
func (s *Solver) Voltage(nodes [3]int32) complex128 {
	for _, node := range nodes {
		if at := width * int(node); !s.solved && node != 0 {
			s.reads = append(s.reads, at+1, at+2)
		}
	}
	return positiveAt(s.x, nodes)
}

func positiveAt(x []float64, nodes [3]int32) complex128 {
	return Positive(valueAt(x, int(nodes[0])).Phasor, valueAt(x, int(nodes[1])).Phasor, valueAt(x, int(nodes[2])).Phasor)
}

// PerUnit returns the size of the voltage at an infeed.
func (s *Solver) PerUnit(in *Infeed) float64 {
	return cmplx.Abs(s.Voltage(in.Nodes)) * Line / in.Nominal
}

// Lowest returns the infeed with the lowest voltage, if that is low enough to
// suggest the lower branch of the nose curve.
func (s *Solver) Lowest() (lowest *Infeed) {
	least := 0.7 // pu; the nose of a resistive load behind a reactance is at 0.707
	for _, in := range s.Infeeds {
		if v := s.PerUnit(in); v < least && !in.Dead && (in.Kind == PQ || in.Limited()) && s.Power(in) != 0 {
			lowest, least = in, v
		}
	}
	return lowest
}

// Power returns what an infeed gives to its bus.
func (s *Solver) Power(in *Infeed) complex128 { return complex(s.read(&in.p), s.read(&in.q)) }

// Limited reports whether the infeed's reactive power rests on a limit.
func (in *Infeed) Limited() bool { return in.q.side != 0 }

// admittance is that of the infeed's rating.
func (in *Infeed) admittance() float64 { return in.Rating / (in.Nominal * in.Nominal) }

// addInfeed makes the infeed's two powers unknowns.
func (s *Solver) addInfeed(in *Infeed) {
	const leastAdmittance = 1e-6 // S, for a load that is set to zero
	in.Rating = max(in.Rating, leastAdmittance*in.Nominal*in.Nominal)
	in.p = Unknown{Name: in.Name, Scale: in.Rating, needed: true, Error: func() float64 { return real(s.infeedError(in)) }}
	in.q = Unknown{Name: in.Name, Scale: in.Rating, needed: true, Error: func() float64 { return imag(s.infeedError(in)) }}
	if in.Kind != PQ && s.fixes(in.Nodes) {
		in.overrule()
	}
	s.addUnknown(&in.p)
	s.addUnknown(&in.q)
}

// fixes reports whether ideal sources lie from each of the nodes to earth.
func (s *Solver) fixes(nodes [3]int32) bool {
	return s.stiff[nodes[0]] && s.stiff[nodes[1]] && s.stiff[nodes[2]]
}

// overrule makes the infeed give as little as it may of what nothing decides.
func (in *Infeed) overrule() {
	if in.Kind == Slack {
		in.P = func() float64 { return 0 }
	}
	in.Kind, in.Overruled, in.Q = PQ, true, func() float64 { return min(max(0, in.Qmin), in.Qmax) }
}

// rivals returns an error if two infeeds hold one bus, and disagree.
func (s *Solver) rivals() error {
	holders := map[[3]int32]*Infeed{}
	for _, in := range s.Infeeds {
		if in.Kind == PQ || in.Limited() {
			continue
		}
		first := holders[in.Nodes]
		switch {
		case first == nil:
		case math.Abs(in.V()/first.V()-1) > 1e-9:
			return &Error{in.Name, fmt.Sprintf("it holds bus %s at %.6g kV in the load flow, and %s holds it at %.6g kV", in.Bus, in.V()/1e3, s.Owner(first.Name), first.V()/1e3)}
		case in.Kind == Slack && first.Kind == Slack && in.Angle != first.Angle:
			return &Error{in.Name, fmt.Sprintf("it holds bus %s at another angle in the load flow than %s does", in.Bus, s.Owner(first.Name))}
		}
		if first == nil || in.Kind == Slack {
			holders[in.Nodes] = in
		}
	}
	return nil
}

// infeedError returns how far the active and the reactive power should rise.
func (s *Solver) infeedError(in *Infeed) complex128 {
	power := s.Power(in) / complex(in.Rating, 0)
	switch {
	case in.Dead:
		return -power
	case in.Kind == PQ:
		return complex(in.P()/in.Rating, in.Q()/in.Rating) - power
	}
	v := s.Voltage(in.Nodes) * complex(Line/in.Nominal, 0)
	if in.Kind == PV {
		return complex(in.P()/in.Rating-real(power), in.V()/in.Nominal-cmplx.Abs(v)-in.droop*imag(power))
	}
	v *= cmplx.Rect(1, -in.Angle)
	return complex(-imag(v), in.V()/in.Nominal-real(v)) - complex(in.droop, 0)*power
}

// injection is the term of the infeed's currents in the sums at its nodes.
func (s *Solver) injection(in *Infeed) term {
	var rows []int
	for _, node := range in.Nodes {
		rows = append(rows, width*int(node)+1, width*int(node)+2)
	}
	return term{rows, func(out []float64) {
		i := -cmplx.Conj(s.Power(in) / (1.5 * s.Voltage(in.Nodes)))
		for k, turn := range lagging {
			out[2*k], out[2*k+1] = real(i*turn), imag(i*turn)
		}
	}}
}

// stampSequences gives the infeed a resistance to the negative and the zero
// sequence, without which the least unbalance would meet an open circuit.
func (m *linkage) stampSequences(in *Infeed) {
	negative, zero := in.admittance(), 1e-4*in.admittance()
	if in.Kind != PQ {
		negative *= 5 // a machine's 0.2 pu
	}
	for j, row := range in.Nodes {
		for k, col := range in.Nodes {
			m.add(int(row), int(col), gain{phasor: (complex(negative, 0)*lagging[k]/lagging[j] + complex(zero, 0)) / 3})
		}
	}
}
