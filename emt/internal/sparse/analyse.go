package sparse

// Ordering proposes A[row[k], col[k]] as pivot k.
type Ordering struct{ row, col []int32 }

// Analyse orders the square matrix a so that its factors stay sparse. It reads the values only to tell zeros apart.
// The error is a *SingularError if no values could make a regular.
func Analyse(a *Matrix) (*Ordering, error) {
	return analyse(a, func(order, from, to []int32, peeled []bool) []int32 {
		return minimumDegree(order, coreGraph(from, to, peeled), peeled)
	})
}

// AnalyseGroups is Analyse for columns in groups, each of which stays together. The groups marked last go last.
func AnalyseGroups(a *Matrix, groupOf []int32, last []bool) (*Ordering, error) {
	return analyse(a, func(order, from, to []int32, peeled []bool) []int32 {
		n := 0
		for e, u := range from {
			if v := to[e]; !peeled[u] && !peeled[v] && groupOf[u] != groupOf[v] {
				from[n], to[n] = groupOf[u], groupOf[v]
				n++
			}
		}
		groups := minimumDegree(nil, coreGraph(from[:n], to[:n], last), last)
		for k, late := range last {
			if late {
				groups = append(groups, int32(k))
			}
		}
		start, members := group(len(last), groupOf)
		for _, k := range groups {
			for _, j := range members[start[k]:start[k+1]] {
				if !peeled[j] {
					order = append(order, j)
				}
			}
		}
		return order
	})
}

// analyse leaves it to core to append the pivots that cause fill, given the edges between columns.
func analyse(a *Matrix, core func(order, from, to []int32, peeled []bool) []int32) (*Ordering, error) {
	rowOf, colOf, err := match(a)
	if err != nil {
		return nil, err
	}
	// With the matched rows on the diagonal, each other entry is an edge between two columns.
	from, to := make([]int32, 0, len(a.Row)), make([]int32, 0, len(a.Row))
	for j := range int32(len(rowOf)) {
		for _, i := range a.Column(j) {
			if colOf[i] != j {
				from, to = append(from, colOf[i]), append(to, j)
			}
		}
	}
	order, peeled := peel(len(rowOf), from, to)
	order = core(order, from, to, peeled)
	o := &Ordering{row: make([]int32, len(order)), col: order}
	for k, j := range order {
		o.row[k] = rowOf[j]
	}
	return o, nil
}

// matching pairs each column with a row in which it has a nonzero.
type matching struct {
	a            *Matrix
	rowOf, colOf []int32 // partners, or -1
	seen, via    []int32 // by row: the latest search to reach it, and from which column
	queue        []int32
}

// match keeps the diagonal wherever it can. A voltage source, whose diagonal is zero, trades rows with one of its nodes.
func match(a *Matrix) (rowOf, colOf []int32, err error) {
	n := a.Columns()
	m := matching{a: a, rowOf: unset(n), colOf: unset(n), seen: unset(n), via: make([]int32, n)}
	for j := range int32(n) {
		for p := a.Ptr[j]; p < a.Ptr[j+1]; p++ {
			if a.Row[p] == j && a.Val[p] != 0 {
				m.rowOf[j], m.colOf[j] = j, j
			}
		}
	}
	for j := range int32(n) {
		if m.rowOf[j] < 0 && !m.augment(j) {
			return nil, nil, &SingularError{Column: int(j)}
		}
	}
	return m.rowOf, m.colOf, nil
}

// augment finds the shortest alternating path from column start to a free row, and flips it.
func (m *matching) augment(start int32) bool {
	m.queue = append(m.queue[:0], start)
	for q := 0; q < len(m.queue); q++ {
		j := m.queue[q]
		for p := m.a.Ptr[j]; p < m.a.Ptr[j+1]; p++ {
			i := m.a.Row[p]
			if m.seen[i] == start || m.a.Val[p] == 0 {
				continue
			}
			m.seen[i], m.via[i] = start, j
			if m.colOf[i] < 0 {
				m.flip(i)
				return true
			}
			m.queue = append(m.queue, m.colOf[i])
		}
	}
	return false
}

func (m *matching) flip(i int32) {
	for i >= 0 {
		j := m.via[i]
		m.colOf[i] = j
		i, m.rowOf[j] = m.rowOf[j], i
	}
}

// peel lists the pivots that stand alone in their row or their column once the earlier ones are gone. They cause no
// fill and change no other entry. A node that an ideal source fixes is one, and so is that source's current.
func peel(n int, from, to []int32) (order []int32, peeled []bool) {
	rowStart, byRow := group(n, from)
	colStart, byCol := group(n, to)
	inRow, inCol := make([]int32, n), make([]int32, n)
	order, peeled = make([]int32, 0, n), make([]bool, n)
	try := func(v int32) {
		if !peeled[v] && (inRow[v] == 0 || inCol[v] == 0) {
			peeled[v] = true
			order = append(order, v)
		}
	}
	for v := range int32(n) {
		inRow[v], inCol[v] = rowStart[v+1]-rowStart[v], colStart[v+1]-colStart[v]
		try(v)
	}
	for q := 0; q < len(order); q++ {
		v := order[q]
		for _, e := range byRow[rowStart[v]:rowStart[v+1]] {
			inCol[to[e]]--
			try(to[e])
		}
		for _, e := range byCol[colStart[v]:colStart[v+1]] {
			inRow[from[e]]--
			try(from[e])
		}
	}
	return order, peeled
}

// coreGraph returns the pattern of A + Aᵀ among the pivots that were not peeled.
func coreGraph(from, to []int32, peeled []bool) *Matrix {
	row, col := make([]int32, 0, 2*len(from)), make([]int32, 0, 2*len(from))
	for e, u := range from {
		if v := to[e]; !peeled[u] && !peeled[v] {
			row, col = append(row, u, v), append(col, v, u)
		}
	}
	g, _ := Compress(len(peeled), len(peeled), row, col)
	return &g
}
