package lines

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt"
	"emtsim/emt/lines/internal/cmatrix"
)

// Constants are those of a line at one frequency, for a kilometre.
type Constants struct {
	Frequency float64     `json:"frequency"` // Hz
	R         [][]float64 `json:"r"`         // Ω
	L         [][]float64 `json:"l"`         // H
	C         [][]float64 `json:"c"`         // F
	Modes     []Mode      `json:"modes"`     // the fastest first
	// Surge is the size of each conductor's own entry in the matrix of surge impedances, in Ω.
	Surge []float64 `json:"surge"`
	// Positive and Zero are the sequences of three conductors as if transposed, or the pole and the earth mode of two.
	Positive *Sequence `json:"positive,omitempty"`
	Zero     *Sequence `json:"zero,omitempty"`
}

// A Mode is one way in which waves travel.
type Mode struct {
	Speed       float64 `json:"speed"`       // m/s
	Attenuation float64 `json:"attenuation"` // Np/km
}

// A Sequence has the data of line3, for a kilometre.
type Sequence struct {
	R     float64 `json:"r"`     // Ω
	X     float64 `json:"x"`     // Ω
	B     float64 `json:"b"`     // S
	Surge float64 `json:"surge"` // Ω
}

// ConstantsOf returns those of an [Overhead] or a [Cable] at frequencies in hertz. A fault of its geometry is an [*emt.Error].
func ConstantsOf(in emt.Instance, frequencies []float64) ([]Constants, error) {
	if !slices.Contains(Models(), in.Model()) {
		return nil, fmt.Errorf("%s is a %s, and no overhead line or cable", in.Name(), in.Model().Name)
	}
	g, fault := readGeometry(in)
	if fault != nil {
		return nil, fault
	}
	line := g.Line()
	root, perRoot := line.C.Sqrt()
	var all []Constants
	for _, f := range frequencies {
		if !(f >= 1e-6 && f <= 1e8) {
			return nil, fmt.Errorf("constants are given from 1e-6 to 1e8 Hz, not at %g Hz", f)
		}
		w := 2 * math.Pi * f
		z := line.Z(complex(0, w))
		c := Constants{Frequency: f, R: rows(z, 1000), L: rows(z, complex(0, -1000/w)), C: rows(line.C, 1000)}
		squares := z.Seen(root).Scaled(complex(0, -1/w))
		for _, square := range squares.LossyEigenvalues() {
			slowness := cmplx.Sqrt(square)
			c.Modes = append(c.Modes, Mode{1 / real(slowness), -1000 * w * imag(slowness)})
		}
		slices.SortFunc(c.Modes, func(a, b Mode) int { return cmp.Compare(b.Speed, a.Speed) })
		slowness, _ := squares.Sqrt()
		surge := slowness.Seen(perRoot)
		for i := range z.N {
			c.Surge = append(c.Surge, cmplx.Abs(surge.At(i, i)))
		}
		if n := complex(float64(z.N), 0); (z.N == 2 || z.N == 3) && (in.Model() == Overhead || in.Word("sheaths") != "open") {
			c.Positive, c.Zero = sequence(z, line.C, w, -1), sequence(z, line.C, w, n-1)
		}
		all = append(all, c)
	}
	return all, nil
}

func rows(m cmatrix.Matrix, factor complex128) [][]float64 {
	all := make([][]float64, m.N)
	for k, v := range m.Data {
		all[k/m.N] = append(all[k/m.N], real(factor*v))
	}
	return all
}

// sequence returns the mean own value plus k times the mean mutual one.
func sequence(z, c cmatrix.Matrix, omega float64, k complex128) *Sequence {
	mix := func(m cmatrix.Matrix) (sum complex128) {
		for e, v := range m.Data {
			if e/m.N != e%m.N {
				v *= k / complex(float64(m.N-1), 0)
			}
			sum += v
		}
		return sum * complex(1000/float64(m.N), 0)
	}
	series, b := mix(z), omega*real(mix(c))
	return &Sequence{real(series), imag(series), b, math.Sqrt(cmplx.Abs(series) / b)}
}
