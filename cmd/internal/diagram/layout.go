package diagram

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// A cell holds one vertex with its labels, so that no two labels can meet.
type cell struct{ x, y int }

// A layout is found in two stages: stress majorisation gives the shape, and annealing on the grid straightens it.
type layout struct {
	*graph
	at     []cell
	holder map[cell]int
	edges  [][2]int
}

func (g *graph) layOut() []cell {
	l, random := &layout{graph: g, at: make([]cell, len(g.vertices)), holder: map[cell]int{}}, rand.New(rand.NewPCG(1, 1))
	for a, v := range g.vertices {
		for _, b := range v.next {
			if a < b {
				l.edges = append(l.edges, [2]int{a, b})
			}
		}
	}
	l.snap(g.spread(random))
	l.anneal(random)
	// Rows and columns that hold nothing are closed up.
	var xs, ys []int
	for _, c := range l.at {
		xs, ys = append(xs, c.x), append(ys, c.y)
	}
	xs, ys = slices.Compact(slices.Sorted(slices.Values(xs))), slices.Compact(slices.Sorted(slices.Values(ys)))
	for k, c := range l.at {
		l.at[k] = cell{slices.Index(xs, c.x), slices.Index(ys, c.y)}
	}
	return l.at
}

// spread returns points whose distances are near those in the graph, with the long axis level.
func (g *graph) spread(random *rand.Rand) []complex128 {
	const rounds, apart = 60, 4
	n := len(g.vertices)
	points, distance := make([]complex128, n), make([][]int, n)
	for k := range n {
		points[k] = complex(random.Float64(), random.Float64())
		distance[k], _ = g.distances(k)
	}
	// Stochastic descent on the stress (Zheng, Pawar and Goodman, 2018).
	for round := range rounds {
		rate := 400 * math.Pow(1e-4, float64(round)/rounds)
		for range n * n / 2 {
			a, b := random.IntN(n), random.IntN(n)
			want, gap := float64(distance[a][b]), points[a]-points[b]
			length := cmplx.Abs(gap)
			if want < 0 {
				want = min(max(length, 2), 2*apart)
			}
			if length > 0 && a != b {
				move := gap * complex(min(rate/(want*want), 1)*(length-want)/(2*length), 0)
				points[a], points[b] = points[a]-move, points[b]+move
			}
		}
	}
	var mean, moment complex128
	for _, p := range points {
		mean += p / complex(float64(n), 0)
	}
	for _, p := range points {
		moment += (p - mean) * (p - mean)
	}
	for k, p := range points {
		points[k] = (p - mean) * cmplx.Rect(1, -cmplx.Phase(moment)/2)
	}
	if n > 0 && real(points[0]) > 0 { // the netlist's first part goes on the left
		for k := range points {
			points[k] = -points[k]
		}
	}
	return points
}

// snap gives each vertex the nearest free cell, the busiest first.
func (l *layout) snap(points []complex128) {
	order := make([]int, len(points))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(l.vertices[b].next), len(l.vertices[a].next)) })
	for _, k := range order {
		x, y, least := 0.75*real(points[k]), 1.2*imag(points[k]), math.Inf(1)
		for reach := 1; math.IsInf(least, 1); reach++ {
			for i := int(x) - reach; i <= int(x)+reach; i++ {
				for j := int(y) - reach; j <= int(y)+reach; j++ {
					if _, taken := l.holder[cell{i, j}]; !taken && math.Hypot(float64(i)-x, float64(j)-y) < least {
						l.at[k], least = cell{i, j}, math.Hypot(float64(i)-x, float64(j)-y)
					}
				}
			}
		}
		l.holder[l.at[k]] = k
	}
}

func side(a, b, c cell) int { return (b.x-a.x)*(c.y-a.y) - (b.y-a.y)*(c.x-a.x) }

// grazes reports whether the edge from a to b passes so near to c that it would seem to end there.
func grazes(a, b, c cell) bool {
	if c == a || c == b || c.x < min(a.x, b.x) || c.x > max(a.x, b.x) || c.y < min(a.y, b.y) || c.y > max(a.y, b.y) {
		return false
	}
	off := side(a, b, c)
	return 16*off*off < (b.x-a.x)*(b.x-a.x)+(b.y-a.y)*(b.y-a.y)
}

// cost is what a vertex and its edges add to the length, the slants and the crossings.
func (l *layout) cost(k int) (sum float64) {
	const slant, crossing, grazing = 1.2, 5, 30
	a := l.at[k]
	for _, n := range l.vertices[k].next {
		b := l.at[n]
		dx, dy := float64(a.x-b.x), float64(a.y-b.y)
		sum += 0.6*dx*dx + 0.45*dy*dy
		if dx != 0 && dy != 0 {
			sum += slant
		}
		for _, e := range l.edges {
			if c, d := l.at[e[0]], l.at[e[1]]; side(a, b, c)*side(a, b, d) < 0 && side(c, d, a)*side(c, d, b) < 0 {
				sum += crossing
			}
		}
		for i := 0; i < len(l.at) && dx*dx+dy*dy > 2; i++ {
			if grazes(a, b, l.at[i]) {
				sum += grazing
			}
		}
	}
	for _, e := range l.edges {
		if grazes(l.at[e[0]], l.at[e[1]], a) {
			sum += grazing
		}
	}
	return sum
}

func (l *layout) anneal(random *rand.Rand) {
	moves := min(1500*len(l.at), 120_000)
	for move := range moves {
		k := random.IntN(len(l.at))
		from, base := l.at[k], l.at[k]
		if next := l.vertices[k].next; len(next) > 0 && move%2 == 0 {
			base = l.at[next[random.IntN(len(next))]]
		}
		to := cell{base.x + random.IntN(3) - 1, base.y + random.IntN(3) - 1}
		other, taken := l.holder[to]
		if !taken {
			other = k
		}
		both := func() float64 {
			if other == k {
				return l.cost(k)
			}
			return l.cost(k) + l.cost(other)
		}
		before := both()
		l.at[other], l.at[k] = from, to
		if heat := 1.1 * math.Pow(0.1, float64(move)/float64(moves)); both()-before > -heat*math.Log(1-random.Float64()) {
			l.at[other], l.at[k] = to, from
			continue
		}
		delete(l.holder, from)
		l.holder[l.at[other]], l.holder[to] = other, k
	}
}
