//go:build !amd64 || purego

package kernel

func advance(x, xi, y []float64)                       { advanceGo(x, xi, y) }
func outside(m, lo, hi []float64) bool                 { return outsideGo(m, lo, hi) }
func blend(dst, a, b, c []float64, wa, wb, wc float64) { blendGo(dst, a, b, c, wa, wb, wc) }
func matVec(dst, m, x []float64)                       { matVecGo(dst, m, x) }
func gather(dst, x, coef []float64, src, ends []int32) { gatherGo(dst, x, coef, src, ends) }
func triples(dst, x, coef []float64, code []int32)     { triplesGo(dst, x, coef, code) }
func largest(x []float64) float64                      { return largestGo(x) }
