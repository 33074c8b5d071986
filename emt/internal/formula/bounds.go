package formula

import "math"

// A Range holds every value from Lo to Hi. If either is NaN, nothing is known.
type Range struct{ Lo, Hi float64 }

var (
	anything = Range{math.NaN(), math.NaN()}
	either   = Range{0, 1}
)

// Between returns the range with the ends a and b, in either order.
func Between(a, b float64) Range { return Range{min(a, b), max(a, b)} }

// Plus returns the range of a sum.
func (a Range) Plus(b Range) Range { return Range{a.Lo + b.Lo, a.Hi + b.Hi} }

// Times returns the range of a product.
func (a Range) Times(b Range) Range {
	return Between(a.Lo*b.Lo, a.Lo*b.Hi).Union(Between(a.Hi*b.Lo, a.Hi*b.Hi))
}

// Union returns the least range that holds both.
func (a Range) Union(b Range) Range { return Range{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Cos returns the range of the cosine.
func (a Range) Cos() Range { return a.periodic(math.Cos, 0) }

// periodic bounds a sinusoid that has a crest at the given angle.
func (a Range) periodic(f func(float64) float64, crest float64) Range {
	r := a.monotonic(f)
	if a.meets(crest, 2*math.Pi) {
		r.Hi = 1
	}
	if a.meets(crest+math.Pi, 2*math.Pi) {
		r.Lo = -1
	}
	return r
}

// meets reports whether x plus some whole number of periods lies in a.
func (a Range) meets(x, period float64) bool {
	return math.Ceil((a.Lo-x)/period) <= (a.Hi-x)/period
}

func (a Range) monotonic(f func(float64) float64) Range { return Between(f(a.Lo), f(a.Hi)) }

func (a Range) abs() Range {
	return Range{max(a.Lo, -a.Hi, 0), max(-a.Lo, a.Hi)}
}

func (a Range) nonzero() bool { return a.Lo > 0 || a.Hi < 0 }
func (a Range) zero() bool    { return a.Lo == 0 && a.Hi == 0 }

// corners bounds a function that is monotonic in each operand.
func corners(f func(a, b float64) float64, a, b Range) Range {
	return Between(f(a.Lo, b.Lo), f(a.Lo, b.Hi)).Union(Between(f(a.Hi, b.Lo), f(a.Hi, b.Hi)))
}

// verdict is the range of a condition that is surely true, surely false, or neither.
func verdict(yes, no bool) Range {
	switch {
	case yes:
		return Range{1, 1}
	case no:
		return Range{}
	}
	return either
}

// Bounds is a vector of ranges. Where abs, min, max or if passes one operand on
// over the whole range, Origin has that operand's entry, so that max(a, b) == a
// can be decided. An entry that no instruction writes is its own origin.
type Bounds struct{ Lo, Hi, Origin []float64 }

// At returns the range of an entry.
func (v *Bounds) At(i int) Range { return Range{v.Lo[i], v.Hi[i]} }

// Set sets the range of an entry.
func (v *Bounds) Set(i int, r Range) { v.Lo[i], v.Hi[i] = r.Lo, r.Hi }

// Bound executes the program in interval arithmetic: each result holds all that
// Run could give for inputs within their ranges. The program calls no block.
func (p *Program[S]) Bound(v *Bounds) {
	for i := range p.code {
		in := &p.code[i]
		if from := v.passed(in); from >= 0 {
			v.Set(int(in.dst), v.At(int(from)))
			v.Origin[in.dst] = v.Origin[from]
		} else {
			v.Set(int(in.dst), v.bound(in))
			v.Origin[in.dst] = float64(in.dst)
		}
	}
}

// passed returns the operand that an instruction surely passes on, or -1.
func (v *Bounds) passed(in *instruction) int32 {
	a, b := v.At(int(in.a)), v.At(int(in.b))
	switch op := in.op; {
	case op == Copy, op == Abs && a.Lo >= 0, op == Min && a.Hi <= b.Lo, op == Max && a.Lo >= b.Hi:
		return in.a
	case op == Min && b.Hi <= a.Lo, op == Max && b.Lo >= a.Hi, op == If && a.nonzero():
		return in.b
	case op == If && a.zero():
		return in.c
	}
	return -1
}

func (v *Bounds) bound(in *instruction) Range {
	a, b := v.At(int(in.a)), v.At(int(in.b))
	same := v.Origin[in.a] == v.Origin[in.b] && finite(a.Hi-a.Lo)
	switch in.op {
	case Add:
		return a.Plus(b)
	case Sub:
		if same {
			return Range{}
		}
		return Range{a.Lo - b.Hi, a.Hi - b.Lo}
	case Mul:
		if same {
			return a.abs().Times(a.abs())
		}
		return a.Times(b)
	case Div:
		if b.nonzero() {
			return corners(func(a, b float64) float64 { return a / b }, a, b)
		}
	case Neg:
		return Range{-a.Hi, -a.Lo}
	case Abs:
		return a.abs()
	case Min:
		return Range{min(a.Lo, b.Lo), min(a.Hi, b.Hi)}
	case Max:
		return Range{max(a.Lo, b.Lo), max(a.Hi, b.Hi)}
	case Less:
		return verdict(a.Hi < b.Lo, same || a.Lo >= b.Hi)
	case LessEqual:
		return verdict(same || a.Hi <= b.Lo, a.Lo > b.Hi)
	case Equal:
		return verdict(same || a.Lo == b.Hi && a.Hi == b.Lo, a.Hi < b.Lo || b.Hi < a.Lo)
	case And:
		return verdict(a.nonzero() && b.nonzero(), a.zero() || b.zero())
	case Or:
		return verdict(a.nonzero() || b.nonzero(), a.zero() && b.zero())
	case Not:
		return verdict(a.zero(), a.nonzero())
	case If:
		return b.Union(v.At(int(in.c)))
	case Unary:
		return boundUnary(int(in.c), a)
	case Binary:
		return boundBinary(int(in.c), a, b)
	}
	return anything
}

func boundUnary(index int, a Range) Range {
	f := unaries[index].f
	switch unaries[index].name {
	case "sin":
		return a.periodic(f, math.Pi/2)
	case "cos":
		return a.Cos()
	case "cosh":
		a = a.abs()
	case "tan":
		if a.meets(math.Pi/2, math.Pi) {
			return anything
		}
	}
	return a.monotonic(f)
}

func boundBinary(index int, a, b Range) Range {
	f := binaries[index].f
	switch binaries[index].name {
	case "hypot":
		return corners(f, a.abs(), b.abs())
	case "atan2":
		if b.Lo > 0 || a.nonzero() { // clear of the cut along the negative axis
			return corners(f, a, b)
		}
	case "pow":
		switch whole := b.Lo == b.Hi && b.Lo == math.Trunc(b.Lo); {
		case a.Lo > 0, a.Lo == 0 && b.Lo > 0, whole && a.Hi < 0:
			return corners(f, a, b)
		case whole && b.Lo > 0:
			return corners(f, a, b).Union(Range{}) // a holds 0
		}
	}
	return anything
}

func finite(v float64) bool { return v-v == 0 }
