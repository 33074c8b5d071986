package constants

import (
	"math"
	"math/cmplx"
)

// From this size of the argument on, the asymptotic series are exact to rounding.
const asymptotic = 22

// asymptote sums the series of order ν for K if sign is 1, and for I if it is −1.
func asymptote(order float64, z, sign complex128) complex128 {
	sum, term := complex128(1), complex128(1)
	for k := 1.0; k < 20; k++ {
		term *= sign * complex((4*order*order-(2*k-1)*(2*k-1))/(8*k), 0) / z
		sum += term
	}
	return sum
}

// besselI returns I₀(z) and I₁(z), each times exp(−z), for arguments within 45° of the real axis.
func besselI(z complex128) (i0, i1 complex128) {
	if cmplx.Abs(z) >= asymptotic {
		scale := 1 / cmplx.Sqrt(2*math.Pi*z)
		return scale * asymptote(0, z, -1), scale * asymptote(1, z, -1)
	}
	term := complex128(1)
	for k := 1.0; k < 60 && term != 0; k++ {
		i0, i1 = i0+term, i1+term*complex(1/k, 0)
		term *= z * z * complex(1/(4*k*k), 0)
	}
	return i0 * cmplx.Exp(-z), i1 * z / 2 * cmplx.Exp(-z)
}

// besselK returns K₀(z) and K₁(z), each times exp(z), from K_ν = ∫ exp(−z·cosh t)·cosh νt dt.
func besselK(z complex128) (k0, k1 complex128) {
	if cmplx.Abs(z) >= asymptotic {
		scale := cmplx.Sqrt(math.Pi / (2 * z))
		return scale * asymptote(0, z, 1), scale * asymptote(1, z, 1)
	}
	const step = 0.1
	k0, k1 = 0.5, 0.5
	for t := step; t < 60; t += step {
		c := math.Cosh(t)
		if real(z)*(c-1) > 45 {
			break
		}
		term := cmplx.Exp(-z * complex(c-1, 0))
		k0, k1 = k0+term, k1+term*complex(c, 0)
	}
	return k0 * step, k1 * step
}
