// Package sparse solves A·x = b for the sparse, nearly symmetric matrices of nodal analysis.
//
// There are four calls. [Analyse] orders the rows and columns from the pattern. [LU.Factor] chooses pivots and finds
// P·A·Q = L·U. [LU.Refactor] does so again for new values on the same pivots. [LU.Solve] applies the factors.
package sparse

import (
	"fmt"
	"slices"
)

// Matrix is a matrix stored by columns. Column j holds Val[p] in row Row[p], for Ptr[j] <= p < Ptr[j+1].
// No row appears twice in a column.
type Matrix struct {
	Ptr, Row []int32
	Val      []float64
}

// SingularError names a column of the caller's matrix for which no pivot exists.
type SingularError struct{ Column int }

func (e *SingularError) Error() string {
	return fmt.Sprintf("singular matrix: column %d has no pivot", e.Column)
}

// Compress returns a matrix with a zero at each position (row[e], col[e]), and for each e its index in Val.
// Repeated positions share one index.
func Compress(rows, cols int, row, col []int32) (m Matrix, place []int32) {
	start, byCol := group(cols, col)
	m = Matrix{Ptr: make([]int32, cols+1), Row: make([]int32, 0, len(row))}
	place = make([]int32, len(row))
	latest := unset(rows) // where each row was last stored
	for j := range cols {
		for _, e := range byCol[start[j]:start[j+1]] {
			i := row[e]
			if latest[i] < m.Ptr[j] {
				latest[i] = int32(len(m.Row))
				m.Row = append(m.Row, i)
			}
			place[e] = latest[i]
		}
		m.Ptr[j+1] = int32(len(m.Row))
	}
	m.Val = make([]float64, len(m.Row))
	return m, place
}

// Columns returns the number of columns.
func (m *Matrix) Columns() int { return len(m.Ptr) - 1 }

// Column returns the rows of the entries in column j.
func (m *Matrix) Column(j int32) []int32 { return m.Row[m.Ptr[j]:m.Ptr[j+1]] }

// group sorts the indices of key by counting: order[start[k]:start[k+1]] are those whose key is k.
func group(keys int, key []int32) (start, order []int32) {
	start = make([]int32, keys+2)
	for _, k := range key {
		start[k+2]++
	}
	for k := range keys {
		start[k+2] += start[k+1]
	}
	order = make([]int32, len(key))
	for e, k := range key {
		order[start[k+1]] = int32(e)
		start[k+1]++
	}
	return start[:keys+1], order
}

// unset returns n indices that point nowhere.
func unset(n int) []int32 { return slices.Repeat([]int32{-1}, n) }

// Transpose returns the pattern of the transpose of m, which has the given number of rows, with each column in order.
// Its entry p is entry from[p] of m.
func (m *Matrix) Transpose(rows int) (t Matrix, from []int32) {
	t.Ptr, from = group(rows, m.Row)
	t.Row = make([]int32, len(from))
	next := slices.Clone(t.Ptr)
	for j := range int32(m.Columns()) {
		for _, i := range m.Column(j) {
			t.Row[next[i]] = j
			next[i]++
		}
	}
	return t, from
}

// Inverse returns the inverse of a permutation.
func Inverse(perm []int32) []int32 {
	inverse := make([]int32, len(perm))
	for i, k := range perm {
		inverse[k] = int32(i)
	}
	return inverse
}
