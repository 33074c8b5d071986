package network

import (
	"emtsim/emt/internal/linear"
	"emtsim/emt/internal/sparse"
)

// mostDense is the most arguments for which a dense Jacobian is quicker.
const mostDense = 8

// A tangent is the Newton step of many nonlinear sources as one sparse system,
// in the changes of the network's unknowns x, the sources f and their arguments v:
//
//	A·x − B·f = 0,   f − G·v = 0,   v − C·x − D·f = gap
type tangent struct {
	pattern  sparse.Matrix
	ordering *sparse.Ordering
	entries  []linear.Entry // and then come the slopes G
	places   []int32        // of both, in the matrix
	firstV   int
}

// newTangent returns nil if the network is singular, which its own factoring reports.
func newTangent(sys *linear.System, b *behaviour) *tangent {
	firstF := int32(sys.Unknowns)
	firstV := firstF + int32(len(b.sources))
	size := firstV + int32(len(b.arguments))
	t := &tangent{entries: append([]linear.Entry(nil), sys.A...), firstV: int(firstV)}
	sourceOf := map[int32]int32{}
	for j, src := range b.sources {
		sourceOf[src.at] = firstF + int32(j)
	}
	subtract := func(e linear.Entry, row, col int32) {
		t.entries = append(t.entries, linear.Entry{Row: row, Col: col, Switch: e.Switch, Off: -e.Off, On: -e.On})
	}
	for _, e := range sys.B {
		if f, ok := sourceOf[e.Col]; ok {
			subtract(e, e.Row, f)
		}
	}
	for _, e := range sys.C {
		if i := e.Row - int32(b.first); i >= 0 {
			subtract(e, firstV+i, e.Col)
		}
	}
	for _, e := range sys.D {
		if f, ok := sourceOf[e.Col]; ok && int(e.Row) >= b.first {
			subtract(e, firstV+e.Row-int32(b.first), f)
		}
	}
	for i := firstF; i < size; i++ {
		t.entries = append(t.entries, linear.Entry{Row: i, Col: i, Switch: -1, Off: 1})
	}
	var rows, cols []int32
	for _, e := range t.entries {
		rows, cols = append(rows, e.Row), append(cols, e.Col)
	}
	for _, s := range b.slopes {
		rows, cols = append(rows, firstF+int32(s.source)), append(cols, firstV+int32(s.argument))
	}
	t.pattern, t.places = sparse.Compress(int(size), int(size), rows, cols)
	for p := range t.pattern.Val {
		t.pattern.Val[p] = 1
	}
	var err error
	if t.ordering, err = sparse.Analyse(&t.pattern); err != nil {
		return nil
	}
	return t
}

// A tangentSolver is a tangent's work space in one run.
type tangentSolver struct {
	*tangent
	matrix sparse.Matrix
	lu     sparse.LU
	x      []float64
}

func (t *tangent) newSolver() *tangentSolver {
	s := &tangentSolver{tangent: t, matrix: t.pattern, x: make([]float64, t.pattern.Columns())}
	s.matrix.Val = make([]float64, len(t.pattern.Val))
	return s
}

// stamp writes the network's entries for the present states of its switches.
func (s *tangentSolver) stamp(on func(k int) bool) {
	clear(s.matrix.Val)
	for k, e := range s.entries {
		if e.Switch >= 0 && on(int(e.Switch)) {
			s.matrix.Val[s.places[k]] += e.On
		} else {
			s.matrix.Val[s.places[k]] += e.Off
		}
	}
}

func (s *tangentSolver) solve(step, gap, slopes []float64) {
	for k, g := range slopes {
		s.matrix.Val[s.places[len(s.entries)+k]] = -g
	}
	s.lu.Factor(&s.matrix, s.ordering)
	clear(s.x)
	copy(s.x[s.firstV:], gap)
	s.lu.Solve(s.x, s.x)
	copy(step, s.x[s.firstV:])
}
