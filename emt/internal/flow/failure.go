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
	r := s.reduced.filter(s.residual())
	misses := s.busMisses(r)
	for _, u := range s.Unknowns {
		misses = append(misses, miss{math.Abs(r[u.at]), u.Name, s.Owner(u.Name)})
	}
	for i, weights := 0, s.weights(); i < len(s.Net.Elements); i++ {
		if e, at := &s.Net.Elements[i], width*(len(s.Net.Nodes)+i); e.Value != nil {
			misses = append(misses, miss{norm(r[at:at+width], weights[at:]), e.Name, s.Owner(e.Name)})
		}
	}
	for _, m := range misses {
		if !finite(m.size) {
			return &Error{m.name, "the load flow has no finite value for it"}
		}
	}
	slices.SortStableFunc(misses, func(a, b miss) int { return cmp.Compare(b.size, a.size) })
	var places []string
	for _, m := range misses {
		if m.size > 1e-3*misses[0].size && len(places) < named && !slices.Contains(places, m.text) {
			places = append(places, m.text)
		}
	}
	failure := &Error{Message: "the load flow does not converge"}
	if places != nil {
		failure = &Error{misses[0].name, failure.Message + "; the largest mismatches are at " + strings.Join(places, ", ")}
	}
	// A control that has run into its limit is likelier the cause than what it leaves unbalanced.
	for _, u := range s.Unknowns {
		if u.needed && u.side != 0 && u.side != u.firstSide {
			return &Error{u.Name, u.atLimit() + ", so it cannot meet its order, and " + failure.Message}
		}
	}
	return failure
}

func (u *Unknown) atLimit() string {
	local := u.Name[strings.LastIndexByte(u.Name, '.')+1:]
	if strings.HasPrefix(local, "_") {
		return "it runs into its limit"
	}
	return fmt.Sprintf("its %s runs into the limit of %.4g", local, u.limit(u.side))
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
	for _, in := range s.Infeeds { // what is free would take up the rest
		if in.Kind == Slack {
			lack[in.Bus] = 0
		} else if in.Kind == PV && !in.Limited() {
			lack[in.Bus] = complex(real(lack[in.Bus]), 0)
		}
	}
	var misses []miss
	for _, in := range first {
		power := lack[in.Bus]
		misses = append(misses, miss{cmplx.Abs(power) / base, in.Name, fmt.Sprintf("bus %s (%.4g MW, %.4g Mvar, at %.3f pu)",
			in.Bus, real(power)/1e6, imag(power)/1e6, s.PerUnit(in))})
	}
	return misses
}

// singular names the voltage or current that no equation decides.
func (s *Solver) singular(err error) error {
	var which *sparse.SingularError
	if !errors.As(err, &which) {
		return &Error{Message: err.Error()}
	}
	q := int(s.reduced.origin[which.Column/width])
	if q >= len(s.Net.Nodes) {
		return &Error{s.Net.Elements[q-len(s.Net.Nodes)].Name, "nothing decides its current in the load flow"}
	}
	return &Error{Message: fmt.Sprintf("nothing decides the voltage of node %q in the load flow", s.Net.Nodes[q])}
}
