package wideband

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt/lines/internal/cmatrix"
)

// A group is the modes that share a delay.
type group struct {
	delay float64 // s
	reach float64 // rad/s, beyond which nothing of them arrives
}

// gone is the attenuation, in nepers, at which a mode no longer arrives.
const gone = 7

// groups finds the delays, from the squared slowness at each sample.
func (f *Fit) groups(squares []cmatrix.Matrix) []group {
	var modes []group
	for _, exponent := range f.modes(squares) {
		modes = append(modes, f.delayOf(exponent))
	}
	slices.SortFunc(modes, func(a, b group) int { return cmp.Compare(a.delay, b.delay) })
	groups := modes[:1]
	for _, m := range modes[1:] {
		// The poles of an earlier group can make up so little phase.
		if last := &groups[len(groups)-1]; (m.delay-last.delay)*m.reach < 1.5 {
			last.reach = max(last.reach, m.reach)
		} else {
			groups = append(groups, m)
		}
	}
	return groups
}

// placePoles chooses the terms of H. Far below the first resonance it hardly differs from I, and few poles will do.
func (f *Fit) placePoles(groups []group, density float64) {
	f.Delays, f.hTerms = nil, nil
	for g, this := range groups {
		floor := lowest
		if g > 0 {
			floor = 0.1 / (this.delay - groups[g-1].delay)
		}
		f.Delays = append(f.Delays, this.delay)
		f.hTerms = append(f.hTerms, this.terms(g, floor, func(pole float64) float64 {
			if pole < 0.005/f.slowest {
				return densities[0]
			} else if pole > this.reach/100 {
				return max(density, quickPoles)
			}
			return density
		})...)
	}
}

// quickPoles is the fewest in each of the decades in which a mode dies away.
const quickPoles = 4

// terms begins with the one that has no pole.
func (m group) terms(g int, floor float64, density func(pole float64) float64) []term {
	terms := []term{{math.Inf(1), g}}
	for pole := 3 * m.reach; pole > 1.5*floor || len(terms) < 6; pole /= math.Pow(10, 1/density(pole)) {
		terms = append(terms, term{pole, g})
	}
	return append(terms, term{min(floor, terms[len(terms)-1].pole/1.5), g})
}

// modes returns γ·length of each mode at each sample. The eigenvectors of one frequency serve for all: where delays
// matter they hardly turn, and no mode can be mistaken for another.
func (f *Fit) modes(squares []cmatrix.Matrix) [][]complex128 {
	k := 0
	for k+1 < len(f.omega) && f.omega[k]*f.metres*math.Sqrt(squares[k].Largest()) < 30 {
		k++
	}
	_, vectors := squares[k].Scaled(1 + 0.5i).Eigen() // losses part the modes that are equally fast
	exponents := make([][]complex128, vectors.N)
	for k, square := range squares {
		modal := square.Seen(vectors)
		for m := range exponents {
			exponents[m] = append(exponents[m], complex(0, f.omega[k]*f.metres)*cmplx.Sqrt(modal.At(m, m)))
		}
	}
	return exponents
}

// delayOf returns the delay that leaves a mode easiest to fit. That is its phase delay where it dies away,
// less about the phase that goes with the attenuation there.
func (f *Fit) delayOf(exponent []complex128) group {
	last := slices.IndexFunc(exponent, func(e complex128) bool { return real(e) > gone })
	if last < 0 {
		last = len(exponent) - 1
	}
	w, top := f.omega[last], len(exponent)-1
	earliest := 0.5 * imag(exponent[top]) / f.omega[top]
	best, least := group{earliest, w}, math.Inf(1)
	for _, share := range []float64{0.5, 0.8, 1.1, 1.5, 2, 2.7, 3.6} {
		m := group{max((imag(exponent[last])-share*real(exponent[last]))/w, earliest), w}
		terms := m.terms(0, w/3000, func(float64) float64 { return quickPoles })
		from := max(last-4*perDecade, 0)
		target := make([]cmatrix.Matrix, len(exponent)-from)
		for k := range target {
			target[k] = cmatrix.Scalar(1, cmplx.Exp(complex(0, f.omega[from+k]*m.delay)-exponent[from+k]))
		}
		basis := func(k, t int) complex128 { return terms[t].at(f.omega[from+k]) }
		fit, misfit := leastSquares(len(terms), basis, func(int) float64 { return 1 }, ridgeOf(len(terms), ridge), target)[0], 0.0
		for k := perDecade; k < len(target); k++ {
			misfit = max(misfit, combine(fit, basis, k).Plus(-1, target[k]).Largest())
		}
		if misfit < least {
			best, least = m, misfit
		}
	}
	return best
}
