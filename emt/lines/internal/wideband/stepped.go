package wideband

import (
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt/lines/internal/cmatrix"
)

// A Lag follows its input u as w += Share·(u − w), once a step, and adds Weight·w to the next output.
type Lag struct {
	Share  float64
	Weight cmatrix.Matrix
}

// A Filter gives Direct·u, and what its lags held a step before.
type Filter struct {
	Direct cmatrix.Matrix
	Lags   []Lag
}

// add appends a term by recursive convolution, which is exact for an input that runs straight between samples.
func (f *Filter) add(pole, h float64, residue cmatrix.Matrix) {
	if math.IsInf(pole, 1) {
		f.Direct.Add(1, residue)
		return
	}
	share := -math.Expm1(-pole * h)
	later := complex(share/(pole*h), 0)
	f.Direct.Add(1-later, residue)
	if share > 1-1e-4 { // such lags only hold the last input, and can be one
		share = 1
		for _, lag := range f.Lags {
			if lag.Share == 1 {
				lag.Weight.Add(later, residue)
				return
			}
		}
	}
	f.Lags = append(f.Lags, Lag{share, residue.Scaled(later)})
}

// Follow returns a lag's value for an input of 1 that turns by an angle in each step.
func (l Lag) Follow(angle float64) complex128 {
	half := math.Sin(angle / 2)
	return complex(l.Share, 0) / (complex(2*half*half, math.Sin(angle)) + complex(l.Share, 0)*turn(angle))
}

// Held returns the response of the lags alone.
func (f *Filter) Held(angle float64) cmatrix.Matrix {
	sum := cmatrix.New(f.Direct.N, nil)
	for _, lag := range f.Lags {
		sum.Add(lag.Follow(angle)*turn(angle), lag.Weight)
	}
	return sum
}

// At returns the whole response.
func (f *Filter) At(angle float64) cmatrix.Matrix { return f.Held(angle).Plus(1, f.Direct) }

// A Path is a delay and the filter behind it. What arrives at the next mesh point is the samples
// from Back steps before the newest on, times the Taps.
type Path struct {
	Back int
	Taps [4]float64
	Filter
}

// newPath interpolates by a cubic, which never amplifies, or by a straight line where a sample is lacking for that.
func newPath(steps float64, n int) Path {
	whole, x := math.Modf(steps - 1)
	p := Path{Taps: [4]float64{1 - x, x}, Filter: Filter{Direct: cmatrix.New(n, nil)}}
	if whole >= 1 {
		p.Back = int(whole) - 1
		p.Taps = [4]float64{-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6}
	}
	return p
}

// Delay returns the response of the delay alone.
func (p *Path) Delay(angle float64) (sum complex128) {
	for k, tap := range p.Taps {
		sum += complex(tap, 0) * turn(angle*float64(p.Back+1+k))
	}
	return sum
}

// A Stepped is a fit at one step, in volts and amperes.
type Stepped struct {
	Admittance Filter
	Paths      []Path
	Ends       []float64 // Ω at each end of each conductor, with a capacitor across them
	Corner     float64   // rad/s, of those
	Step       float64   // s
	Error      float64   // of the fit, with any loss that was added
	Passive    bool
}

// Stepped returns the fit at a step no longer than its first delay. It adds the least loss that makes it passive.
func (f *Fit) Stepped(h float64) *Stepped {
	const least, most = 5e-5, 0.1
	loss, crossing := make([]float64, len(f.damping)), len(f.bands)
	for below := math.Inf(1); ; {
		m := f.withLoss(h, loss)
		active := m.highestActive(f.Delays[0], below)
		if active == 0 && !math.IsInf(below, 1) {
			active = m.highestActive(f.Delays[0], math.Inf(1))
		}
		// The narrowest band that covers it changes the line's resonances least.
		k := 0
		for k+1 < crossing && f.bands[k+1] > 1.5*active && loss[k+1] < most/10 {
			k++
		}
		if active*f.Delays[0] > 2 {
			k = crossing
		}
		m.Passive = active == 0
		if m.Passive || loss[k] > most {
			return m
		}
		loss[k], below = max(1.6*loss[k], least), 2*active
	}
}

func (f *Fit) withLoss(h float64, loss []float64) *Stepped {
	const power = 300 // rad/s
	n, added := f.C.N, loss[len(f.bands)]
	for band, top := range f.bands {
		added += 2 * loss[band] * cmplx.Abs(dielectric(power, top)) // it comes with more capacitance
	}
	m := &Stepped{Admittance: Filter{Direct: cmatrix.New(n, nil)}, Corner: f.Corner, Step: h, Error: f.Error + max(added, slices.Max(loss))}
	lossy := func(residue cmatrix.Matrix, changes [][]cmatrix.Matrix, t int) cmatrix.Matrix {
		for k, change := range changes {
			residue = residue.Plus(complex(loss[k], 0), change[t])
		}
		return residue
	}
	for _, r := range f.R {
		m.Ends = append(m.Ends, r*f.metres/2)
	}
	for t, term := range f.yTerms {
		m.Admittance.add(term.pole, h, lossy(f.y[t], f.lossyY, t).Seen(f.root).Symmetric().Real())
	}
	for _, delay := range f.Delays {
		m.Paths = append(m.Paths, newPath(delay/h, n))
	}
	for t, term := range f.hTerms {
		residue := lossy(f.h[t], f.damping, t)
		m.Paths[term.group].add(term.pole, h, f.root.Times(residue).Times(f.perRoot).Real())
	}
	return m
}

// Propagation returns H at an angle a step.
func (m *Stepped) Propagation(angle float64) cmatrix.Matrix {
	sum := cmatrix.New(len(m.Ends), nil)
	for i := range m.Paths {
		sum.Add(m.Paths[i].Delay(angle), m.Paths[i].At(angle))
	}
	return sum
}

// EndImpedance returns that at one end, as the trapezoidal rule shows it.
func (m *Stepped) EndImpedance(angle float64) cmatrix.Matrix {
	return cmatrix.Diagonal(m.Ends).Scaled(1 / complex(1, 2*math.Tan(angle/2)/(m.Step*m.Corner)))
}

// input returns the impedance at one end, for waves that return to it times h.
func input(surge, ends, h cmatrix.Matrix) cmatrix.Matrix {
	return surge.Times(h.Shifted(1)).Times(h.Scaled(-1).Shifted(1).Inverse()).Plus(1, ends)
}

// Admittances returns those of one end when the other has the same voltages, and the opposite ones.
func (m *Stepped) Admittances(angle float64) (even, odd cmatrix.Matrix) {
	surge, ends, h := m.Admittance.At(angle).Inverse(), m.EndImpedance(angle), m.Propagation(angle)
	return input(surge, ends, h).Inverse(), input(surge, ends, h.Scaled(-1)).Inverse()
}

// highestActive returns the highest frequency, in rad/s below a bound and half the sampling rate, at which the line can give out
// energy, or 0 if there is none. Where the resonances lie too close to be sampled, the waves are tried in every phase.
func (m *Stepped) highestActive(delay, below float64) float64 {
	const density, phases = 40, 8
	for _, w := range slices.Backward(spaced(lowest/4, 0.999*math.Pi/m.Step, density)) {
		if w > below {
			continue
		}
		angle := w * m.Step
		surge, ends, h := m.Admittance.At(angle).Inverse(), m.EndImpedance(angle), m.Propagation(angle)
		tries := 2
		if w*delay > 4 {
			tries = phases
		}
		for k := range tries {
			if !input(surge, ends, h.Scaled(cmplx.Rect(1, 2*math.Pi*float64(k)/float64(tries)))).Dissipative() {
				return w
			}
		}
	}
	return 0
}
