// Package constants finds the series impedance and the capacitance of overhead lines and buried cables.
// All is per metre, as a function of the complex frequency s. There is no conductance and no dielectric loss.
package constants

import (
	"math"
	"math/cmplx"

	"emtsim/emt/lines/internal/cmatrix"
)

const (
	mu0      = 4e-7 * math.Pi
	epsilon0 = 8.8541878128e-12
)

// A Line is the conductors that have terminals.
type Line struct {
	R []float64 // Ω/m, at DC
	C cmatrix.Matrix
	Z func(s complex128) cmatrix.Matrix
}

// gap returns the impedance of the space between two radii.
func gap(s complex128, inner, outer float64) complex128 {
	return s * complex(mu0/(2*math.Pi)*math.Log(outer/inner), 0)
}

// A conductor is a tube, or a solid wire if its inner radius is 0.
type conductor struct{ inner, outer, resistivity, permeability float64 }

func (c conductor) resistance() float64 {
	return c.resistivity / (math.Pi * (c.outer*c.outer - c.inner*c.inner))
}

// surfaces returns the impedances of the inner and the outer surface, and that between them (Schelkunoff, 1934).
func (c conductor) surfaces(s complex128) (inner, outer, mutual complex128) {
	m := cmplx.Sqrt(s * complex(mu0*c.permeability/c.resistivity, 0))
	a, b, rho := complex(c.inner, 0), complex(c.outer, 0), complex(c.resistivity/(2*math.Pi), 0)
	i0b, i1b := besselI(m * b)
	if c.inner == 0 {
		return 0, rho * m * i0b / (b * i1b), 0
	}
	i0a, i1a := besselI(m * a)
	k0a, k1a := besselK(m * a)
	k0b, k1b := besselK(m * b)
	wall := cmplx.Exp(m * (a - b))
	w := i1b*k1a - wall*wall*i1a*k1b
	return rho * m * (k0a*i1b + wall*wall*i0a*k1b) / (a * w), rho * m * (i0b*k1a + wall*wall*k0b*i1a) / (b * w), rho * wall / (a * b * w)
}

// earthIntegral returns ∫ exp(−depth·u − height·λ)·cos(xλ)/(λ + u) dλ from 0 to ∞, with u² = λ² + m².
// It is Carson's integral if depth is 0, and Pollaczek's if height is.
//
// Each half of the cosine is taken along a ray on which it dies away, short of the branch points
// at 135° and −45°. In ln λ the trapezoidal rule then converges exponentially.
func earthIntegral(m complex128, height, depth, x float64) (sum complex128) {
	const step = 0.2
	reach := height + depth
	for _, half := range [2]struct{ sign, widest float64 }{{1, 3 * math.Pi / 8}, {-1, math.Pi / 8}} {
		angle := half.sign * min(math.Atan2(x, reach), half.widest)
		lambda := cmplx.Rect(1e-8*min(cmplx.Abs(m), 1/math.Hypot(reach, x)), angle)
		decay := reach*math.Cos(angle) + x*math.Abs(math.Sin(angle))
		for last := 25/decay + 2*cmplx.Abs(m)*depth/reach; real(lambda) < last*math.Cos(angle); lambda *= complex(math.Exp(step), 0) {
			u := cmplx.Sqrt(lambda*lambda + m*m)
			sum += lambda * cmplx.Exp(complex(-height, half.sign*x)*lambda-complex(depth, 0)*u) / (lambda + u)
		}
	}
	return sum * step / 2
}

// symmetric returns the matrix whose entries depend only on a key, and computes each such once.
func symmetric[K comparable](n int, key func(i, j int) K, entry func(K) complex128) cmatrix.Matrix {
	known := map[K]complex128{}
	return cmatrix.New(n, func(i, j int) complex128 {
		k := key(min(i, j), max(i, j))
		if _, ok := known[k]; !ok {
			known[k] = entry(k)
		}
		return known[k]
	})
}

func upTo(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
