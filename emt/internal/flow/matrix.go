package flow

import (
	"math"
	"slices"

	"emtsim/emt/internal/sparse"
)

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

// add adds g times one voltage or current to the equation of another. Ground has neither.
func (m *matrix) add(equation, quantity int, g gain) {
	if equation == 0 || quantity == 0 {
		return
	}
	r, c := width*equation, width*quantity
	m.put(r, c, g.mean)
	m.put(r+1, c+1, real(g.phasor))
	m.put(r+1, c+2, -imag(g.phasor))
	m.put(r+2, c+1, imag(g.phasor))
	m.put(r+2, c+2, real(g.phasor))
}

// withRoom returns a copy that has room for more entries.
func (m *matrix) withRoom(more int) matrix {
	n := len(m.val) + more
	return matrix{append(make([]int32, 0, n), m.row...), append(make([]int32, 0, n), m.col...), append(make([]float64, 0, n), m.val...)}
}

// compress returns the n by n matrix with its repeated entries summed, and those that cancel left out.
func (m *matrix) compress(n int) sparse.Matrix {
	const cancelled = 1e-15
	a, place := sparse.Compress(n, n, m.row, m.col)
	terms := make([]float64, len(a.Val))
	for k, v := range m.val {
		a.Val[place[k]] += v
		terms[place[k]] += math.Abs(v)
	}
	kept := sparse.Matrix{Ptr: make([]int32, n+1), Row: make([]int32, 0, len(a.Val)), Val: make([]float64, 0, len(a.Val))}
	for j := range n {
		for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
			if math.Abs(a.Val[p]) > cancelled*terms[p] {
				kept.Row, kept.Val = append(kept.Row, a.Row[p]), append(kept.Val, a.Val[p])
			}
		}
		kept.Ptr[j+1] = int32(len(kept.Row))
	}
	return kept
}

// solve overwrites b with the solution of m·x = b. It factors mix·m, whose
// diagonal makes better pivots.
func (m *matrix) solve(mix *matrix, b []float64) error {
	n := len(b)
	t, a := mix.compress(n), m.compress(n)
	entries := 0
	for _, i := range a.Row {
		entries += len(t.Column(i))
	}
	product := new(matrix).withRoom(entries)
	mixed := make([]float64, n)
	for j := range n {
		for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
			for q := t.Ptr[a.Row[p]]; q < t.Ptr[a.Row[p]+1]; q++ {
				product.put(int(t.Row[q]), j, t.Val[q]*a.Val[p])
			}
		}
		for q := t.Ptr[j]; q < t.Ptr[j+1]; q++ {
			mixed[t.Row[q]] += t.Val[q] * b[j]
		}
	}
	a = product.compress(n)
	rows, columns := equilibrate(&a)
	order, err := analyse(&a)
	if err != nil {
		return err
	}
	var lu sparse.LU
	lu.Factor(&a, order)
	for i := range mixed {
		mixed[i] *= rows[i]
	}
	lu.Solve(b, mixed)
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
	for range passes {
		inRow, inColumn := make([]float64, n), make([]float64, n)
		for j := range n {
			for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
				size := math.Sqrt(math.Abs(a.Val[p]))
				inRow[a.Row[p]], inColumn[j] = max(inRow[a.Row[p]], size), max(inColumn[j], size)
			}
		}
		for j := range n {
			for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
				a.Val[p] /= inRow[a.Row[p]] * inColumn[j]
			}
			if inRow[j] > 0 {
				rows[j] /= inRow[j]
			}
			if inColumn[j] > 0 {
				columns[j] /= inColumn[j]
			}
		}
	}
	return rows, columns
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
