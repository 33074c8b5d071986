package sparse

import (
	"cmp"
	"math"
	"slices"
)

// Degrees up to tiedDegree count as equal, and equals leave in the order they came. A chain then loses every other
// node in each round, so a solve waits on log n dependent operations rather than n, for at most one fill a node.
const tiedDegree = 2

// vertex is a variable of the quotient graph until it is eliminated, and then an element: the clique that it left.
type vertex struct {
	vars, elems []int32 // neighbours; an element has only vars
	weight      int32   // variables merged into this one, itself included; 0 if it is not a live variable
	degree      int32   // variable: bound on the external degree; element: weight of its vars, or -1 once absorbed
	outside     int32   // element: weight of its vars outside the newest element
	mark        int
	hash        int32
	twin, last  int32 // the variables merged into this one, as a list
}

// quotient is the state of the approximate minimum degree algorithm of Amestoy, Davis and Duff (1996).
type quotient struct {
	v     []vertex
	queue degreeQueue
	stamp int
	left  int32 // weight of the live variables
	buf   []int32
}

// minimumDegree appends to order the vertices of g that are not done. It overwrites g.
func minimumDegree(order []int32, g *Matrix, done []bool) []int32 {
	n := g.Columns()
	q := quotient{v: make([]vertex, n), queue: newDegreeQueue(n)}
	// Updating a dense row at each of its neighbours would take quadratic time, so it simply goes last.
	denseDegree := max(100, int(math.Sqrt(float64(n))))
	isDense := func(i int32) bool { return len(g.Column(i)) > denseDegree }
	var dense []int32
	const room = 2 // most variables never touch more elements than this
	elems := make([]int32, room*n)
	for i := range int32(n) {
		switch {
		case done[i]:
		case isDense(i):
			dense = append(dense, i)
		default:
			vars := slices.DeleteFunc(g.Column(i), isDense)
			q.v[i] = vertex{vars: vars, elems: elems[room*i : room*i : room*(i+1)], weight: 1, degree: int32(len(vars)), twin: -1, last: i}
			q.queue.push(i, q.v[i].degree)
			q.left++
		}
	}
	for q.left > 0 {
		p := q.queue.pop()
		for i := p; i >= 0; i = q.v[i].twin {
			order = append(order, i)
		}
		q.eliminate(p)
	}
	return append(order, dense...)
}

func (q *quotient) eliminate(p int32) {
	q.formElement(p)
	clique := q.v[p].vars
	q.measureElements(clique)
	for _, i := range clique {
		q.queue.remove(i)
		q.update(i, p)
	}
	q.mergeTwins(clique)
	for _, i := range clique {
		if v := &q.v[i]; v.weight > 0 {
			q.queue.push(i, v.degree)
		}
	}
}

// formElement turns p into the element of all the variables that it reaches, marks them, and absorbs p's elements.
func (q *quotient) formElement(p int32) {
	v := &q.v[p]
	q.left -= v.weight
	v.weight, v.degree = 0, 0
	q.stamp++
	q.buf = q.buf[:0]
	v.degree += q.collect(v.vars)
	for _, e := range v.elems {
		v.degree += q.collect(q.v[e].vars)
		q.absorb(e)
	}
	v.vars, v.elems = append(v.vars[:0:len(v.vars)], q.buf...), nil
}

func (q *quotient) collect(vars []int32) (weight int32) {
	for _, i := range vars {
		if v := &q.v[i]; v.weight > 0 && v.mark != q.stamp {
			v.mark = q.stamp
			weight += v.weight
			q.buf = append(q.buf, i)
		}
	}
	return weight
}

func (q *quotient) absorb(e int32) { q.v[e].vars, q.v[e].degree = nil, -1 }

// measureElements finds how much of each element that touches the clique lies outside it.
func (q *quotient) measureElements(clique []int32) {
	for _, i := range clique {
		for _, e := range q.v[i].elems {
			el := &q.v[e]
			if el.mark != q.stamp {
				el.mark, el.outside = q.stamp, el.degree
			}
			el.outside -= q.v[i].weight
		}
	}
}

// update drops the neighbours of i that the new element p covers, and bounds its degree anew.
func (q *quotient) update(i, p int32) {
	v := &q.v[i]
	var outside, hash int32
	elems := v.elems[:0]
	for _, e := range v.elems {
		if el := &q.v[e]; el.degree < 0 || el.outside == 0 {
			q.absorb(e)
		} else {
			elems = append(elems, e)
			outside, hash = outside+el.outside, hash+e
		}
	}
	vars := v.vars[:0]
	for _, j := range v.vars {
		if u := &q.v[j]; u.weight > 0 && u.mark != q.stamp {
			vars = append(vars, j)
			outside, hash = outside+u.weight, hash+j
		}
	}
	v.elems = elems
	v.elems = append(v.elems, p)
	v.vars, v.hash = vars, hash
	v.degree = min(q.left, min(v.degree, outside)+q.v[p].degree) - v.weight
}

// mergeTwins merges the variables of the clique that have the same neighbours.
func (q *quotient) mergeTwins(clique []int32) {
	slices.SortFunc(clique, func(i, j int32) int { return cmp.Or(cmp.Compare(q.v[i].hash, q.v[j].hash), cmp.Compare(i, j)) })
	for k, i := range clique {
		v := &q.v[i]
		for _, j := range clique[k+1:] {
			u := &q.v[j]
			if v.weight == 0 || u.hash != v.hash {
				break
			}
			if u.weight > 0 && q.same(v.vars, u.vars) && q.same(v.elems, u.elems) {
				v.weight += u.weight
				v.degree -= u.weight
				q.v[v.last].twin, v.last = j, u.last
				u.weight, u.vars, u.elems = 0, nil, nil
			}
		}
	}
}

// same reports whether a and b hold the same vertices.
func (q *quotient) same(a, b []int32) bool {
	if len(a) != len(b) {
		return false
	}
	q.stamp++
	for _, i := range a {
		q.v[i].mark = q.stamp
	}
	return !slices.ContainsFunc(b, func(i int32) bool { return q.v[i].mark != q.stamp })
}

// degreeQueue keeps a first-in, first-out ring of variables for each degree. The head of ring d is link n+d.
type degreeQueue struct {
	next, prev []int32
	n, least   int32
}

func newDegreeQueue(n int) degreeQueue {
	links := 2*n + tiedDegree + 1
	q := degreeQueue{next: make([]int32, links), prev: make([]int32, links), n: int32(n)}
	for i := range int32(links) {
		q.next[i], q.prev[i] = i, i
	}
	return q
}

func (q *degreeQueue) push(i, degree int32) {
	degree = max(degree, tiedDegree)
	q.least = min(q.least, degree)
	head := q.n + degree
	tail := q.prev[head]
	q.next[tail], q.prev[i], q.next[i], q.prev[head] = i, tail, head, i
}

func (q *degreeQueue) remove(i int32) {
	q.next[q.prev[i]], q.prev[q.next[i]] = q.next[i], q.prev[i]
}

func (q *degreeQueue) pop() int32 {
	for q.next[q.n+q.least] >= q.n {
		q.least++
	}
	i := q.next[q.n+q.least]
	q.remove(i)
	return i
}
