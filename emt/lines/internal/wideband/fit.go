// Package wideband turns a line's constants into filters and delays that a run can take.
//
// With Yc the characteristic admittance and H the propagation, each end obeys
//
//	Yc·v₁ − i₁ = H·(Yc·v₂ + i₂),
//
// as in the universal line model of Morched, Gustavsen and Tartibi (1999). Three things differ from that.
//
//   - Far below the first resonance, the DC resistance lies at the ends. What is left has a finite Yc at DC, and H = I,
//     which the fit keeps exactly. So the resistance is exact, and no current leaks.
//   - The poles are real and fixed, a few to a decade, so the fit is linear. It cannot fail to converge or be unstable.
//   - Only the earliest delay has slow poles, and a penalty keeps the residues small, so the delays' terms do not cancel.
package wideband

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt/lines/internal/cmatrix"
	"emtsim/emt/lines/internal/constants"
)

const (
	light     = 3e8 // m/s
	lowest    = 0.2 // rad/s, the slowest pole
	perDecade = 36  // samples
	// ridge is the error that is given up to save a unit of residue.
	ridge = 1e-5
	// More poles are tried until the errors of Yc and H are below these.
	closeY, closeH = 2e-4, 7e-4
)

// densities are the poles in a decade that are tried.
var densities = []float64{2, 2.5, 3, 4, 5, 6.5}

// A Spectrum is a line's constants over a band, in coordinates in which its capacitance is the identity.
type Spectrum struct {
	constants.Line
	root, perRoot cmatrix.Matrix // √C and its inverse
	omega         []float64
	series        []cmatrix.Matrix // √C·Z·√C
}

// Sample computes the constants up to a frequency in rad/s.
func Sample(l constants.Line, highest float64) *Spectrum {
	p := &Spectrum{Line: l, omega: spaced(lowest/10, highest, perDecade)}
	p.root, p.perRoot = l.C.Sqrt()
	for _, w := range p.omega {
		// The earth's inductance grows without end as the frequency falls. Here it stops at the slowest pole.
		shifted, resistance := complex(lowest, w), cmatrix.Diagonal(l.R)
		p.series = append(p.series, resistance.Plus(complex(0, w)/shifted, l.Z(shifted).Plus(-1, resistance)).Seen(p.root))
	}
	return p
}

// spaced returns about the given number of values in each decade, from lo to hi inclusive.
func spaced(lo, hi, density float64) []float64 {
	values := make([]float64, 1+max(int(math.Round(density*math.Log10(hi/lo))), 1))
	for k := range values {
		values[k] = lo * math.Pow(hi/lo, float64(k)/float64(len(values)-1))
	}
	return values
}

// A term is a matrix times pole/(s + pole), or the matrix alone if the pole is infinite.
type term struct {
	pole  float64
	group int
}

func (t term) at(w float64) complex128 { return 1 / complex(1, w/t.pole) }

// A Fit is a line of one length, for any step whose band it covers.
type Fit struct {
	*Spectrum
	metres float64
	Corner float64   // rad/s, up to which the resistance lies at the ends
	Delays []float64 // s, rising
	Error  float64   // the largest of Yc, as a share of it, and of H

	scales         []cmatrix.Matrix // by sample: 1/(γ·length). Where that is large, H − I is small and must be right to its own size
	yTerms, hTerms []term
	y, h           []cmatrix.Matrix   // by term
	bands          []float64          // rad/s, falling: up to which each loss in the dielectric acts
	lossyY         [][]cmatrix.Matrix // what a unit of each does to y
	damping        [][]cmatrix.Matrix // what it does to h, and last what a loss on each crossing does
	slowest        float64            // s, the longest delay at DC
}

// NewFit fits the line.
func NewFit(p *Spectrum, metres float64) *Fit {
	f := &Fit{Spectrum: p, metres: metres}
	resistance := cmatrix.Diagonal(p.R).Seen(p.root)
	f.Corner = f.corner(resistance)
	n := len(p.omega)
	squares, y, h := make([]cmatrix.Matrix, n), make([]cmatrix.Matrix, n), make([]cmatrix.Matrix, n)
	// The first band ends at the first resonance of the fastest wave.
	for top := 3 * light / metres; len(f.bands) < 5 && top > 10*lowest; top /= 6 {
		f.bands = append(f.bands, top)
	}
	lossyY, lossyH := make([][]cmatrix.Matrix, len(f.bands)), make([][]cmatrix.Matrix, len(f.bands))
	for k, w := range p.omega {
		s := complex(0, w)
		squares[k] = p.series[k].Plus(-term{pole: f.Corner}.at(w), resistance).Scaled(1 / s) // of the slowness
		slowness, speed := squares[k].Sqrt()
		y[k], h[k] = speed, slowness.Scaled(-s*complex(metres, 0)).Expm1()
		f.scales = append(f.scales, speed.Scaled(complex(1/(w*metres), 0)))
		passed := slowness.Times(h[k].Shifted(1))
		for band, top := range f.bands {
			change := dielectric(w, top)
			lossyY[band], lossyH[band] = append(lossyY[band], speed.Scaled(change)), append(lossyH[band], passed.Scaled(-s*complex(metres, 0)*change))
		}
	}
	groups := f.groups(squares)
	f.slowest = metres * math.Sqrt(squares[0].Largest())
	f.Error = max(
		refine(closeY, func(density float64) float64 { return f.fitAdmittance(y, lossyY, density) }),
		refine(closeH, func(density float64) float64 {
			f.placePoles(groups, density)
			return f.fitPropagation(h, lossyH)
		}))
	return f
}

// dielectric returns half the change of the capacitance by a unit angle of loss, which is constant up to a frequency.
func dielectric(w, top float64) complex128 {
	return cmplx.Log(complex(top, w)/complex(lowest, w)) / math.Pi
}

// refine adds poles until a fit is close, or more have twice failed to help. It returns the error.
func refine(goal float64, fit func(density float64) float64) float64 {
	best, least, idle := 0.0, math.Inf(1), 0
	for _, density := range densities {
		misfit := fit(density)
		if misfit < goal {
			return misfit
		}
		idle++
		if misfit < 0.75*least {
			best, least, idle = density, misfit, 0
		} else if idle == 2 && least < 10*goal {
			break
		}
	}
	return fit(max(best, densities[0]))
}

// corner is so low that the line is electrically short there, and the resistance's place does not matter.
func (f *Fit) corner(resistance cmatrix.Matrix) float64 {
	const short = 0.004 // |γ·length|²
	k := 0
	for k+1 < len(f.omega) && f.omega[k+1]*f.metres*f.metres*max(f.series[k+1].Largest(), resistance.Largest()) < short {
		k++
	}
	return max(f.omega[k], 2*lowest)
}

func (f *Fit) highest() float64 { return f.omega[len(f.omega)-1] }

func (f *Fit) fitAdmittance(y []cmatrix.Matrix, lossy [][]cmatrix.Matrix, density float64) (misfit float64) {
	f.yTerms = []term{{pole: math.Inf(1)}}
	for _, pole := range spaced(lowest, 4*f.highest(), density) {
		f.yTerms = append(f.yTerms, term{pole: pole})
	}
	basis := func(k, t int) complex128 { return f.yTerms[t].at(f.omega[k]) }
	fits := leastSquares(len(f.yTerms), basis, func(k int) float64 { return 1 / y[k].Largest() }, ridgeOf(len(f.yTerms), 1e-7/y[0].Largest()), slices.Concat([][]cmatrix.Matrix{y}, lossy)...)
	f.y, f.lossyY = fits[0], fits[1:]
	for k, want := range y {
		misfit = max(misfit, combine(f.y, basis, k).Plus(-1, want).Largest()/want.Largest())
	}
	return misfit
}

func turn(angle float64) complex128 { return cmplx.Rect(1, -angle) }

// fitPropagation takes H − I. Each term has the first delay subtracted, so that H is I at DC whatever the residues are.
func (f *Fit) fitPropagation(h []cmatrix.Matrix, lossy [][]cmatrix.Matrix) (misfit float64) {
	first := f.Delays[0]
	terms := f.hTerms[1:]
	basis := func(k, t int) complex128 {
		return terms[t].at(f.omega[k])*turn(f.omega[k]*f.Delays[terms[t].group]) - turn(f.omega[k]*first)
	}
	var excess, damped []cmatrix.Matrix
	for k, w := range f.omega {
		x := complex(0, w*f.slowest)
		excess, damped = append(excess, h[k].Shifted(1-turn(w*first))), append(damped, h[k].Shifted(1).Scaled(-x/(3+x)))
	}
	weight := func(k int) float64 { return max(f.scales[k].Largest(), 1) }
	fits := leastSquares(len(terms), basis, weight, append(ridgeOf(len(terms), ridge), f.gainPenalties()...), slices.Concat([][]cmatrix.Matrix{excess}, lossy, [][]cmatrix.Matrix{damped})...)
	for k := range h {
		off := combine(fits[0], basis, k).Plus(-1, excess[k])
		misfit = max(misfit, off.Largest(), off.Times(f.scales[k]).Largest())
	}
	complete := func(residues []cmatrix.Matrix, sum complex128) []cmatrix.Matrix {
		rest := cmatrix.Scalar(f.C.N, sum)
		for _, r := range residues {
			rest.Add(-1, r)
		}
		return slices.Insert(residues, 0, rest)
	}
	f.h, f.damping = complete(fits[0], 1), nil
	for _, fit := range fits[1:] {
		f.damping = append(f.damping, complete(fit, 0))
	}
	return misfit
}

// gainPenalties keep each later delay's gain small, or the delays would cancel each other, and no longer do so
// once they are interpolated. Past the band they keep the first delay's gain small too.
func (f *Fit) gainPenalties() (rows []penalty) {
	const price, beyond = 2e-3, 30
	terms := f.hTerms[1:]
	for _, w := range spaced(1/f.slowest, beyond*max(f.highest(), 1/f.slowest), 8) {
		for g := range f.Delays {
			re, im := make([]float64, len(terms)), make([]float64, len(terms))
			for t, term := range terms {
				var v complex128
				if term.group == g {
					v = term.at(w)
				}
				if g == 0 {
					v--
				}
				re[t], im[t] = price*real(v), price*imag(v)
			}
			if g > 0 {
				rows = append(rows, penalty{re, 0}, penalty{im, 0})
			} else if w > f.highest() {
				rows = append(rows, penalty{re, -price}, penalty{im, 0})
			}
		}
	}
	return rows
}

// A penalty asks that a weighted sum of the first target's residues be a multiple of the identity, and the others' zero.
type penalty struct {
	weights  []float64
	identity float64
}

func ridgeOf(terms int, price float64) (rows []penalty) {
	for t := range terms {
		rows = append(rows, penalty{weights: make([]float64, terms)})
		rows[t].weights[t] = price
	}
	return rows
}

func combine(residues []cmatrix.Matrix, basis func(k, t int) complex128, k int) cmatrix.Matrix {
	sum := cmatrix.New(residues[0].N, nil)
	for t, r := range residues {
		sum.Add(basis(k, t), r)
	}
	return sum
}

// leastSquares returns, for each target, the real matrices that weigh a basis. It leaves out
// every third sample, so that the error at all of them is a fair one.
func leastSquares(terms int, basis func(k, t int) complex128, weight func(k int) float64, penalties []penalty, targets ...[]cmatrix.Matrix) [][]cmatrix.Matrix {
	n, samples := targets[0][0].N, len(targets[0])
	rows := 2 * (samples - (samples+1)/3)
	a, b := mat.NewDense(rows+len(penalties), terms, nil), mat.NewDense(rows+len(penalties), len(targets)*n*n, nil)
	row := 0
	for k := range samples {
		if k%3 == 1 {
			continue
		}
		w := weight(k)
		put := func(to *mat.Dense, column int, v complex128) {
			to.Set(row, column, w*real(v))
			to.Set(row+1, column, w*imag(v))
		}
		for t := range terms {
			put(a, t, basis(k, t))
		}
		for i, target := range targets {
			for e, v := range target[k].Data {
				put(b, i*n*n+e, v)
			}
		}
		row += 2
	}
	for k, p := range penalties {
		a.SetRow(rows+k, p.weights)
		for i := range n {
			b.Set(rows+k, i*(n+1), p.identity)
		}
	}
	var x mat.Dense
	solveTall(&x, a, b)
	fits := make([][]cmatrix.Matrix, len(targets))
	for i := range fits {
		for t := range terms {
			fits[i] = append(fits[i], cmatrix.New(n, func(p, q int) complex128 { return complex(x.At(t, i*n*n+p*n+q), 0) }))
		}
	}
	return fits
}

// solveTall overwrites a and b. The penalty gives a its full rank.
func solveTall(x, a, b *mat.Dense) {
	work := []float64{0}
	lapack64.Gels(blas.NoTrans, a.RawMatrix(), b.RawMatrix(), work, -1)
	work = make([]float64, int(work[0]))
	lapack64.Gels(blas.NoTrans, a.RawMatrix(), b.RawMatrix(), work, len(work))
	_, terms := a.Dims()
	_, columns := b.Dims()
	x.CloneFrom(b.Slice(0, terms, 0, columns))
}
