package modes

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
)

// Transfer returns the transfer function from an input to an output at the complex frequency z, in 1/s.
func (s *System) Transfer(output, input int, z complex128) complex128 {
	g := complex(s.Direct[output][input], 0)
	for _, m := range s.Modes {
		r := m.Residue(output, input)
		g += r / (z - m.Pole)
		if imag(m.Pole) != 0 {
			g += cmplx.Conj(r) / (z - cmplx.Conj(m.Pole))
		}
	}
	return g
}

// A Model is x' = A·x + B·u, y = C·x + D·u, for deviations from the steady state.
// A is block diagonal: a real mode has one state, and a pair has two.
type Model struct {
	A, B, C, D [][]float64 // by rows
	Modes      []int       // the index in [System.Modes] of each block
}

// slowest, in 1/s, is the decay below which all modes count as equally lasting.
const slowest = 0.05

// Dominant returns the indices of the modes that matter most between the inputs
// and the outputs, the greatest first. They take at most the given number of
// states; if that is 0, they are all whose peak reaches a ten-thousandth of the highest.
func (s *System) Dominant(states int) []int {
	const least = 1e-4
	weights := make([]float64, len(s.Modes))
	for o := range s.Outputs {
		for i := range s.Inputs {
			peaks := make([]float64, len(s.Modes))
			highest := max(math.Abs(s.Direct[o][i]), math.SmallestNonzeroFloat64)
			for k, m := range s.Modes {
				// The residues of a double root at zero are huge, and all but cancel.
				peaks[k] = cmplx.Abs(m.Residue(o, i)) / max(math.Abs(real(m.Pole)), slowest)
				if cmplx.Abs(m.Pole) > slowest {
					highest = max(highest, peaks[k])
				}
			}
			for k, peak := range peaks {
				weights[k] = max(weights[k], peak/highest)
			}
		}
	}
	var kept []int
	for k, weight := range weights {
		if weight >= least {
			kept = append(kept, k)
		}
	}
	slices.SortStableFunc(kept, func(j, k int) int { return cmp.Compare(weights[k], weights[j]) })
	taken := 0
	return slices.DeleteFunc(kept, func(k int) bool {
		size := order(s.Modes[k : k+1])
		if states > 0 && taken+size > states {
			return true
		}
		taken += size
		return false
	})
}

// Reduce returns the model that has the modes of the given indices. The others
// leave their static gain in D, unless they are slower than all those kept.
func (s *System) Reduce(modes []int) Model {
	n, lowest := 0, math.Inf(1)
	for _, k := range modes {
		n, lowest = n+order(s.Modes[k:k+1]), min(lowest, cmplx.Abs(s.Modes[k].Pole))
	}
	r := Model{A: zeros(n, n), B: zeros(n, len(s.Inputs)), C: zeros(len(s.Outputs), n), Modes: slices.Clone(modes)}
	at := 0
	for _, k := range modes {
		at += r.place(at, s.Modes[k])
	}
	for _, row := range s.Direct {
		r.D = append(r.D, slices.Clone(row))
	}
	for k, m := range s.Modes {
		if size := cmplx.Abs(m.Pole); slices.Contains(modes, k) || size < max(lowest, slowest) && n > 0 || m.Structural() {
			continue
		}
		for o, row := range r.D {
			for i := range row {
				row[i] -= m.both(m.Residue(o, i) / m.Pole)
			}
		}
	}
	return r
}

// place writes a mode's block, scaled so that its parts of B and C are alike in size, and returns its order.
func (r Model) place(at int, m Mode) int {
	scale := complex(math.Sqrt(cmplxs.Norm(m.Observe, 2)/cmplxs.Norm(m.Control, 2)), 0)
	if scale == 0 || cmplx.IsNaN(scale) || cmplx.IsInf(scale) {
		scale = 1
	}
	pair := imag(m.Pole) != 0
	r.A[at][at] = real(m.Pole)
	if pair {
		r.A[at][at+1], r.A[at+1][at], r.A[at+1][at+1] = -imag(m.Pole), imag(m.Pole), real(m.Pole)
	}
	for i, b := range m.Control {
		r.B[at][i] = real(b * scale)
		if pair {
			r.B[at+1][i] = imag(b * scale)
		}
	}
	for o, c := range m.Observe {
		r.C[o][at] = m.both(c / scale)
		if pair {
			r.C[o][at+1] = -2 * imag(c/scale)
		}
	}
	return order([]Mode{m})
}

func zeros(rows, columns int) [][]float64 {
	a := make([][]float64, rows)
	for i := range a {
		a[i] = make([]float64, columns)
	}
	return a
}
