package linear

import (
	"errors"

	"emtsim/emt/internal/disjoint"
	"emtsim/emt/internal/sparse"
)

const (
	// A dense matrix is used if it has at most denseEntries, so that a miss stays cheap and many states fit in the
	// processor's cache, and at most denseRatio for each term of the tape, whose terms cost that much more.
	denseEntries = 1024
	denseRatio   = 6
	// Pivots are tried at the extreme states only if the factors have at most this many entries.
	trialEntries = 100_000
)

// Plan is a compiled system. It never changes, so goroutines may share it.
type Plan struct {
	*matrices
	groups   *grouping // nil unless it is a three-phase grid
	ordering *sparse.Ordering
	factors  *sparse.LU // at typical values: its pivots serve every state that they suit

	tape      *tape // nil if every state is solved directly
	dense     bool  // the one part caches the matrix that the tape amounts to
	registers int

	parts      []part
	varying    []switchedEntry
	bit        []int32 // by switch: its place in the states
	partOfWord []int32
}

// Compile orders and analyses sys. The error is a *SingularError if A is singular whatever the switches do.
func Compile(sys System) (*Plan, error) {
	m, err := newMatrices(&sys)
	if err != nil {
		return nil, err
	}
	p := &Plan{groups: newGrouping(m, sys.Buses)}
	if p.groups != nil {
		p.matrices = m.replaceA(p.groups.transform(m, sys.A))
	}
	if p.groups == nil || p.factor() != nil { // a fault is named in the caller's own unknowns
		p = &Plan{matrices: m}
		if err := p.factor(); err != nil {
			return nil, err
		}
	}
	sets := unions{disjoint.New(sys.Switches)}
	if sys.Once {
		p.placeSwitches(sets)
		return p, nil
	}
	p.settlePivots()
	owner := p.owners(sets)
	alg := &algebra{registers: int32(len(owner))}
	if p.groups != nil {
		p.tape = p.lowerTriples(alg, owner).tape()
	} else {
		p.tape = newTape(p.lower(alg, owner).simplify(alg).balance())
	}
	p.registers = int(alg.registers)
	p.dense = p.groups == nil && p.denseLength() <= min(denseEntries, denseRatio*len(p.tape.coef))
	p.split(sets, owner, alg)
	return p, nil
}

// factor chooses the ordering and the pivots.
func (p *Plan) factor() (err error) {
	a := p.a.with(p.typical(geometricMean))
	analyse := sparse.Analyse
	if p.groups != nil {
		analyse = p.groups.order
	}
	if p.ordering, err = analyse(&a); err != nil {
		if singular, ok := errors.AsType[*sparse.SingularError](err); ok {
			return &SingularError{Unknown: singular.Column}
		}
		return err
	}
	p.factors = new(sparse.LU)
	p.factors.Factor(&a, p.ordering)
	if p.factors.Pinned >= 0 && len(p.switched) > 0 {
		// An extreme off value drags even the geometric mean below rounding.
		a = p.a.with(p.typical(linearMix))
		p.factors.Factor(&a, p.ordering)
	}
	if p.factors.Pinned >= 0 {
		return &SingularError{Unknown: p.factors.Pinned}
	}
	return nil
}

// settlePivots readies the factors for refactoring. If their pivots fail with all switches off, as where only valves
// hold the end of a winding, it takes the pivots of that state instead, provided that they suit the opposite one.
func (p *Plan) settlePivots() {
	bounds := p.a.with(p.typical(largest))
	p.factors.Expect(&bounds)
	if len(p.switched) == 0 || len(p.factors.Val) > trialEntries || p.suits(p.factors, whenOff) {
		return
	}
	var lu sparse.LU
	off := p.a.with(p.typical(whenOff))
	lu.Factor(&off, p.ordering)
	lu.Expect(&bounds)
	if p.suits(&lu, whenOn) {
		p.factors = &lu
	}
}

func (p *Plan) suits(lu *sparse.LU, state func(off, on float64) float64) bool {
	all := make([]int32, len(lu.Col))
	for k := range all {
		all[k] = int32(k)
	}
	a := p.a.with(p.typical(state))
	return lu.Fork(make([]float64, len(lu.Val))).Refactor(&a, all)
}

func (p *Plan) firstFactor() int32 { return firstEntry + int32(len(p.constant)) }

func (p *Plan) denseLength() int { return p.inputs * padded(p.outputs) }

// Room returns the capacity in which a vector of inputs is quickest to apply.
func (p *Plan) Room() int {
	if p.tape == nil || p.dense {
		return p.inputs
	}
	return p.tape.work
}

// Size returns the order of A, the number of entries in A and in its factors, and the multiply-adds of one Apply.
func (p *Plan) Size() (unknowns, matrixEntries, factorEntries, operations int) {
	switch {
	case p.tape == nil:
		operations = p.directOperations()
	case p.dense:
		operations = p.denseLength()
	default:
		operations = len(p.tape.coef)
	}
	return p.a.Columns(), len(p.a.Row), len(p.factors.Row), operations
}
