// Package kernel holds the inner loops of a time step.
package kernel

// Advance sets x[i] = y[i] and xi[i] = 2·y[i] - xi[i].
func Advance(x, xi, y []float64) {
	for i, v := range y {
		x[i], xi[i] = v, 2*v-xi[i]
	}
}

// Outside reports whether any m[i] < lo[i] or m[i] > hi[i].
func Outside(m, lo, hi []float64) bool {
	for i, v := range m {
		if v < lo[i] || v > hi[i] {
			return true
		}
	}
	return false
}

// Blend sets dst = wa·a + wb·b + wc·c.
func Blend(dst, a, b, c []float64, wa, wb, wc float64) {
	for i := range dst {
		dst[i] = wa*a[i] + wb*b[i] + wc*c[i]
	}
}
