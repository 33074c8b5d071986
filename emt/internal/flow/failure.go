package flow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"emtsim/emt/internal/sparse"
)

// A miss is how far one place is from the solution.
type miss struct {
	size       float64 // per unit
	name, text string
}

// mismatch names the places where the present iterate is worst.
func (s *Solver) mismatch() error {
	const named = 5
	r := s.residual()
	misses := s.busMisses(r)
	for _, u := range s.Unknowns {
		misses = append(misses, miss{math.Abs(r[u.at]), u.Name, fmt.Sprintf("%s (%.3g pu)", u.Name, math.Abs(r[u.at]))})
	}
	for i, weights := 0, s.weights(); i < len(s.Net.Elements); i++ {
		if e, at := &s.Net.Elements[i], width*(len(s.Net.Nodes)+i); e.Value != nil {
			misses = append(misses, miss{norm(r[at:at+width], weights[at:]), e.Name, e.Name})
		}
	}
	for _, m := range misses {
		if !finite(m.size) {
			return &Error{m.name, "the load flow has no finite value for it"}
		}
	}
	slices.SortStableFunc(misses, func(a, b miss) int { return cmp.Compare(b.size, a.size) })
	var texts []string
	for _, m := range misses[:min(named, len(misses))] {
		if m.size > 1e-3*misses[0].size {
			texts = append(texts, m.text)
		}
	}
	if texts == nil {
		return &Error{Message: "the load flow does not converge"}
	}
	return &Error{misses[0].name, "the load flow does not converge; the largest mismatches are at " + strings.Join(texts, ", ")}
}

// busMisses returns the power that each bus with an infeed lacks.
func (s *Solver) busMisses(r []float64) []miss {
	var first []*Infeed
	lack, base := map[string]complex128{}, 0.0
	for _, in := range s.Infeeds {
		if _, seen := lack[in.Bus]; !seen {
			at := width * int(in.Nodes[0])
			lack[in.Bus], first = 1.5*s.Voltage(in.Nodes)*complex(r[at+1], -r[at+2]), append(first, in)
		}
		if in.Kind != Slack {
			lack[in.Bus] -= complex(r[in.p.at]*in.Rating, 0)
		}
		if in.Kind == PQ {
			lack[in.Bus] -= complex(0, r[in.q.at]*in.Rating)
		}
		base = max(base, in.Rating)
	}
	var misses []miss
	for _, in := range first {
		power := lack[in.Bus]
		misses = append(misses, miss{cmplx.Abs(power) / base, in.Name, fmt.Sprintf("bus %s (%.4g MW, %.4g Mvar, at %.3f pu)",
			in.Bus, real(power)/1e6, imag(power)/1e6, cmplx.Abs(s.Voltage(in.Nodes))*Line/in.Nominal)})
	}
	return misses
}

// singular names the voltage or current that no equation decides.
func (s *Solver) singular(err error) error {
	var which *sparse.SingularError
	if !errors.As(err, &which) {
		return &Error{Message: err.Error()}
	}
	if q := which.Column / width; q >= len(s.Net.Nodes) {
		return &Error{s.Net.Elements[q-len(s.Net.Nodes)].Name, "nothing decides its current in the load flow"}
	}
	return &Error{Message: fmt.Sprintf("nothing decides the voltage of node %q in the load flow", s.Net.Nodes[which.Column/width])}
}
