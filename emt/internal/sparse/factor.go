package sparse

import (
	"math"
	"slices"
)

// search is the workspace of Factor. While it runs, row i of A is known by its place in the ordering, so that
// the proposed pivots lie on the diagonal.
type search struct {
	place   []int32   // by row of A
	pivot   []int32   // by place: the pivot that took it, or -1
	wants   []int32   // by pivot: the place that it would like to take
	wanted  []int32   // the inverse of wants
	seen    []int32   // by place: the latest column to reach it
	next    []int32   // by place: where the search goes on in its column of L
	terms   []float64 // by place: the largest term of x
	growth  float64   // the present bound on multipliers
	stack   []int32
	upper   []int32 // taken places in the column, each after all that depend on it
	waiting []int32 // free places in the column
}

// Factor finds the factors of a by the left-looking algorithm of Gilbert and Peierls (1988), keeping the pivots of o
// unless they are too small. An unknown whose whole column cancels is pinned to zero, so Factor never fails.
// It reuses the storage of f.
func (f *LU) Factor(a *Matrix, o *Ordering) {
	f.reset(a, o)
	s := &f.search
	for k := range int32(len(o.col)) {
		terms := f.eliminate(a, k)
		f.store(k, f.choose(k, terms), terms)
	}
	for p, i := range f.Row {
		f.Row[p] = s.pivot[i]
	}
	for i, at := range s.place {
		f.Step[i] = s.pivot[at]
	}
}

func (f *LU) reset(a *Matrix, o *Ordering) {
	n := len(o.col)
	s := &f.search
	for _, v := range [...]*[]int32{&f.Diag, &f.Step, &s.place, &s.pivot, &s.wants, &s.wanted, &s.seen, &s.next} {
		*v = slices.Grow((*v)[:0], n)[:n]
	}
	for _, v := range [...]*[]float64{&f.loss, &f.x, &f.scale, &s.terms} {
		*v = slices.Grow((*v)[:0], n)[:n]
	}
	f.Ptr = append(slices.Grow(f.Ptr[:0], n+1), 0)
	f.Row, f.Val = slices.Grow(f.Row[:0], 2*len(a.Row)), slices.Grow(f.Val[:0], 2*len(a.Row))
	f.Col, f.Pinned, s.growth = o.col, -1, factorGrowth
	for k := range int32(n) {
		s.place[o.row[k]], s.wants[k], s.wanted[k], s.pivot[k], s.seen[k] = k, k, k, -1, -1
	}
	f.scaleRows(a, s.place)
}

// eliminate solves L·x = A[:, Col[k]] with the columns of L found so far. It returns the size of the terms that made
// the proposed pivot, each weighted by the accuracy that it had already lost.
func (f *LU) eliminate(a *Matrix, k int32) float64 {
	s, x, j := &f.search, f.x, f.Col[k]
	s.upper, s.waiting = s.upper[:0], s.waiting[:0]
	for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
		i := s.place[a.Row[p]]
		f.visit(i, k)
		x[i], s.terms[i] = a.Val[p], math.Abs(a.Val[p])
	}
	want := s.wants[k]
	terms := math.Abs(x[want])
	for _, i := range slices.Backward(s.upper) {
		u, c, before := f.settle(i), s.pivot[i], x[want]
		f.Row, f.Val, x[i] = append(f.Row, i), append(f.Val, u), 0
		lo, hi := f.Diag[c]+1, f.Ptr[c+1]
		lower := f.Val[lo:hi]
		for p, r := range f.Row[lo:hi] {
			term := lower[p] * u
			x[r] -= term
			s.terms[r] = larger(s.terms[r], term)
		}
		terms = larger(terms, (x[want]-before)*f.loss[c])
	}
	return terms
}

// settle returns the finished x[i], made zero if it is only rounding error, which could later pass for a pivot.
func (f *LU) settle(i int32) float64 {
	if lost(f.x[i], f.search.terms[i]) {
		f.x[i] = 0
	}
	f.search.terms[i] = 0
	return f.x[i]
}

// visit adds to the pattern of column k all that an entry at place root fills in, by depth-first search through L.
func (f *LU) visit(root, k int32) {
	s := &f.search
	if s.seen[root] == k || !f.enter(root, k) {
		return
	}
	for len(s.stack) > 0 {
		i := s.stack[len(s.stack)-1]
		p, end := s.next[i], f.Ptr[s.pivot[i]+1]
		for p < end && (s.seen[f.Row[p]] == k || !f.enter(f.Row[p], k)) {
			p++
		}
		s.next[i] = p + 1
		if p >= end {
			s.stack, s.upper = s.stack[:len(s.stack)-1], append(s.upper, i)
		}
	}
}

// enter marks place i, and reports whether it has a column of L to search.
func (f *LU) enter(i, k int32) bool {
	s := &f.search
	s.seen[i] = k
	if s.pivot[i] < 0 {
		s.waiting = append(s.waiting, i)
		return false
	}
	s.next[i], s.stack = f.Diag[s.pivot[i]]+1, append(s.stack, i)
	return true
}

// choose returns the place of pivot k: the proposed one if it suits, or else the largest after scaling.
func (f *LU) choose(k int32, terms float64) int32 {
	s, x := &f.search, f.x
	want := s.wants[k]
	pivot := f.settle(want)
	good := !lost(pivot, terms)
	best, bestSize, largest := want, 0.0, 0.0
	for _, i := range s.waiting {
		if i == want {
			continue
		}
		size := math.Abs(f.settle(i))
		largest = larger(largest, size)
		good = good && suits(pivot, f.scale[want], size, f.scale[i], s.growth)
		if size*f.scale[i] > bestSize {
			best, bestSize = i, size*f.scale[i]
		}
	}
	if vanished(pivot, largest, terms) {
		x[want] = pin(terms)
		if f.Pinned < 0 {
			f.Pinned = int(f.Col[k])
		}
		return want
	}
	if good {
		return want
	}
	return best
}

// store finishes column k with its pivot at the given place.
func (f *LU) store(k, at int32, terms float64) {
	s, x := &f.search, f.x
	inverse := 1 / x[at]
	f.loss[k] = larger(1, terms*inverse)
	if want := s.wants[k]; at != want {
		// The column that loses its row gets this one's instead.
		other := s.wanted[at]
		s.wants[other], s.wanted[want], f.loss[k] = want, other, 1
		s.growth = min(s.growth*leniency, refactorGrowth)
	}
	s.pivot[at], f.Diag[k] = k, int32(len(f.Row))
	f.Row, f.Val, x[at] = append(f.Row, at), append(f.Val, x[at]), 0
	for _, i := range s.waiting {
		if i != at {
			f.Row, f.Val, x[i] = append(f.Row, i), append(f.Val, x[i]*inverse), 0
		}
	}
	f.Ptr = append(f.Ptr, int32(len(f.Row)))
}
