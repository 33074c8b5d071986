package scan

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Stability is what the generalised Nyquist criterion says of the scanned part against the rest.
// It takes each to be stable by itself, and sees only the scanned frequencies.
type Stability struct {
	// Frequencies rise, and are in the dq frame at a bus. Loci has the eigenvalues of Rest/Z at them.
	Frequencies []float64
	Loci        [][]complex128
	// Gain is the factor on the rest's impedance that puts a locus through −1; of several, that nearest to 1.
	// Phase is in degrees. Each is nil if no locus gives one.
	Gain, Phase *Margin
	// Encirclements counts those of −1, clockwise.
	Encirclements int
	// NotPassive has the bands in which the part can give out energy, by their first and last point.
	NotPassive [][2]float64
}

// A Margin is a distance from instability.
type Margin struct {
	Value     float64 `json:"value"`
	Frequency float64 `json:"frequency"`
}

func judge(points []Point, dq, bus bool) *Stability {
	s := &Stability{Loci: make([][]complex128, 1)}
	if bus {
		s.Loci = append(s.Loci, nil)
	}
	points = slices.SortedFunc(slices.Values(points), func(a, b Point) int { return cmp.Compare(a.Frequency, b.Frequency) })
	within := false
	for _, p := range points {
		least := real(p.Z[0][0])
		if dq {
			least = p.Z.leastResistance()
		}
		active := least < -tolerance*p.Z.norm()
		if active && within {
			s.NotPassive[len(s.NotPassive)-1][1] = p.Frequency
		} else if active {
			s.NotPassive = append(s.NotPassive, [2]float64{p.Frequency, p.Frequency})
		}
		within = active
	}
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(math.Abs(a.hertz), math.Abs(b.hertz)) })
	for _, p := range points {
		s.extend(p)
	}
	for _, locus := range s.Loci {
		s.follow(locus)
	}
	return s
}

// extend adds each eigenvalue to the locus that it is nearer to.
func (s *Stability) extend(p Point) {
	values, last := [2]complex128{p.loop[0][0]}, len(s.Frequencies)-1
	if len(s.Loci) == 2 {
		values = p.loop.eigenvalues()
	}
	if p.hertz < 0 {
		values = [2]complex128{cmplx.Conj(values[0]), cmplx.Conj(values[1])}
	}
	if len(s.Loci) == 2 && last >= 0 {
		a, b := s.Loci[0][last], s.Loci[1][last]
		if cmplx.Abs(values[0]-b)+cmplx.Abs(values[1]-a) < cmplx.Abs(values[0]-a)+cmplx.Abs(values[1]-b) {
			values[0], values[1] = values[1], values[0]
		}
	}
	s.Frequencies = append(s.Frequencies, math.Abs(p.hertz))
	for k := range s.Loci {
		s.Loci[k] = append(s.Loci[k], values[k])
	}
}

func (s *Stability) follow(locus []complex128) {
	const nearZero = 1 // Hz; from there a locus that lies by the real axis is joined to its mirror image
	if first := locus[0]; s.Frequencies[0] <= nearZero && math.Abs(imag(first)) < -0.2*real(first) {
		s.cross(real(first), 0, int(math.Copysign(1, imag(first))))
	}
	for k := 1; k < len(locus); k++ {
		a, b := locus[k-1], locus[k]
		at := func(share float64) (complex128, float64) {
			return a + complex(share, 0)*(b-a), s.Frequencies[k-1] + share*(s.Frequencies[k]-s.Frequencies[k-1])
		}
		if imag(a) < 0 != (imag(b) < 0) {
			v, f := at(imag(a) / imag(a-b))
			s.cross(real(v), f, int(math.Copysign(2, imag(b-a))))
		}
		if from, to := cmplx.Abs(a), cmplx.Abs(b); from < 1 != (to < 1) {
			v, f := at((1 - from) / (to - from))
			if degrees := math.Abs(cmplx.Phase(-v)) * 180 / math.Pi; s.Phase == nil || degrees < s.Phase.Value {
				s.Phase = &Margin{degrees, f}
			}
		}
	}
}

// cross counts a crossing of the real axis, with its turns about any point to its right.
func (s *Stability) cross(x, frequency float64, turns int) {
	if x < -1 {
		s.Encirclements += turns
	}
	if x < -1e-6 && (s.Gain == nil || math.Abs(math.Log(-x)) < math.Abs(math.Log(s.Gain.Value))) {
		s.Gain = &Margin{-1 / x, frequency}
	}
}
