package sparse

import (
	"iter"
	"math"
	"slices"
)

const (
	// factorGrowth bounds the multipliers in L when pivots are chosen, and refactorGrowth when they are reused.
	factorGrowth   = 1e2
	refactorGrowth = 1e6
	// Each pivot that departs from the ordering risks fill, so each one raises factorGrowth by this ratio, up to
	// refactorGrowth. A mesh of small impedances then keeps its ordering, at the accuracy of stamping them as conductances.
	leniency = 1.05
	// cancelled is the share of its terms below which a sum is only rounding error.
	cancelled = 1e-14
	// tiny is the least pivot, so that its reciprocal leaves room before overflow.
	tiny = 1e-150
)

// LU holds P·A·Q = L·U, where L has a unit diagonal that is not stored. The zero value is ready for Factor.
//
// The embedded matrix is L + U - I. Column k has its entries of U in an order fit for elimination, then the pivot
// at Diag[k], then its entries of L.
type LU struct {
	Matrix
	Diag   []int32
	Step   []int32 // Step[i] is the pivot that took row i of A
	Col    []int32 // Col[k] is the column of A that pivot k took
	Pinned int     // the first column of A that Factor pinned, or -1

	loss   []float64 // by pivot: how much cancellation has magnified its rounding error
	x      []float64 // the column being eliminated; zero between columns
	scale  []float64 // the reciprocal of the largest entry in each row of A
	search search
}

// Fork returns a copy for Refactor and Solve that shares the pattern and the pivots with f.
// It keeps its values in val, which is as long as f.Val.
func (f *LU) Fork(val []float64) *LU {
	copy(val, f.Val)
	return &LU{
		Matrix: Matrix{Ptr: f.Ptr, Row: f.Row, Val: val},
		Diag:   f.Diag, Step: f.Step, Col: f.Col, Pinned: f.Pinned,
		loss: slices.Clone(f.loss), x: make([]float64, len(f.x)), scale: f.scale,
	}
}

// Expect readies f for Refactor, given a matrix of the largest values that each entry may take.
func (f *LU) Expect(largest *Matrix) {
	f.scaleRows(largest, f.Step)
	f.search = search{}
}

// Needs yields the earlier pivots whose columns go into computing column k.
func (f *LU) Needs(k int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, i := range f.Row[f.Ptr[k]:f.Diag[k]] {
			if f.Diag[i]+1 < f.Ptr[i+1] && !yield(i) {
				return
			}
		}
	}
}

// Refactor computes the columns of the listed pivots again from a, which has the pattern given to Factor. The list is
// in order, and holds every pivot whose column of a has changed or that needs one in the list. Expect must come first.
// Refactor returns false if a pivot no longer suits, and the listed columns are then undefined.
func (f *LU) Refactor(a *Matrix, pivots []int32) bool {
	x, row, val := f.x, f.Row, f.Val
	for _, k := range pivots {
		j := f.Col[k]
		for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
			x[f.Step[a.Row[p]]] = a.Val[p]
		}
		terms := math.Abs(x[k])
		for p := f.Ptr[k]; p < f.Diag[k]; p++ {
			i := row[p]
			u, before := x[i], x[k]
			val[p], x[i] = u, 0
			f.subtract(x, i, u)
			terms = larger(terms, (x[k]-before)*f.loss[i])
		}
		if !f.divide(k, terms) {
			return false
		}
	}
	return true
}

// subtract takes u times column k of L from x.
func (f *LU) subtract(x []float64, k int32, u float64) {
	lo, hi := f.Diag[k]+1, f.Ptr[k+1]
	val := f.Val[lo:hi]
	for p, i := range f.Row[lo:hi] {
		x[i] -= val[p] * u
	}
}

// divide moves the pivot and the rest of column k from x into the factors, and reports whether the pivot suits.
func (f *LU) divide(k int32, terms float64) bool {
	lo, hi := f.Diag[k]+1, f.Ptr[k+1]
	rows, lower := f.Row[lo:hi], f.Val[lo:hi]
	pivot, largest := f.x[k], 0.0
	f.x[k] = 0
	for p, i := range rows {
		lower[p], f.x[i] = f.x[i], 0
		largest = larger(largest, lower[p])
	}
	switch {
	case vanished(pivot, largest, terms):
		pivot = pin(terms)
	case lost(pivot, terms):
		return false
	case largest > refactorGrowth*math.Abs(pivot):
		for p, i := range rows {
			if !suits(pivot, f.scale[k], lower[p], f.scale[i], refactorGrowth) {
				return false
			}
		}
	}
	inverse := 1 / pivot
	f.Val[lo-1], f.loss[k] = pivot, larger(1, terms*inverse)
	for p := range lower {
		lower[p] *= inverse
	}
	return true
}

// suits reports whether a pivot is large enough beside another entry of its column. It may be so as the rows stand,
// which holds for any network of conductances, or with each row scaled to one, which lets a row in volts be
// compared with a row in amperes.
func suits(pivot, pivotScale, entry, entryScale, growth float64) bool {
	limit, size := growth*math.Abs(pivot), math.Abs(entry)
	return size <= limit || size*entryScale <= limit*pivotScale
}

// lost reports whether a sum holds nothing but the rounding error of its terms.
func lost(sum, terms float64) bool { return math.Abs(sum) <= cancelled*terms+tiny }

// vanished reports whether a whole column is lost, as at the last node of an island that only a leak holds.
func vanished(pivot, largest, terms float64) bool {
	return lost(pivot, terms) && lost(largest, 4*terms)
}

// pin returns the pivot that ties a floating unknown to ground as firmly as it is tied to its island.
func pin(terms float64) float64 { return max(terms, 1) }

// larger returns the greater of a and |b|. The built-in max is slower, as it cares for NaN and signed zero.
func larger(a, b float64) float64 {
	if b = math.Abs(b); b > a {
		return b
	}
	return a
}

// scaleRows finds the scale of each row i of a and stores it at place[i].
func (f *LU) scaleRows(a *Matrix, place []int32) {
	clear(f.scale)
	for p, i := range a.Row {
		f.scale[place[i]] = larger(f.scale[place[i]], a.Val[p])
	}
	for i, s := range f.scale {
		f.scale[i] = 1 / (s + tiny)
	}
}

// Solve sets x to the solution of A·x = b. The two may be the same slice.
func (f *LU) Solve(x, b []float64) {
	y := f.x
	for i, k := range f.Step {
		y[k] = b[i]
	}
	for k := range int32(len(y)) {
		f.subtract(y, k, y[k])
	}
	for k := len(y) - 1; k >= 0; k-- {
		u := y[k] / f.Val[f.Diag[k]]
		x[f.Col[k]], y[k] = u, 0
		for p := f.Ptr[k]; p < f.Diag[k]; p++ {
			y[f.Row[p]] -= f.Val[p] * u
		}
	}
}
