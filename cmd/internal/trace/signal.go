package trace

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A Signal is values at rising times.
type Signal struct{ Time, Value *Track }

// Rows returns those from one time to another, both included.
func (s Signal) Rows(from, to float64) (lo, hi int) {
	lo = s.Time.Find(from)
	return lo, max(lo, s.Time.Find(math.Nextafter(to, math.Inf(1))))
}

// Thin returns about a point for each pixel of a window, with the least and the greatest sample up to the next point.
// A row beyond each end is included, so that a curve reaches the edge.
func (s Signal) Thin(from, to float64, pixels int) (times, least, most []float64) {
	lo, hi := s.Rows(from, to)
	lo, hi = max(lo-1, 0), min(hi+1, s.Time.Len())
	stride := max((hi-lo)/pixels, 1)
	add := func(time float64, sum Summary) {
		times, least, most = append(times, time), append(least, sum.Least), append(most, sum.Most)
	}
	if stride < leafRows/2 {
		clock, values := s.Time.Read(lo, hi), s.Value.Read(lo, hi)
		for k := 0; k < len(clock); k += stride {
			sum := empty()
			sum.add(values[k:min(k+stride, len(values))])
			add(clock[k], sum)
		}
		return times, least, most
	}
	unit := leafRows
	if stride >= chunkRows {
		unit = chunkRows
	}
	stride = (stride + unit/2) / unit * unit
	for row := lo; row < hi; {
		next := min((row/stride+1)*stride, hi)
		add(s.Time.Summarise(row, min(next, row/leafRows*leafRows+leafRows)).Least, s.Value.Summarise(row, next))
		row = next
	}
	return times, least, most
}

// A Reader interpolates a signal at times that mostly rise.
type Reader struct {
	Signal
	times, values []float64
}

// At returns NaN outside the signal.
func (r *Reader) At(t float64) float64 {
	for len(r.times) > 2 && r.times[1] <= t {
		r.times, r.values = r.times[1:], r.values[1:]
	}
	if len(r.times) < 2 || t < r.times[0] || t > r.times[1] {
		row, n := r.Time.Find(t), r.Time.Len()
		lo, hi := max(min(row, n-1)-1, 0), min(row+chunkRows, n)
		r.times, r.values = r.Time.Read(lo, hi), r.Value.Read(lo, hi)
	}
	if len(r.times) < 2 {
		return math.NaN()
	}
	const rounding = 1e-6 // of a row; two runs' times may differ in the last bit
	share := (t - r.times[0]) / (r.times[1] - r.times[0])
	if !(share >= -rounding && share <= 1+rounding) {
		return math.NaN()
	}
	return r.values[0]*(1-share) + r.values[1]*share
}

// Minus returns the signal less another, at its own times.
func (s Signal) Minus(other Signal) Signal {
	difference, r := s.Time.spool.Track(), Reader{Signal: other}
	for lo := 0; lo < s.Time.Len(); lo += chunkRows {
		hi := min(lo+chunkRows, s.Time.Len())
		values := s.Value.Read(lo, hi)
		for k, t := range s.Time.Read(lo, hi) {
			difference.Add(values[k] - r.At(t))
		}
	}
	return Signal{s.Time, difference}
}

// A Spectrum is that of the whole cycles of a fundamental that end a window.
type Spectrum struct {
	Cycles     int
	Amplitudes []float64 // peaks, at each multiple of the fundamental over Cycles; the first is the mean
	THD        float64   // up to the 50th harmonic, or the highest that the rows hold
}

// Spectrum takes at most 200 cycles, and none if the window has no whole one of 4 rows.
func (s Signal) Spectrum(from, to, hertz float64) (sp Spectrum) {
	const mostCycles, mostPoints, harmonics = 200, 1 << 20, 50
	lo, hi := s.Rows(from, to)
	if hi-lo < 5 {
		return sp
	}
	from, to = s.Time.Read(lo, lo+1)[0], s.Time.Read(hi-1, hi)[0]
	perCycle := int(math.Round(float64(hi-lo-1) / ((to - from) * hertz)))
	if sp.Cycles = int(min((to-from)*hertz+1/float64(max(perCycle, 1))+1e-6, mostCycles)); sp.Cycles == 0 || perCycle < 4 {
		return Spectrum{}
	}
	perCycle = min(perCycle, mostPoints)
	sp.Cycles = min(sp.Cycles, mostPoints/perCycle)
	samples, r := make([]float64, sp.Cycles*perCycle), Reader{Signal: s}
	for k := range samples {
		samples[k] = r.At(max(to-float64(len(samples)-1-k)/(hertz*float64(perCycle)), from))
	}
	lines := fourier.NewFFT(len(samples)).Coefficients(nil, samples)
	for k, line := range lines[:min((len(samples)+1)/2, 2*harmonics*sp.Cycles+1)] {
		amplitude := cmplx.Abs(line) * float64(min(k+1, 2)) / float64(len(samples))
		if order := k / sp.Cycles; k%sp.Cycles == 0 && order >= 2 && order <= harmonics {
			sp.THD = math.Hypot(sp.THD, amplitude)
		}
		sp.Amplitudes = append(sp.Amplitudes, amplitude)
	}
	sp.THD /= sp.Amplitudes[sp.Cycles]
	return sp
}
