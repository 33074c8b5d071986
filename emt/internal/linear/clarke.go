package linear

import (
	"math"

	"emtsim/emt/internal/sparse"
)

// A square is a 3×3 block, by rows.
type square [3][3]float64

// clarke takes phases to α, β and zero sequence. It is orthonormal, so its transpose takes them back.
var clarke = square{
	{2 / math.Sqrt(6), -1 / math.Sqrt(6), -1 / math.Sqrt(6)},
	{0, 1 / math.Sqrt2, -1 / math.Sqrt2},
	{1 / math.Sqrt(3), 1 / math.Sqrt(3), 1 / math.Sqrt(3)},
}

var inverseClarke = clarke.transposed()

func (m *square) transposed() (t square) {
	for i, row := range m {
		t[0][i], t[1][i], t[2][i] = row[0], row[1], row[2]
	}
	return t
}

// times returns m·n, with a zero wherever the terms cancel to rounding.
func (m *square) times(n *square) (p square) {
	const rounding = 4e-15
	for i, row := range m {
		for j := range 3 {
			a, b, c := row[0]*n[0][j], row[1]*n[1][j], row[2]*n[2][j]
			if sum := a + b + c; math.Abs(sum) > rounding*(math.Abs(a)+math.Abs(b)+math.Abs(c)) {
				p[i][j] = sum
			}
		}
	}
	return p
}

func (m *square) diagonal() bool {
	return m[0][1] == 0 && m[0][2] == 0 && m[1][0] == 0 && m[1][2] == 0 && m[2][0] == 0 && m[2][1] == 0
}

// turn multiplies the three values of a bus by m.
func (m *square) turn(u []float64, bus [3]int32) {
	a, b, c := u[bus[0]], u[bus[1]], u[bus[2]]
	for i, row := range m {
		u[bus[i]] = row[0]*a + row[1]*b + row[2]*c
	}
}

// A grouping sorts the unknowns into buses and single ones.
//
// Where no switch touches a bus, its rows and columns of A are in α, β and zero sequence. Balanced branches do not
// couple these, so the factors have a third of the entries. The other buses keep their phases, since the small
// voltage across a closed switch would be lost in the mixing.
type grouping struct {
	members   [][3]int32 // by group; −1 past the first for a single unknown
	group     []int32    // by unknown
	lane      []uint8    // by unknown
	sequences []bool     // by group: it is in α, β and zero sequence
	switched  []bool     // by group
}

// fewestBuses is the size from which blocks are quicker than single values.
const fewestBuses = 12

// newGrouping returns nil if too little of the system is balanced buses.
func newGrouping(m *matrices, buses [][3]int32) *grouping {
	n := m.a.Columns()
	if len(buses) < fewestBuses || 6*len(buses) < n {
		return nil
	}
	g := &grouping{members: buses[:len(buses):len(buses)], group: make([]int32, n), lane: make([]uint8, n)}
	inBus := make([]bool, n)
	for k, bus := range buses {
		for lane, i := range bus {
			g.group[i], g.lane[i], inBus[i] = int32(k), uint8(lane), true
		}
	}
	for i := range int32(n) {
		if !inBus[i] {
			g.group[i], g.members = int32(len(g.members)), append(g.members, [3]int32{i, -1, -1})
		}
	}
	g.choose(m, len(buses))
	balanced := 0
	for _, yes := range g.sequences {
		if yes {
			balanced++
		}
	}
	if balanced < fewestBuses {
		return nil
	}
	return g
}

// choose finds the buses that neither a switch nor an ideal source touches.
func (g *grouping) choose(m *matrices, buses int) {
	g.sequences, g.switched = make([]bool, len(g.members)), make([]bool, len(g.members))
	varies := make([]bool, len(m.constant))
	for _, t := range m.switched {
		varies[t.entry] = true
	}
	for k := range buses {
		g.sequences[k] = true
	}
	for j := range int32(m.a.Columns()) {
		ideal := true
		for p := m.a.Ptr[j]; p < m.a.Ptr[j+1]; p++ {
			i := m.a.Row[p]
			ideal = ideal && (i != j || m.constant[p] == 0 && !varies[p])
			if varies[p] {
				g.switched[g.group[i]], g.switched[g.group[j]] = true, true
			}
		}
		for _, i := range m.a.Column(j) {
			g.sequences[g.group[i]] = g.sequences[g.group[i]] && !ideal
		}
		for p := m.b.Ptr[j]; p < m.b.Ptr[j+1]; p++ {
			g.switched[g.group[j]] = g.switched[g.group[j]] || varies[m.b.first+p]
		}
	}
	for p, j := range m.c.Row {
		g.switched[g.group[j]] = g.switched[g.group[j]] || varies[int(m.c.first)+p]
	}
	for k, switched := range g.switched {
		g.sequences[k] = g.sequences[k] && !switched
	}
}

// transform returns the terms of A with the chosen buses in sequences.
func (g *grouping) transform(m *matrices, terms []Entry) []Entry {
	out := make([]Entry, 0, len(m.a.Row)/2)
	for _, e := range terms {
		if e.Switch >= 0 {
			out = append(out, e)
		}
	}
	var column blockSet
	for k, members := range g.members {
		column.reset(len(g.members))
		for lane, j := range members {
			for p := m.a.Ptr[max(j, 0)]; j >= 0 && p < m.a.Ptr[j+1]; p++ {
				column.at(g.group[m.a.Row[p]])[g.lane[m.a.Row[p]]][lane] = m.constant[p]
			}
		}
		for n, other := range column.keys {
			b := column.blocks[n]
			if g.sequences[k] {
				b = b.times(&inverseClarke)
			}
			if g.sequences[other] {
				b = clarke.times(&b)
			}
			if g.sequences[k] && g.sequences[other] {
				b.dropNoise()
			}
			for i, row := range b {
				for j, v := range row {
					if v != 0 {
						out = append(out, Entry{Row: g.members[other][i], Col: members[j], Switch: -1, Off: v})
					}
				}
			}
		}
	}
	return out
}

// dropNoise removes what rounding has left between the sequences of a balanced block.
func (m *square) dropNoise() {
	largest := 0.0
	for _, row := range m {
		largest = max(largest, math.Abs(row[0]), math.Abs(row[1]), math.Abs(row[2]))
	}
	for i := range m {
		for j, v := range m[i] {
			if i != j && math.Abs(v) < 1e-14*largest {
				m[i][j] = 0
			}
		}
	}
}

// order proposes the pivots, bus by bus. A few switched groups go last, so that a switch changes only a corner of
// the factors, and its unbalance stays out of the rest.
func (g *grouping) order(a *sparse.Matrix) (*sparse.Ordering, error) {
	const mostLast = 16
	count := 0
	for _, switched := range g.switched {
		if switched {
			count++
		}
	}
	last := g.switched
	if count > mostLast {
		last = make([]bool, len(g.members))
	}
	return sparse.AnalyseGroups(a, g.group, last)
}

// A blockSet gathers the blocks of one row or column of blocks, in the order met.
type blockSet struct {
	keys   []int32
	blocks []square
	place  []int32 // by key, from 1
}

func (s *blockSet) reset(keys int) {
	for _, k := range s.keys {
		s.place[k] = 0
	}
	s.keys, s.blocks = s.keys[:0], s.blocks[:0]
	if len(s.place) < keys {
		s.place = make([]int32, keys)
	}
}

func (s *blockSet) at(key int32) *square {
	if s.place[key] == 0 {
		s.keys, s.blocks = append(s.keys, key), append(s.blocks, square{})
		s.place[key] = int32(len(s.keys))
	}
	return &s.blocks[s.place[key]-1]
}
