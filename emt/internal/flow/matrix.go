package flow

import (
	"math"
	"slices"

	"emtsim/emt/internal/sparse"
)

// cancelled is the share of its terms below which a sum is left out of a matrix.
const cancelled = 1e-15

// A linkage is a matrix of gains from voltages and currents to their equations. Its entries may repeat.
type linkage struct {
	equation, quantity []int32
	gain               []gain
}

// add adds g times one voltage or current to the equation of another. Ground has neither.
func (l *linkage) add(equation, quantity int, g gain) {
	if equation != 0 && quantity != 0 && g != (gain{}) {
		l.equation, l.quantity, l.gain = append(l.equation, int32(equation)), append(l.quantity, int32(quantity)), append(l.gain, g)
	}
}

// reset empties l, and makes room for some entries.
func (l *linkage) reset(room int) {
	l.equation, l.quantity, l.gain = slices.Grow(l.equation[:0], room), slices.Grow(l.quantity[:0], room), slices.Grow(l.gain[:0], room)
}

// apply adds l·x to r.
func (l *linkage) apply(r, x []float64) {
	for k, g := range l.gain {
		addValue(r, int(l.equation[k]), g.of(valueAt(x, int(l.quantity[k]))))
	}
}

// real returns the real matrix of l, which has n quantities, with no entry repeated.
func (l *linkage) real(n int) (m matrix) {
	pattern, place := sparse.Compress(n, n, l.equation, l.quantity)
	type sum struct {
		gain
		means, phasors float64 // the sizes of its terms
	}
	sums := make([]sum, len(pattern.Row))
	for k, g := range l.gain {
		s := &sums[place[k]]
		s.mean, s.phasor = s.mean+g.mean, s.phasor+g.phasor
		s.means, s.phasors = s.means+math.Abs(g.mean), s.phasors+math.Abs(real(g.phasor))+math.Abs(imag(g.phasor))
	}
	m = m.withRoom(4 * len(sums))
	for j := range n {
		for p := pattern.Ptr[j]; p < pattern.Ptr[j+1]; p++ {
			s, r, c := sums[p], width*int(pattern.Row[p]), width*j
			re, im := unlessCancelled(real(s.phasor), s.phasors), unlessCancelled(imag(s.phasor), s.phasors)
			m.put(r, c, unlessCancelled(s.mean, s.means))
			m.put(r+1, c+1, re)
			m.put(r+1, c+2, -im)
			m.put(r+2, c+1, im)
			m.put(r+2, c+2, re)
		}
	}
	return m
}

func unlessCancelled(sum, terms float64) float64 {
	if math.Abs(sum) > cancelled*terms {
		return sum
	}
	return 0
}

// A matrix is a list of entries, which may repeat.
type matrix struct {
	row, col []int32
	val      []float64
}

func (m *matrix) put(row, col int, v float64) {
	if v != 0 {
		m.row, m.col, m.val = append(m.row, int32(row)), append(m.col, int32(col)), append(m.val, v)
	}
}

// merge is put, but adds to an equal place among the entries from first on.
func (m *matrix) merge(first, row, col int, v float64) {
	const searched = 64
	for k := max(first, len(m.val)-searched); k < len(m.val); k++ {
		if int(m.col[k]) == col && int(m.row[k]) == row {
			m.val[k] += v
			return
		}
	}
	m.put(row, col, v)
}

// truncate keeps the first n entries.
func (m *matrix) truncate(n int) { m.row, m.col, m.val = m.row[:n], m.col[:n], m.val[:n] }

func (m matrix) withRoom(more int) matrix {
	return matrix{slices.Grow(m.row, more), slices.Grow(m.col, more), slices.Grow(m.val, more)}
}

// compress returns the n by n matrix with its repeated entries summed, and those that cancel left out.
func (m *matrix) compress(n int) sparse.Matrix {
	a, place := sparse.Compress(n, n, m.row, m.col)
	terms := make([]float64, len(a.Val))
	for k, v := range m.val {
		a.Val[place[k]] += v
		terms[place[k]] += math.Abs(v)
	}
	kept := sparse.Matrix{Ptr: make([]int32, n+1), Row: a.Row[:0], Val: a.Val[:0]}
	for j := range n {
		for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
			if v := unlessCancelled(a.Val[p], terms[p]); v != 0 {
				kept.Row, kept.Val = append(kept.Row, a.Row[p]), append(kept.Val, v)
			}
		}
		kept.Ptr[j+1] = int32(len(kept.Row))
	}
	return kept
}

// A factoriser solves a series of like matrices, all in the order that it finds for the first.
type factoriser struct {
	order *sparse.Ordering
	lu    sparse.LU
}

// solve overwrites b with the solution of m·x = b.
func (f *factoriser) solve(m *matrix, b []float64) (err error) {
	a := m.compress(len(b))
	rows, columns := equilibrate(&a)
	if f.order == nil {
		if f.order, err = analyse(&a); err != nil {
			return err
		}
	}
	f.lu.Factor(&a, f.order)
	for i := range b {
		b[i] *= rows[i]
	}
	f.lu.Solve(b, b)
	for j := range b {
		b[j] *= columns[j]
	}
	return nil
}

// equilibrate scales a until the largest entry of each row and column is near 1
// (Ruiz, 2001), and returns the factors.
func equilibrate(a *sparse.Matrix) (rows, columns []float64) {
	const passes = 6
	n := a.Columns()
	rows, columns = slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1}, n)
	inRow, inColumn := make([]float64, n), make([]float64, n)
	for range passes {
		clear(inRow)
		clear(inColumn)
		for j := range n {
			for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
				size := math.Abs(a.Val[p])
				inRow[a.Row[p]], inColumn[j] = max(inRow[a.Row[p]], size), max(inColumn[j], size)
			}
		}
		for j := range n {
			inRow[j], inColumn[j] = inverseRoot(inRow[j]), inverseRoot(inColumn[j])
			rows[j], columns[j] = rows[j]*inRow[j], columns[j]*inColumn[j]
		}
		for j := range n {
			for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
				a.Val[p] *= inRow[a.Row[p]] * inColumn[j]
			}
		}
	}
	return rows, columns
}

func inverseRoot(size float64) float64 {
	if size > 0 {
		return 1 / math.Sqrt(size)
	}
	return 1
}

// analyse orders an equilibrated matrix, with no small entry as a pivot if that can be done.
func analyse(a *sparse.Matrix) (order *sparse.Ordering, err error) {
	for _, small := range [...]float64{1e-3, 1e-8, 0} {
		large := sparse.Matrix{Ptr: a.Ptr, Row: a.Row, Val: slices.Clone(a.Val)}
		for p, v := range large.Val {
			if math.Abs(v) < small {
				large.Val[p] = 0
			}
		}
		if order, err = sparse.Analyse(&large); err == nil {
			break
		}
	}
	return order, err
}
