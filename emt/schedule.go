package emt

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/layout"
	"emtsim/emt/wave"
)

// A schedule finds which blocks must run, and in what order.
type schedule struct {
	*design
	writer map[int]*block // by entry of the state
	live   map[*block]bool
	seen   map[*formula.Node]bool
	probes []*formula.Node       // the voltages and currents that are read
	probe  map[[2]int]int        // their places in probes, by op and index
	needs  map[*read][]*block    // the blocks that must run before a read
	marks  map[*block]visitation // while ordering
	order  []*block
}

type visitation uint8

const (
	unvisited visitation = iota
	visiting
	visited
)

func (d *design) newSchedule() *schedule {
	s := &schedule{
		design: d, writer: map[int]*block{}, live: map[*block]bool{}, seen: map[*formula.Node]bool{},
		probe: map[[2]int]int{}, needs: map[*read][]*block{},
	}
	for _, b := range d.blocks {
		for _, at := range b.writes {
			s.writer[at] = b
		}
		for _, r := range b.reads {
			s.writer[r.slot] = b
		}
	}
	return s
}

// require marks what n depends on. The network reads its own voltages and currents without probes.
func (s *schedule) require(n *formula.Node, probed bool) {
	if n.Op == formula.Const || s.seen[n] {
		return
	}
	if !probed {
		for _, leaf := range formula.Leaves(n) {
			if leaf.Op != formula.Voltage && leaf.Op != formula.Current {
				s.require(leaf, true)
			}
		}
		return
	}
	s.seen[n] = true
	switch n.Op {
	case formula.Slot, formula.Drive, formula.Gate:
		s.keep(s.writer[n.Index])
	case formula.Voltage, formula.Current:
		if _, ok := s.probe[[2]int{int(n.Op), n.Index}]; !ok {
			s.probe[[2]int{int(n.Op), n.Index}], s.probes = len(s.probes), append(s.probes, n)
		}
	default:
		for _, arg := range n.Args {
			s.require(arg, true)
		}
	}
}

func (s *schedule) keep(b *block) {
	if b == nil || s.live[b] {
		return
	}
	s.live[b] = true
	for _, r := range b.reads {
		s.require(r.value, true)
		for _, leaf := range formula.Leaves(r.value) {
			if w := s.writer[leaf.Index]; w != nil && (leaf.Op == formula.Slot || leaf.Op == formula.Gate) {
				s.needs[r] = append(s.needs[r], w)
			}
		}
	}
}

// An edge is a read on the path being followed.
type edge struct {
	block *block
	read  *read
}

// sort orders the live blocks, and opens each loop at one of its reads.
func (s *schedule) sort() {
	s.marks = map[*block]visitation{}
	for _, b := range s.blocks {
		for placed := !s.live[b]; !placed; {
			placed = s.visit(b, nil)
		}
	}
}

// batches groups the ordered blocks into levels, of which each reads only earlier ones, and puts like blocks side
// by side. The processor can then overlap their chains of arithmetic. An instance's blocks keep their order.
func (s *schedule) batches() (levels [][]*block) {
	level, latest := make(map[*block]int, len(s.order)), map[string]int{}
	for _, b := range s.order {
		at := latest[b.owner]
		for _, r := range b.reads {
			for _, before := range s.needs[r] {
				if !r.late {
					at = max(at, level[before]+1)
				}
			}
		}
		if at == len(levels) {
			levels = append(levels, nil)
		}
		level[b], latest[b.owner], levels[at] = at, at+1, append(levels[at], b)
	}
	code := func(b *block) uintptr { return reflect.ValueOf(b.step).Pointer() }
	for _, blocks := range levels {
		slices.SortStableFunc(blocks, func(a, b *block) int { return cmp.Compare(code(a), code(b)) })
	}
	return levels
}

// visit reports false if it had to open a loop, and must begin again.
func (s *schedule) visit(b *block, path []edge) bool {
	switch s.marks[b] {
	case visited:
		return true
	case visiting:
		s.open(path[slices.IndexFunc(path, func(e edge) bool { return e.block == b }):])
		return false
	case unvisited:
	}
	s.marks[b] = visiting
	for _, r := range b.reads {
		for _, before := range s.needs[r] {
			if !r.late && !s.visit(before, append(path, edge{b, r})) {
				s.marks[b] = unvisited
				return false
			}
		}
	}
	s.marks[b], s.order = visited, append(s.order, b)
	return true
}

func (s *schedule) open(loop []edge) {
	if i := slices.IndexFunc(loop, func(e edge) bool { return e.read.mode == feedback }); i >= 0 {
		loop[i].read.late = true
		return
	}
	loop[0].read.late = true
	s.notes = append(s.notes, Note{Instance: loop[0].block.owner, Message: "its input depends on its own output, so it reads that input one step late"})
}

// emit writes the program of one step, and returns the entries that hold the columns.
func (s *schedule) emit(probes []int, columns []Column) (formula.Program[State], []int) {
	e := &formula.Emitter[State]{Alloc: s.layout.Scratch}
	e.Place = func(n *formula.Node) int {
		switch n.Op {
		case formula.Time:
			return layout.Time
		case formula.Slot, formula.Drive, formula.Gate:
			return n.Index
		case formula.Voltage, formula.Current:
			return probes[s.probe[[2]int{int(n.Op), n.Index}]]
		case formula.Waveform:
			at := s.layout.Scratch(0)
			e.Call(func(s State) { s[at] = wave.At(n.Wave, s.Time()) })
			return at
		}
		return -1
	}
	for _, blocks := range s.batches() {
		for _, b := range blocks {
			for _, r := range b.reads {
				if !r.late && r.value.Op == formula.Const {
					s.layout.Initial[r.slot] = r.value.Value
				} else if !r.late {
					e.EmitInto(r.value, r.slot)
				}
			}
		}
		for _, b := range blocks {
			e.Call(b.step)
		}
	}
	places := make([]int, len(columns))
	for i, c := range columns {
		places[i] = e.Emit(c.Value.node())
	}
	scales := map[int]float64{}
	for _, entry := range s.layout.Entries {
		if entry.Kind == layout.Derived && entry.Scale > 0 {
			scales[entry.At] = entry.Scale
		}
	}
	for _, b := range s.order {
		for i, r := range b.reads {
			scale := 1.0
			if r.value.Op == formula.Slot {
				scale = cmp.Or(scales[r.value.Index], scale)
			}
			if r.late {
				s.emitLate(e, b, r, fmt.Sprint("input", i+1), scale)
			}
		}
	}
	return e.Program, places
}

// emitLate fills a read for the next step, which makes it memory.
func (s *schedule) emitLate(e *formula.Emitter[State], b *block, r *read, name string, scale float64) {
	s.layout.Describe(layout.Entry{Owner: b.owner, Name: name + ".next", At: r.slot, Scale: scale})
	if r.mode != feedback {
		e.EmitInto(r.value, r.slot)
		return
	}
	now, next := e.Emit(r.value), r.slot
	last := s.layout.Add(layout.Entry{Owner: b.owner, Name: name + ".last", Scale: scale}, 0)
	s.writer[last] = b
	e.Call(func(s State) {
		if s.First() {
			s[last] = s[now]
		}
		s[next], s[last] = 2*s[now]-s[last], s[now]
	})
}
