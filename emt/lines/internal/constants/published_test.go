package constants

import (
	"math"
	"testing"
)

const mile, foot = 1609.344, 0.3048

func within(t *testing.T, what string, hertz, got, want float64) {
	const share = 1e-3
	t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("at %g Hz, %s is %.5g, and the book has %g", hertz, what, got, want)
	}
}

// Tables 4.3 and 4.4 of Dommel's EMTP Theory Book, which have no skin effect.
func TestDommelsLine(t *testing.T) {
	tower := Tower{Earth: 100, Transposed: true}
	for k := range 3 {
		tower.Wires = append(tower.Wires, Wire{X: 40 * foot * float64(k), Y: 50 * foot, Radius: 7.41838 * foot / 12, Bundle: 1})
	}
	for _, row := range [][5]float64{
		{1e-6, 0.04215, 1.417, 0.04215, 13.94}, {10, 0.04215, 1.416, 0.08905, 6.170}, {100, 0.04229, 1.416, 0.4960, 5.084},
		{1e3, 0.05003, 1.416, 4.169, 4.052}, {1e4, 0.3528, 1.413, 32.12, 3.164}, {1e5, 6.229, 1.401, 184.0, 2.568},
	} {
		w := 2 * math.Pi * row[0]
		z := tower.transpose(tower.external(complex(0, w))).Scaled(mile).Shifted(0.04215)
		for k, sequence := range []complex128{z.At(0, 0) - z.At(0, 1), z.At(0, 0) + 2*z.At(0, 1)} {
			within(t, "R", row[0], real(sequence), row[1+2*k])
			within(t, "L", row[0], 1e3*imag(sequence)/w, row[2+2*k])
		}
	}
}

// Table 4.1 of the same book.
func TestDommelsTube(t *testing.T) {
	const ohms, henries = 0.0398 / mile, 0.454866e-7
	tube := conductor{0.2258, 1, ohms * math.Pi * (1 - 0.2258*0.2258), 1}
	for _, row := range [][3]float64{
		{2, 1.0002, 0.99992}, {60, 1.1347, 0.93898}, {400, 2.4554, 0.47004}, {1e3, 3.7213, 0.29924},
		{1e4, 11.2209, 0.09497}, {1e5, 34.9597, 0.03004}, {1e6, 110.0357, 0.00950}, {4e6, 219.8336, 0.00475},
	} {
		w := 2 * math.Pi * row[0]
		_, z, _ := tube.surfaces(complex(0, w))
		within(t, "R/Rdc", row[0], real(z)/ohms, row[1])
		within(t, "L/Ldc", row[0], imag(z)/w/henries, row[2])
	}
}
