// Command generator writes the assembly of package kernel. It is a module of its own so that only those who change
// the kernels need avo. Run it with go generate.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes       = 4
	vectorBytes = 8 * lanes
	panel       = 4 // vectors of rows that matVec keeps in registers
)

func main() {
	ConstraintExpr("!purego")
	advance()
	outside()
	largest()
	blend()
	matVec()
	gather()
	triples()
	Generate()
}

// function writes a routine that runs body, or jumps to its Go twin on a processor without AVX2 and FMA.
func function(name, signature string, body func()) {
	TEXT(name, NOSPLIT, signature)
	CMPB(NewDataAddr(Symbol{Name: "·vector"}, 0), Imm(0))
	JEQ(LabelRef("twin"))
	body()
	VZEROUPPER()
	RET()
	Label("twin")
	twin := NewDataAddr(Symbol{Name: "·" + name + "Go"}, 0)
	Instruction(&ir.Instruction{Opcode: "JMP", Operands: []Op{twin}, IsTerminal: true})
}

func base(param string) reg.Register   { return Load(Param(param).Base(), GP64()) }
func length(param string) reg.Register { return Load(Param(param).Len(), GP64()) }

func at(slice, i reg.Register) Mem { return Mem{Base: slice, Index: i, Scale: 8} }

func zero() reg.GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

func zeroVector() reg.VecVirtual {
	v := YMM()
	VXORPD(v, v, v)
	return v
}

// while runs body as long as i < end, and adds step to i each time.
func while(label string, i, end reg.Register, step uint64, body func()) {
	CMPQ(i, end)
	JGE(LabelRef(label + "Done"))
	Label(label)
	body()
	ADDQ(Imm(step), i)
	CMPQ(i, end)
	JLT(LabelRef(label))
	Label(label + "Done")
}

// width lets one loop body serve both whole vectors and single values, which fill the low half of a register.
type width struct {
	load, store func(from, to Op)
	of          func(v reg.VecVirtual) reg.Register
}

// each runs body over n values: by vectors, then one by one.
func each(n reg.Register, body func(i reg.Register, w width)) {
	i, whole := zero(), GP64()
	MOVQ(n, whole)
	ANDQ(I8(-lanes), whole)
	move := func(from, to Op) { VMOVUPD(from, to) }
	while("vectors", i, whole, lanes, func() {
		body(i, width{load: move, store: move, of: reg.VecVirtual.AsY})
	})
	while("rest", i, n, 1, func() {
		body(i, width{load: func(from, to Op) { VMOVDDUP(from, to) }, store: func(from, to Op) { VMOVSD(from, to) }, of: reg.VecVirtual.AsX})
	})
}

func (w width) read(m Mem) reg.Register {
	v := w.of(YMM())
	w.load(m, v)
	return v
}

func advance() {
	function("advance", "func(x, xi, y []float64)", func() {
		x, xi, y := base("x"), base("xi"), base("y")
		each(length("y"), func(i reg.Register, w width) {
			v, old := w.read(at(y, i)), w.read(at(xi, i))
			w.store(v, at(x, i))
			VADDPD(v, v, v)
			VSUBPD(old, v, v)
			w.store(v, at(xi, i))
		})
	})
}

func outside() {
	const less, greater = 0x11, 0x1e // false for NaN, as in Go
	function("outside", "func(m, lo, hi []float64) bool", func() {
		m, lo, hi, found := base("m"), base("lo"), base("hi"), zero()
		each(length("m"), func(i reg.Register, w width) {
			v, below, above, signs := w.read(at(m, i)), w.read(at(lo, i)), w.read(at(hi, i)), GP32()
			VCMPPD(Imm(less), below, v, below)
			VCMPPD(Imm(greater), above, v, above)
			VORPD(above, below, below)
			VMOVMSKPD(below, signs)
			ORL(signs, found.As32())
		})
		TESTL(found.As32(), found.As32())
		SETNE(found.As8())
		Store(found.As8(), ReturnIndex(0))
	})
}

func largest() {
	function("largest", "func(x []float64) float64", func() {
		x, most, size := base("x"), zeroVector(), YMM()
		VPCMPEQQ(size, size, size)
		VPSRLQ(Imm(1), size, size) // all but the sign
		each(length("x"), func(i reg.Register, w width) {
			v := YMM()
			w.load(at(x, i), w.of(v)) // a single value leaves zeros in the upper half
			VANDPD(size, v, v)
			VMAXPD(most, v, most) // the first is taken if either is NaN
		})
		other := XMM()
		VEXTRACTF128(Imm(1), most, other)
		VMAXPD(other, most.AsX(), other)
		VUNPCKHPD(other, other, most.AsX())
		VMAXSD(other, most.AsX(), other)
		VZEROUPPER() // Store writes an SSE instruction
		Store(other, ReturnIndex(0))
	})
}

func blend() {
	function("blend", "func(dst, a, b, c []float64, wa, wb, wc float64)", func() {
		dst, a, b, c := base("dst"), base("a"), base("b"), base("c")
		// All are loaded before any upper half is dirty, since Load writes SSE instructions.
		weights := [...]reg.VecVirtual{YMM(), YMM(), YMM()}
		for k, name := range []string{"wa", "wb", "wc"} {
			Load(Param(name), weights[k].AsX())
		}
		for _, v := range weights {
			VBROADCASTSD(v.AsX(), v)
		}
		each(length("dst"), func(i reg.Register, w width) {
			sum := w.read(at(a, i))
			VMULPD(w.of(weights[0]), sum, sum)
			VFMADD231PD(w.of(weights[1]), w.read(at(b, i)), sum)
			VFMADD231PD(w.of(weights[2]), w.read(at(c, i)), sum)
			w.store(sum, at(dst, i))
		})
	})
}

func matVec() {
	function("matVec", "func(dst, m, x []float64)", func() {
		dst, m, x, rows, cols := base("dst"), base("m"), base("x"), length("dst"), length("x")
		stride := GP64()
		MOVQ(rows, stride)
		SHLQ(Imm(3), stride)
		for vectors := panel; vectors > 0; vectors-- {
			label := fmt.Sprint("panel", vectors)
			Label(label)
			CMPQ(rows, Imm(uint64(lanes*vectors)))
			JLT(LabelRef(fmt.Sprint("panel", vectors-1)))
			multiplyPanel(label, vectors, dst, m, x, cols, stride)
			ADDQ(U32(vectorBytes*vectors), dst)
			ADDQ(U32(vectorBytes*vectors), m)
			SUBQ(Imm(uint64(lanes*vectors)), rows)
			JNE(LabelRef(label))
			JMP(LabelRef("panel0"))
		}
		Label("panel0")
	})
}

// multiplyPanel sums even and odd columns apart, which halves the chain of dependent additions.
func multiplyPanel(label string, vectors int, dst, m, x, cols, stride reg.Register) {
	var even, odd []reg.VecVirtual
	for range vectors {
		even, odd = append(even, zeroVector()), append(odd, zeroVector())
	}
	j, column, pairs := zero(), GP64(), GP64()
	MOVQ(m, column)
	LEAQ(Mem{Base: cols, Disp: -1}, pairs)
	add := func(sums []reg.VecVirtual, factor Mem) {
		v := YMM()
		VBROADCASTSD(factor, v)
		for k, sum := range sums {
			VFMADD231PD(Mem{Base: column, Disp: vectorBytes * k}, v, sum)
		}
		ADDQ(stride, column)
	}
	while(label+"Pairs", j, pairs, 2, func() {
		add(even, at(x, j))
		add(odd, at(x, j).Offset(8))
	})
	while(label+"Last", j, cols, 1, func() { add(even, at(x, j)) })
	for k := range vectors {
		VADDPD(odd[k], even[k], even[k])
		VMOVUPD(even[k], Mem{Base: dst, Disp: vectorBytes * k})
	}
}

// gather loads its operands one by one, which is quicker than VGATHERDPD on most processors.
func gather() {
	function("gather", "func(dst, x, coef []float64, src, ends []int32)", func() {
		dst, x, coef, src, ends := base("dst"), base("x"), base("coef"), base("src"), base("ends")
		t := zero()
		g := zero()
		while("groups", g, length("ends"), 1, func() {
			end, sum, low, high := GP64(), zeroVector(), YMM(), XMM()
			MOVL(Mem{Base: ends, Index: g, Scale: 4}, end.As32())
			Label("terms")
			for half, v := range []reg.Register{low.AsX(), high} {
				// Loads are the bottleneck, so one fetches two indices.
				first, second := GP64(), GP64()
				MOVQ(Mem{Base: src, Index: t, Scale: 4, Disp: 8 * half}, second)
				MOVL(second.As32(), first.As32())
				SHRQ(Imm(32), second)
				VMOVSD(at(x, first), v)
				VMOVHPD(at(x, second), v, v)
			}
			VINSERTF128(Imm(1), high, low, low)
			VFMADD231PD(at(coef, t), low, sum)
			ADDQ(Imm(lanes), t)
			CMPQ(t, end)
			JLT(LabelRef("terms"))
			VMOVUPD(sum, Mem{Base: dst})
			ADDQ(Imm(vectorBytes), dst)
		})
	})
}

// triples sums even and odd terms apart, and never stores the fourth lane.
func triples() {
	function("triples", "func(dst, x, coef []float64, code []int32)", func() {
		dst, x, coef, code, end := base("dst"), base("x"), base("coef"), base("code"), length("code")
		LEAQ(Mem{Base: code, Index: end, Scale: 4}, end)
		next := func(words int) reg.GPVirtual {
			r := GP64()
			MOVL(Mem{Base: code, Disp: 4 * words}, r.As32())
			return r
		}
		while("runs", code, end, 0, func() {
			rows, aligned, spread := next(0), next(1), next(2)
			ADDQ(Imm(12), code)
			Label("rows")
			place, sums := next(0), [2]reg.VecVirtual{zeroVector(), zeroVector()}
			ADDQ(Imm(4), code)
			terms := func(label string, count reg.Register, load func(from, to Op)) {
				add := func(n int) {
					for k := range n {
						v := YMM()
						load(at(x, next(k)), v)
						VFMADD231PD(Mem{Base: coef, Disp: 24 * k}, v, sums[k])
					}
					ADDQ(Imm(uint64(4*n)), code)
					ADDQ(Imm(uint64(24*n)), coef)
				}
				pairs := GP64()
				MOVQ(count, pairs)
				SHRQ(Imm(1), pairs)
				JEQ(LabelRef(label + "Odd"))
				Label(label)
				add(2)
				DECQ(pairs)
				JNE(LabelRef(label))
				Label(label + "Odd")
				TESTQ(U32(1), count)
				JEQ(LabelRef(label + "Done"))
				add(1)
				Label(label + "Done")
			}
			terms("aligned", aligned, func(from, to Op) { VMOVUPD(from, to) })
			terms("spread", spread, func(from, to Op) { VBROADCASTSD(from, to) })
			VADDPD(sums[1], sums[0], sums[0])
			VEXTRACTF128(Imm(1), sums[0], sums[1].AsX())
			VMOVUPD(sums[0].AsX(), at(dst, place))
			VMOVSD(sums[1].AsX(), at(dst, place).Offset(16))
			DECQ(rows)
			JNE(LabelRef("rows"))
		})
	})
}
