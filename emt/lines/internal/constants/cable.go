package constants

import (
	"math"
	"math/cmplx"

	"emtsim/emt/lines/internal/cmatrix"
)

// Bonding says what becomes of the sheaths and the armour.
type Bonding uint8

// The kinds of bonding.
const (
	Earthed     Bonding = iota // all along
	Open                       // each has terminals
	CrossBonded                // the sheaths of each three cables carry equal currents, and the armour is earthed
)

// A Trench is equal single-core cables in an earth of one resistivity.
type Trench struct {
	X, Depth                  []float64
	Radii                     []float64  // of conductor and insulation in turn
	Resistivity, Permeability []float64  // by conductor
	Permittivity              []float64  // by insulation
	Screens                   [2]float64 // the thickness of those inside and outside the first insulation
	Bonding                   Bonding
	Earth                     float64 // Ω·m
}

func (t Trench) layers() int { return len(t.Resistivity) }

func (t Trench) conductor(k int) conductor {
	c := conductor{0, t.Radii[2*k], t.Resistivity[k], t.Permeability[k]}
	if k > 0 {
		c.inner = t.Radii[2*k-1]
	}
	return c
}

// capacitance returns that of insulation k. A screen conducts for the electric field, and not for the magnetic.
func (t Trench) capacitance(k int) float64 {
	inner, outer := t.Radii[2*k], t.Radii[2*k+1]
	if k == 0 {
		inner, outer = inner+t.Screens[0], outer-t.Screens[1]
	}
	return 2 * math.Pi * epsilon0 * t.Permittivity[k] / math.Log(outer/inner)
}

// own returns the impedances of one cable's conductors, with the return at its outer surface.
// Loop k goes out on the conductors up to k, and returns on the next.
func (t Trench) own(s complex128) cmatrix.Matrix {
	n := t.layers()
	loops := cmatrix.New(n, nil)
	for k := range n {
		inner, outer, mutual := t.conductor(k).surfaces(s)
		loops.Set(k, k, outer+gap(s, t.Radii[2*k], t.Radii[2*k+1]))
		if k > 0 {
			loops.Set(k-1, k-1, loops.At(k-1, k-1)+inner)
			loops.Set(k-1, k, -mutual)
			loops.Set(k, k-1, -mutual)
		}
	}
	return loops.Seen(cmatrix.New(n, func(loop, k int) complex128 { return complex(float64(min(max(loop-k+1, 0), 1)), 0) }))
}

// earth returns the impedances of the return through the earth (Pollaczek, 1926).
func (t Trench) earth(s complex128) cmatrix.Matrix {
	m := cmplx.Sqrt(s * complex(mu0/t.Earth, 0))
	k0 := func(distance float64) complex128 {
		z := m * complex(distance, 0)
		k, _ := besselK(z)
		return k * cmplx.Exp(-z)
	}
	return symmetric(len(t.X), func(i, j int) [3]float64 {
		if i == j {
			return [3]float64{t.Radii[len(t.Radii)-1], 0, 2 * t.Depth[i]}
		}
		return [3]float64{math.Abs(t.X[i] - t.X[j]), math.Abs(t.Depth[i] - t.Depth[j]), t.Depth[i] + t.Depth[j]}
	}, func(k [3]float64) complex128 {
		return s * mu0 / (2 * math.Pi) * (k0(math.Hypot(k[0], k[1])) - k0(math.Hypot(k[0], k[2])) + 2*earthIntegral(m, 0, k[2], k[0]))
	})
}

func (t Trench) impedance(s complex128) cmatrix.Matrix {
	n, own, earth := t.layers(), t.own(s), t.earth(s)
	return cmatrix.New(n*len(t.X), func(i, j int) complex128 {
		if i/n == j/n {
			return earth.At(i/n, j/n) + own.At(i%n, j%n)
		}
		return earth.At(i/n, j/n)
	})
}

// crossBond joins the sheaths of each three cables into one conductor, which takes the place of the first.
func (t Trench) crossBond(z cmatrix.Matrix) (joined cmatrix.Matrix, cores []int) {
	n := t.layers()
	shares := cmatrix.Scalar(z.N, 1)
	var kept []int
	for i := range z.N {
		cable, layer := i/n, i%n
		if layer == 1 {
			shares.Set(i, i, 0)
			shares.Set(i, (cable-cable%3)*n+1, 1.0/3)
		}
		if layer == 0 {
			cores = append(cores, len(kept))
		}
		if layer != 1 || cable%3 == 0 {
			kept = append(kept, i)
		}
	}
	return z.Seen(shares).Part(kept), cores
}

// Line returns the constants of the conductors that have terminals, cable by cable and from the core out.
func (t Trench) Line() Line {
	n := t.layers()
	c := cmatrix.New(n*len(t.X), nil)
	var live []int
	var l Line
	for i := range c.N {
		k := i % n
		farads := complex(t.capacitance(k), 0)
		c.Set(i, i, c.At(i, i)+farads)
		if k+1 < n {
			c.Set(i+1, i+1, farads)
			c.Set(i, i+1, -farads)
			c.Set(i+1, i, -farads)
		}
		if k == 0 || t.Bonding == Open {
			live, l.R = append(live, i), append(l.R, t.conductor(k).resistance())
		}
	}
	l.C = c.Part(live)
	l.Z = func(s complex128) cmatrix.Matrix {
		z, kept := t.impedance(s), live
		switch t.Bonding {
		case Open:
			return z
		case CrossBonded:
			z, kept = t.crossBond(z)
		}
		return z.Inverse().Part(kept).Inverse()
	}
	return l
}
