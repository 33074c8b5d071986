package flow

import (
	"math"

	"emtsim/emt/internal/disjoint"
	"emtsim/emt/internal/network"
)

// leaks returns, by node, the conductance to earth that gives a floating part a
// voltage at a frequency in rad/s. It is raised where rounding would lose it.
func (s *Solver) leaks(omega float64) []float64 {
	const (
		least  = 1e-13 // S
		lost   = 1e-14 // of the part's largest conductance
		raised = 1e-12
	)
	n := len(s.Net.Nodes)
	parts, largest, outward := disjoint.New(n), make([]float64, n), make([]float64, n)
	s.eachSpan(omega, func(span network.Span, _ float64, joins bool) {
		if joins {
			parts.Join(span.Plus, span.Minus)
		}
	})
	s.eachSpan(omega, func(span network.Span, siemens float64, _ bool) {
		if a, b := parts.Find(span.Plus), parts.Find(span.Minus); a == b {
			largest[a] = max(largest[a], min(siemens, 1/leastFolded))
		} else {
			outward[a], outward[b] = outward[a]+siemens, outward[b]+siemens
		}
	})
	leaks := make([]float64, n)
	for node := range leaks {
		part := parts.Find(int32(node))
		leaks[node] = least
		if part != parts.Find(0) && outward[part]+least < lost*largest[part] {
			leaks[node] = raised * largest[part]
		}
	}
	return leaks
}

// eachSpan visits the spans with the size of their admittance. Capacitors and open switches join no parts.
func (s *Solver) eachSpan(omega float64, visit func(span network.Span, siemens float64, joins bool)) {
	for i := range s.Net.Elements {
		e := &s.Net.Elements[i]
		siemens, joins := 0.0, false
		switch {
		case e.Kind == network.Series:
			siemens, joins = 1/math.Hypot(e.R, omega*e.L), true
		case e.Kind == network.Capacitor:
			siemens = omega * e.C
		case e.Kind == network.Switched && s.Initial[e.Switch.OnAt] != 0:
			siemens, joins = 1/e.Switch.Ron, true
		case e.Kind == network.Switched:
			siemens = 1 / e.Switch.Roff
		}
		for _, span := range e.Port {
			visit(span, siemens*span.Weight*span.Weight, joins)
		}
	}
}
