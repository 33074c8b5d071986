package shooting

import (
	"math"
	"slices"

	"emtsim/emt"
)

// A Space measures differences between the vectors of a program. Its points are
// in scaled units, and are zero outside the free variables.
type Space struct {
	Variables []emt.Variable // all of them
	Free      []emt.Variable
	// Scale is the unit of each entry. The samples of a history weigh as one number together.
	Scale  []float64
	period float64
}

// newSpace returns the space of the variables that are free, in their declared scales.
func newSpace(p *emt.Program, period float64, free func(emt.Variable) bool) *Space {
	s := &Space{Variables: p.Variables(), period: period}
	size := 0
	for _, v := range s.Variables {
		size += v.Size
		if v.Kind != emt.Discrete && free(v) {
			s.Free = append(s.Free, v)
		}
	}
	s.Scale = make([]float64, size)
	s.rescale(make([]float64, size))
	return s
}

// Dim returns the number of free entries.
func (s *Space) Dim() (n int) {
	for _, v := range s.Free {
		n += v.Size
	}
	return n
}

// rescale takes the scales from the entries' largest values over a period. A
// current or a voltage that is next to nothing takes a share of the largest of its kind.
func (s *Space) rescale(peak []float64) {
	const least = 1e-2
	largest := map[string]float64{}
	for _, v := range s.Variables {
		largest[v.Unit] = max(largest[v.Unit], peak[v.At])
	}
	floor := map[string]float64{
		"A": max(least*largest["A"], 1e-4*largest["V"]),
		"V": max(least*largest["V"], 1e-4*largest["A"]),
	}
	for _, v := range s.Free {
		scale := math.Abs(v.Scale)
		if v.Unit != "" && floor[v.Unit] > 1e-15 {
			scale = floor[v.Unit]
		} else if scale == 0 {
			scale = 1
		}
		if size := slices.Max(Of(v, peak)); v.Scale != 1 && v.Kind == emt.Continuous {
			scale = max(scale, least*size) // a speed of 1 pu may truly move by 0.01
		} else if v.Kind == emt.Continuous || v.Kind == emt.Samples {
			scale = max(scale, size)
		}
		s.setScale(v, scale)
	}
}

func (s *Space) setScale(v emt.Variable, scale float64) {
	for i := range v.Size {
		s.Scale[v.At+i] = scale * math.Sqrt(float64(v.Size))
	}
}

// Of returns the entries of x that belong to v.
func Of(v emt.Variable, x []float64) []float64 { return x[v.At:][:v.Size] }

// Stale reports whether an age is of something that no longer happens.
func (s *Space) Stale(age float64) bool { return math.Abs(age) > 1.5*s.period }

// Gap returns the scaled difference a − b in one entry of v.
func (s *Space) Gap(v emt.Variable, a, b float64) float64 {
	d := a - b
	switch {
	case v.Kind == emt.Angle:
		d = math.Remainder(d, 2*math.Pi)
	case v.Kind == emt.Age && (s.Stale(a) || s.Stale(b)):
		d = 0
	case v.Kind == emt.Age:
		d = math.Remainder(d, s.period)
	}
	return d / s.Scale[v.At]
}

// Diff returns the point a − b.
func (s *Space) Diff(a, b []float64) []float64 {
	d := make([]float64, len(a))
	for _, v := range s.Free {
		for i := v.At; i < v.At+v.Size; i++ {
			d[i] = s.Gap(v, a[i], b[i])
		}
	}
	return d
}

// Moved returns the vector x moved by k times the point d.
func (s *Space) Moved(x []float64, k float64, d []float64) []float64 {
	y := slices.Clone(x)
	for i, di := range d {
		y[i] += k * di * s.Scale[i]
	}
	return y
}

// worst returns the variable in which the point d is largest, and its size there.
func (s *Space) worst(d []float64) (worst emt.Variable, size float64) {
	for _, v := range s.Free {
		if n := norm(Of(v, d)); !(n <= size) {
			worst, size = v, n
		}
	}
	return worst, size
}

func (s *Space) size(d []float64) float64 {
	_, size := s.worst(d)
	return size
}

// Carry copies the vector x of one program into the vector dst of the same
// circuit at another step. Variables go by name, and histories are resampled.
func Carry(to *emt.Program, dst []float64, from *emt.Program, x []float64) {
	named := map[string][]emt.Variable{}
	for _, v := range from.Variables() {
		named[v.Name] = append(named[v.Name], v)
	}
	stretch := to.Interval() / from.Interval()
	for _, v := range to.Variables() {
		if len(named[v.Name]) == 0 {
			continue
		}
		old := Of(named[v.Name][0], x)
		named[v.Name] = named[v.Name][1:]
		if v.Kind != emt.Samples {
			copy(Of(v, dst), old)
			if v.Kind == emt.Continuous && v.Size == 2 { // a drive, now and a step ahead
				dst[v.At+1] = old[0] + stretch*(old[1]-old[0])
			}
			continue
		}
		for k := range v.Size {
			dst[v.At+k] = sample(old, float64(k)*stretch)
		}
	}
}

// sample returns the value at a fractional index, on the parabola through the three nearest.
func sample(values []float64, at float64) float64 {
	if len(values) < 3 {
		return values[min(int(at+0.5), len(values)-1)]
	}
	k := min(max(int(at+0.5), 1), len(values)-2)
	a, b, c, x := values[k-1], values[k], values[k+1], min(at-float64(k), 3)
	return b + x*(c-a)/2 + x*x*(a-2*b+c)/2
}
