package linear

import (
	"math/bits"
	"slices"

	"emtsim/emt/internal/kernel"
	"emtsim/emt/internal/sparse"
)

// Solver applies a plan for one goroutine.
type Solver struct {
	plan    *Plan
	states  []uint64
	parts   []partSolver
	changed []int32 // the parts with a switch set since Select
	misses  int

	// Apply uses the first of these that is not nil.
	matrix []float64
	direct *direct
	coef   []float64

	work     []float64
	regs     []float64
	lu       *sparse.LU // on the stored pivots, with its values among the registers
	factored []uint64   // the states that lu holds
	pivots   []int32    // scratch

	unsuited    int // parts whose present state the stored pivots do not suit
	directCache cache
	directs     []*direct // by slot
}

type partSolver struct {
	*part
	cache    cache
	changed  bool
	current  bool // the solver's factors are whole, and belong to its factored states
	unsuited bool
}

// directShare is the part of the cache, as a divisor, that is set aside for states with pivots of their own.
const directShare = 4

// NewSolver returns a solver with all switches off. Its cache grows as needed up to about cacheBytes, but always has
// room for two states of each part.
func (p *Plan) NewSolver(cacheBytes int) *Solver {
	words := len(p.partOfWord)
	s := &Solver{
		plan: p, states: make([]uint64, words), factored: make([]uint64, words),
		parts: make([]partSolver, len(p.parts)), changed: make([]int32, 0, len(p.parts)),
		directCache: newCache(words, 0, cacheBytes/directShare/p.directBytes()),
	}
	if p.tape != nil {
		s.prepareTape(cacheBytes - cacheBytes/directShare)
	}
	for n := range int32(len(p.parts)) {
		s.touch(n)
	}
	s.update()
	return s
}

func (s *Solver) prepareTape(cacheBytes int) {
	p := s.plan
	s.coef, s.work = slices.Clone(p.tape.coef), make([]float64, p.tape.work)
	s.regs = make([]float64, p.registers)
	s.regs[one] = 1
	copy(s.regs[firstEntry:], p.constant)
	s.lu = p.factors.Fork(s.regs[p.firstFactor():][:len(p.factors.Val)])
	pivots := 0
	for n := range p.parts {
		part := &p.parts[n]
		floats := len(part.patches)
		if p.dense {
			floats = p.denseLength()
		} else if !part.cached() {
			floats = 0
		}
		// The parts with few switches come first, and leave what they cannot use to the others.
		size := slotBytes(part.words, floats)
		slots := min(cacheBytes/(len(p.parts)-n)/size, 1<<min(part.switches, 30))
		cacheBytes -= slots * size
		s.parts[n] = partSolver{part: part, cache: newCache(part.words, floats, slots)}
		pivots = max(pivots, len(part.pivots))
	}
	s.pivots = make([]int32, pivots)
}

// Set turns switch k on or off, with effect from the next Select.
func (s *Solver) Set(k int, on bool) {
	at := s.plan.bit[k]
	if word, bit := &s.states[at>>6], uint64(1)<<(at&63); (*word&bit != 0) != on {
		*word ^= bit
		s.touch(s.plan.partOfWord[at>>6])
	}
}

func (s *Solver) touch(n int32) {
	if !s.parts[n].changed {
		s.parts[n].changed = true
		s.changed = append(s.changed, n)
	}
}

// Select makes Apply use the present switch states. An unknown that they leave floating is held at zero.
func (s *Solver) Select() error {
	if len(s.changed) > 0 {
		s.update()
	}
	return nil
}

func (s *Solver) update() {
	p := s.plan
	for _, n := range s.changed {
		part := &s.parts[n]
		part.changed = false
		if p.dense {
			s.selectMatrix(part)
		} else if p.tape != nil {
			s.selectWeights(part)
		}
	}
	s.changed = s.changed[:0]
	s.direct = nil
	if p.tape == nil || s.unsuited > 0 {
		s.direct = s.selectDirect()
	}
}

// selectWeights patches the tape for the present state of one part.
func (s *Solver) selectWeights(part *partSolver) {
	if part.unsuited {
		s.unsuited--
	}
	if part.cached() {
		part.unsuited = s.recall(part)
	} else {
		part.unsuited = !s.refactor(part, true)
	}
	if part.unsuited {
		s.unsuited++
	}
}

func (s *Solver) recall(part *partSolver) (unsuited bool) {
	at, found := part.cache.find(s.states[part.word:][:part.words])
	slot := &part.cache.slots[at]
	patches, values, coef := part.patches, slot.values[:len(part.patches)], s.coef
	if !found {
		slot.unsuited = !s.refactor(part, false)
		for i, patch := range patches {
			values[i] = patch.scale * s.regs[patch.reg]
		}
	}
	for i, v := range values {
		coef[patches[i].at] = v
	}
	return slot.unsuited
}

// selectMatrix finds the dense matrix of the present state, or builds it from the response to each input alone.
func (s *Solver) selectMatrix(part *partSolver) {
	at, found := part.cache.find(s.states)
	s.matrix = part.cache.slots[at].values
	if found {
		return
	}
	var d *direct
	if !s.refactor(part, true) {
		d = s.selectDirect()
	}
	p := s.plan
	height := padded(p.outputs)
	for j := range p.inputs {
		s.work[j] = 1
		if column := s.matrix[j*height:][:height]; d == nil {
			p.tape.code.run(s.coef, s.work, column)
		} else {
			d.apply(p, s.work, column)
		}
		s.work[j] = 0
	}
}

// refactor brings the registers of a part to its present state, and if asked the tape too. It reports whether the
// stored pivots suit that state. It computes only what the switches that differ from the last time reach, since the
// rest would come out the same.
func (s *Solver) refactor(part *partSolver, patching bool) bool {
	s.misses++
	var differ uint64
	for w := part.word; w < part.word+part.words; w++ {
		for word := s.states[w] ^ s.factored[w]; word != 0; word &= word - 1 {
			differ |= part.maskOf(int32(64*w + bits.TrailingZeros64(word)))
		}
		s.factored[w] = s.states[w]
	}
	if !part.current {
		differ = anySwitch
	}
	pivots := s.pivots[:0]
	for i, mask := range part.masks {
		if mask&differ != 0 {
			pivots = append(pivots, part.pivots[i])
		}
	}
	entries := s.regs[firstEntry:]
	s.plan.assemble(entries, part.entries, s.states, differ)
	a := s.plan.a.with(entries)
	if part.current = s.lu.Refactor(&a, pivots); !part.current {
		return false
	}
	for i := range part.stages {
		if stage := &part.stages[i]; stage.mask&differ != 0 {
			evaluate(stage.formulas, s.regs)
			if patching {
				s.patch(stage.patches)
			}
		}
	}
	return true
}

func (s *Solver) patch(patches []patch) {
	coef, regs := s.coef, s.regs
	for _, patch := range patches {
		coef[patch.at] = patch.scale * regs[patch.reg]
	}
}

func (s *Solver) selectDirect() *direct {
	at, found := s.directCache.find(s.states)
	if int(at) == len(s.directs) {
		s.directs = append(s.directs, s.plan.newDirect())
	}
	if !found {
		s.misses++
		s.directs[at].factor(s.plan, s.states)
	}
	return s.directs[at]
}

// Apply computes out from in, which it leaves unchanged. Past its length, out needs a spare capacity of
// kernel.Lanes values, which may be overwritten. If the capacity of in is exactly the plan's Room, the
// work is done there, which saves a copy; that space must start as zeros, and is for Apply alone.
func (s *Solver) Apply(in, out []float64) {
	p := s.plan
	in, out = in[:p.inputs], out[:padded(p.outputs)]
	switch {
	case s.matrix != nil:
		kernel.MatVec(out, s.matrix, in)
	case s.direct != nil:
		s.direct.apply(p, in, out)
	case cap(in) == p.tape.work:
		p.tape.code.run(s.coef, in[:cap(in)], out)
	default:
		copy(s.work, in)
		p.tape.code.run(s.coef, s.work, out)
	}
}

// Misses returns how many times factors had to be computed.
func (s *Solver) Misses() int { return s.misses }
