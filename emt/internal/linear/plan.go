package linear

import (
	"errors"

	"emtsim/emt/internal/sparse"
)

// Plan is a compiled system. It never changes, so goroutines may share it.
type Plan struct {
	*matrices
	inputs, outputs, switches int

	ordering *sparse.Ordering
	factors  *sparse.LU // at typical values: its pivots serve every state that they suit
	reached  []int32    // the pivots whose columns depend on a switch
}

// Compile orders and analyses sys. The error is a *SingularError if A is singular whatever the switches do.
func Compile(sys System) (*Plan, error) {
	m, err := newMatrices(&sys)
	if err != nil {
		return nil, err
	}
	p := &Plan{matrices: m, inputs: sys.Inputs, outputs: sys.Outputs, switches: sys.Switches}
	if err := p.factor(); err != nil {
		return nil, err
	}
	p.reached = p.factors.Reach(m.switchedColumns())
	return p, nil
}

// factor chooses the ordering and the pivots.
func (p *Plan) factor() (err error) {
	a := p.a.with(p.typical(geometricMean))
	if p.ordering, err = sparse.Analyse(&a); err != nil {
		if singular, ok := errors.AsType[*sparse.SingularError](err); ok {
			return &SingularError{Unknown: singular.Column}
		}
		return err
	}
	var lu sparse.LU
	lu.Factor(&a, p.ordering)
	if lu.Pinned >= 0 && len(p.switched) > 0 {
		// An extreme off value drags even the geometric mean below rounding.
		a = p.a.with(p.typical(linearMix))
		lu.Factor(&a, p.ordering)
	}
	if lu.Pinned >= 0 {
		return &SingularError{Unknown: lu.Pinned}
	}
	p.factors = lu.Fork()
	return nil
}

// Size returns the order of A, the number of entries in A and in its factors, and the multiply-adds of one Apply.
func (p *Plan) Size() (unknowns, matrixEntries, factorEntries, operations int) {
	return p.a.Columns(), len(p.a.Row), len(p.factors.Row), len(p.factors.Row) + len(p.b.Row) + len(p.c.Row) + len(p.d.Row)
}
