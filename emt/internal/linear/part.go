package linear

import (
	"cmp"
	"math/bits"
	"slices"

	"emtsim/emt/internal/disjoint"
)

// part is a set of switches with all that depends on them, and on no other switch. Where lines decouple a network,
// each side is a part, so the states to cache add up instead of multiplying.
type part struct {
	switches    int
	word, words int // its stretch of the states
	entries     []switchedEntry
	pivots      []int32
	masks       []uint64 // by pivot: the masks of all the entries that reach its column
	stages      []stage
	patches     []patch // those of all stages
}

// A stage is the weights that depend on the same switches.
type stage struct {
	mask     uint64
	formulas []formula
	patches  []patch
}

// maskOf returns the bit that stands for a switch in the masks. Past 64 switches, neighbours share one.
func (p *part) maskOf(bit int32) uint64 {
	return 1 << ((int(bit) - 64*p.word) * 64 / max(p.switches, 64))
}

// cached reports whether states are kept. With many switches in a large part they seldom return,
// and it is quicker to change only the weights that the latest ones reach.
func (p *part) cached() bool { return p.switches <= 32 || len(p.patches) <= 2048 }

// nobody owns a register that no switch changes.
const nobody = -1

// unions holds the sets of switches.
type unions struct{ disjoint.Sets }

// join merges the sets of two switches, either of which may be nobody, and returns a member.
func (u unions) join(a, b int32) int32 {
	if a == nobody || b == nobody {
		return max(a, b)
	}
	u.Join(a, b)
	return a
}

// owners returns, for each register of an entry or a factor, one switch of the set that it depends on.
func (p *Plan) owners(sets unions) []int32 {
	lu := p.factors
	owner := slices.Repeat([]int32{nobody}, int(p.firstFactor())+len(lu.Val))
	entries, factors := owner[firstEntry:], owner[p.firstFactor():]
	for _, t := range p.switched {
		entries[t.entry] = sets.join(entries[t.entry], t.by)
	}
	for k, j := range lu.Col {
		by := int32(nobody)
		for _, other := range entries[p.a.Ptr[j]:p.a.Ptr[j+1]] {
			by = sets.join(by, other)
		}
		for i := range lu.Needs(int32(k)) {
			by = sets.join(by, factors[lu.Diag[i]])
		}
		for at := lu.Ptr[k]; at < lu.Ptr[k+1]; at++ {
			factors[at] = by
		}
	}
	return owner
}

// split shares out the switches and their work among parts.
func (p *Plan) split(sets unions, owner []int32, alg *algebra) {
	formulas := alg.needed(p.tape.patches)
	owner = append(owner, make([]int32, int(alg.registers)-len(owner))...)
	for _, f := range formulas {
		owner[f.to] = sets.join(owner[f.a], owner[f.b])
	}
	if p.dense {
		for k := range sets.Sets {
			sets.join(0, int32(k))
		}
	}
	p.placeSwitches(sets)
	partOf := func(reg int32) *part { return &p.parts[p.partOfWord[p.bit[owner[reg]]>>6]] }
	for _, e := range p.varying {
		to := partOf(firstEntry + e.at)
		to.entries = append(to.entries, e)
	}
	masks := make([]uint64, alg.registers)
	for _, e := range p.varying {
		masks[firstEntry+e.at] = e.mask
	}
	for k, mask := range p.pivotMasks() {
		if mask != 0 {
			to := partOf(p.firstFactor() + p.factors.Diag[k])
			to.pivots, to.masks = append(to.pivots, int32(k)), append(to.masks, mask)
			for at := p.factors.Ptr[k]; at < p.factors.Ptr[k+1]; at++ {
				masks[p.firstFactor()+at] = mask
			}
		}
	}
	type key struct {
		*part
		mask uint64
	}
	places := map[key]int{}
	stageOf := func(reg int32) *stage {
		k := key{partOf(reg), masks[reg]}
		if _, known := places[k]; !known {
			places[k], k.stages = len(k.stages), append(k.stages, stage{mask: k.mask})
		}
		return &k.stages[places[k]]
	}
	for _, f := range formulas {
		masks[f.to] = masks[f.a] | masks[f.b]
		to := stageOf(f.to)
		to.formulas = append(to.formulas, f)
	}
	for _, patch := range p.tape.patches {
		to := stageOf(patch.reg)
		to.patches = append(to.patches, patch)
	}
	p.tape.patches = nil
	for n := range p.parts {
		p.parts[n].sortStages()
	}
}

// sortStages puts each stage after those that it reads, which have fewer switches, and lays their patches end to end.
func (p *part) sortStages() {
	slices.SortStableFunc(p.stages, func(a, b stage) int { return cmp.Compare(bits.OnesCount64(a.mask), bits.OnesCount64(b.mask)) })
	for _, s := range p.stages {
		p.patches = append(p.patches, s.patches...)
	}
	rest := p.patches
	for i := range p.stages {
		n := len(p.stages[i].patches)
		p.stages[i].patches, rest = rest[:n], rest[n:]
	}
}

// placeSwitches makes a part of each set, the smallest first, and gives it whole words of the states.
func (p *Plan) placeSwitches(sets unions) {
	members := make([][]int32, max(1, len(sets.Sets)))
	for k := range int32(len(sets.Sets)) {
		root := sets.Find(k)
		members[root] = append(members[root], k)
	}
	if len(sets.Sets) > 0 {
		members = slices.DeleteFunc(members, func(m []int32) bool { return m == nil })
	}
	slices.SortStableFunc(members, func(a, b []int32) int { return cmp.Compare(len(a), len(b)) })
	p.bit = make([]int32, len(sets.Sets))
	for n, switches := range members {
		to := part{switches: len(switches), word: len(p.partOfWord), words: (len(switches) + 63) / 64}
		for i, k := range switches {
			p.bit[k] = int32(64*to.word + i)
		}
		p.parts = append(p.parts, to)
		p.partOfWord = append(p.partOfWord, slices.Repeat([]int32{int32(n)}, to.words)...)
	}
	p.varying = p.groupSwitched(p.bit, func(bit int32) uint64 { return p.parts[p.partOfWord[bit>>6]].maskOf(bit) })
}

func (p *Plan) pivotMasks() []uint64 {
	byEntry := make([]uint64, len(p.a.Row))
	for _, e := range p.varying {
		if int(e.at) < len(byEntry) {
			byEntry[e.at] = e.mask
		}
	}
	masks := make([]uint64, len(p.factors.Col))
	for k, j := range p.factors.Col {
		for _, mask := range byEntry[p.a.Ptr[j]:p.a.Ptr[j+1]] {
			masks[k] |= mask
		}
		for i := range p.factors.Needs(int32(k)) {
			masks[k] |= masks[i]
		}
	}
	return masks
}
