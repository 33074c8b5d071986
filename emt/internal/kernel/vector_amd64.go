//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Each routine tests vector itself and jumps to its Go twin if it is false, which saves a call on short slices.
var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func advance(x, xi, y []float64)

//go:noescape
func outside(m, lo, hi []float64) bool

//go:noescape
func blend(dst, a, b, c []float64, wa, wb, wc float64)

//go:noescape
func matVec(dst, m, x []float64)

//go:noescape
func gather(dst, x, coef []float64, src, ends []int32)

//go:noescape
func triples(dst, x, coef []float64, code []int32)

//go:noescape
func largest(x []float64) float64
