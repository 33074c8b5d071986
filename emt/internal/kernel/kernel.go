// Package kernel holds the inner loops of a time step. Each has a plain Go twin, and on amd64 a version with AVX2 and
// FMA that runs where the processor has them. The build tag purego leaves the assembly out.
//
// The assembly checks no bounds: callers answer for the lengths and indices that each function states.
package kernel

import "math"

//go:generate go run -C generator . -out ../vector_amd64.s

// Lanes is the number of values in a vector.
const Lanes = 4

// Advance sets x[i] = y[i] and xi[i] = 2·y[i] - xi[i]. The slices have one length, and x may be y.
func Advance(x, xi, y []float64) { advance(x, xi, y) }

// Outside reports whether any m[i] < lo[i] or m[i] > hi[i]. The slices have one length.
func Outside(m, lo, hi []float64) bool { return outside(m, lo, hi) }

// Largest returns the largest |x[i]| that is a number, or 0.
func Largest(x []float64) float64 { return largest(x) }

// Blend sets dst = wa·a + wb·b + wc·c. The slices have one length, and dst may be one of the others.
func Blend(dst, a, b, c []float64, wa, wb, wc float64) { blend(dst, a, b, c, wa, wb, wc) }

// MatVec sets dst = M·x, where m holds M by columns. The length of dst is a multiple of Lanes.
func MatVec(dst, m, x []float64) { matVec(dst, m, x) }

// Gather computes sparse rows, Lanes at a time. Group g has the terms from ends[g-1] up to ends[g], a positive
// multiple of Lanes in number, and term t adds coef[t]·x[src[t]] to row Lanes·g + t%Lanes of dst.
// The groups run in order, so where dst lies within x a row may read the rows of earlier groups.
func Gather(dst, x, coef []float64, src, ends []int32) { gather(dst, x, coef, src, ends) }

// Triples computes sparse rows of three values each. The code is runs of rows of one shape. A run starts with its number
// of rows, and their numbers of aligned and of spread terms. A row is its place in dst, and then a place j in x for each
// term. A term takes the next three weights, and multiplies them by x[j:j+3] if it is aligned, or else all by x[j].
// One value past those of coef and x may be read. The rows run in order, so dst may be x.
func Triples(dst, x, coef []float64, code []int32) { triples(dst, x, coef, code) }

func advanceGo(x, xi, y []float64) {
	x, xi = x[:len(y)], xi[:len(y)]
	for i, v := range y {
		x[i], xi[i] = v, 2*v-xi[i]
	}
}

func outsideGo(m, lo, hi []float64) bool {
	lo, hi = lo[:len(m)], hi[:len(m)]
	for i, v := range m {
		if v < lo[i] || v > hi[i] {
			return true
		}
	}
	return false
}

func largestGo(x []float64) (most float64) {
	for _, v := range x {
		if v = math.Abs(v); v > most {
			most = v
		}
	}
	return most
}

func blendGo(dst, a, b, c []float64, wa, wb, wc float64) {
	a, b, c = a[:len(dst)], b[:len(dst)], c[:len(dst)]
	for i := range dst {
		dst[i] = wa*a[i] + wb*b[i] + wc*c[i]
	}
}

func matVecGo(dst, m, x []float64) {
	for i := 0; i < len(dst); i += Lanes {
		var s0, s1, s2, s3 float64
		for j, v := range x {
			c := (*[Lanes]float64)(m[j*len(dst)+i:])
			s0, s1, s2, s3 = s0+c[0]*v, s1+c[1]*v, s2+c[2]*v, s3+c[3]*v
		}
		d := (*[Lanes]float64)(dst[i:])
		d[0], d[1], d[2], d[3] = s0, s1, s2, s3
	}
}

func gatherGo(dst, x, coef []float64, src, ends []int32) {
	t := 0
	for g, end := range ends {
		var s0, s1, s2, s3 float64
		for ; t < int(end); t += Lanes {
			c, j := (*[Lanes]float64)(coef[t:t+Lanes]), (*[Lanes]int32)(src[t:t+Lanes])
			s0, s1, s2, s3 = s0+c[0]*x[j[0]], s1+c[1]*x[j[1]], s2+c[2]*x[j[2]], s3+c[3]*x[j[3]]
		}
		d := (*[Lanes]float64)(dst[Lanes*g:])
		d[0], d[1], d[2], d[3] = s0, s1, s2, s3
	}
}

func triplesGo(dst, x, coef []float64, code []int32) {
	for len(code) > 0 {
		rows, aligned, spread := code[0], code[1], code[2]
		code = code[3:]
		for range rows {
			var s0, s1, s2 float64
			for _, j := range code[1 : 1+aligned] {
				c, v := (*[3]float64)(coef), (*[3]float64)(x[j:])
				s0, s1, s2, coef = s0+c[0]*v[0], s1+c[1]*v[1], s2+c[2]*v[2], coef[3:]
			}
			for _, j := range code[1+aligned : 1+aligned+spread] {
				c, v := (*[3]float64)(coef), x[j]
				s0, s1, s2, coef = s0+c[0]*v, s1+c[1]*v, s2+c[2]*v, coef[3:]
			}
			d := (*[3]float64)(dst[code[0]:])
			d[0], d[1], d[2], code = s0, s1, s2, code[1+aligned+spread:]
		}
	}
}
