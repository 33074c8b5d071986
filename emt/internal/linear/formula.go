package linear

// A solver keeps all that depends on the switches in one slice of registers: a constant 1, the entries, the values of
// the factors, and then the results of formulas.
const (
	one        = 0
	firstEntry = 1
)

// weight stands for scale times a register, so that constants fold as the graph is built.
type weight struct {
	scale float64
	reg   int32
}

func constant(v float64) weight { return weight{scale: v, reg: one} }

func (w weight) negated() weight { return weight{-w.scale, w.reg} }

type operator uint8

const (
	multiply operator = iota
	invert
	add
)

// formula computes a register from earlier ones. Only add reads the scales.
type formula struct {
	operator       operator
	to, a, b       int32
	scaleA, scaleB float64
}

func evaluate(formulas []formula, regs []float64) {
	for i := range formulas {
		switch f := &formulas[i]; f.operator {
		case multiply:
			regs[f.to] = regs[f.a] * regs[f.b]
		case invert:
			regs[f.to] = 1 / regs[f.a]
		case add:
			regs[f.to] = f.scaleA*regs[f.a] + f.scaleB*regs[f.b]
		}
	}
}

// algebra does arithmetic on weights, and records a formula wherever the result cannot be known yet.
type algebra struct {
	formulas  []formula
	registers int32
}

func (g *algebra) record(f formula) int32 {
	f.to = g.registers
	g.registers++
	g.formulas = append(g.formulas, f)
	return f.to
}

func (g *algebra) product(a, b weight) weight {
	if a.reg == one || b.reg == one {
		return weight{a.scale * b.scale, max(a.reg, b.reg)}
	}
	return weight{a.scale * b.scale, g.record(formula{operator: multiply, a: a.reg, b: b.reg})}
}

func (g *algebra) inverse(a weight) weight {
	if a.reg == one {
		return constant(1 / a.scale)
	}
	return weight{1 / a.scale, g.record(formula{operator: invert, a: a.reg})}
}

func (g *algebra) sum(a, b weight) weight {
	if a.reg == b.reg {
		return weight{a.scale + b.scale, a.reg}
	}
	return weight{1, g.record(formula{operator: add, a: a.reg, b: b.reg, scaleA: a.scale, scaleB: b.scale})}
}

// needed returns the formulas that the patches read, in order.
func (g *algebra) needed(patches []patch) []formula {
	live := make([]bool, g.registers)
	for _, p := range patches {
		live[p.reg] = true
	}
	first := len(g.formulas)
	for i := first - 1; i >= 0; i-- {
		if f := g.formulas[i]; live[f.to] {
			live[f.a], live[f.b] = true, true
			first--
			g.formulas[first] = f
		}
	}
	return g.formulas[first:]
}
