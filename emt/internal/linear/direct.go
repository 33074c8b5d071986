package linear

import (
	"slices"

	"emtsim/emt/internal/sparse"
)

// direct applies the system in one state, on pivots of its own and without a tape.
type direct struct {
	entries, u []float64
	lu         sparse.LU
}

func (p *Plan) newDirect() *direct {
	return &direct{entries: slices.Clone(p.constant), u: make([]float64, p.a.Columns())}
}

// directBytes estimates the memory of a direct, with the workspace of its factors.
func (p *Plan) directBytes() int {
	return 512 + 8*len(p.constant) + 24*len(p.factors.Val) + 96*p.a.Columns()
}

func (p *Plan) directOperations() int {
	return len(p.factors.Val) + len(p.b.Row) + len(p.c.Row) + len(p.d.Row)
}

func (d *direct) factor(p *Plan, states []uint64) {
	p.assemble(d.entries, p.varying, states, anySwitch)
	a := p.a.with(d.entries)
	d.lu.Factor(&a, p.ordering)
}

func (d *direct) apply(p *Plan, in, out []float64) {
	for i := range d.u {
		d.u[i] = p.b.dot(d.entries, i, in)
	}
	p.turn(&clarke, d.u)
	d.lu.Solve(d.u, d.u)
	p.turn(&inverseClarke, d.u)
	for i := range p.outputs {
		out[i] = p.c.dot(d.entries, i, d.u) + p.d.dot(d.entries, i, in)
	}
}

// turn multiplies by m the values of each bus that is solved in sequences.
func (p *Plan) turn(m *square, u []float64) {
	if p.groups == nil {
		return
	}
	for k, bus := range p.groups.members {
		if p.groups.sequences[k] {
			m.turn(u, bus)
		}
	}
}
