// Package diagram draws the single-line diagram of a circuit.
package diagram

import (
	"fmt"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/format"
)

// mostVertices is what one page can show.
const mostVertices = 170

// A vertex is a bus, a node, or a part: an instance, or a whole call of a subcircuit.
type vertex struct {
	name   string
	symbol symbol
	notes  []string // from the load flow
	next   []int
}

func (v *vertex) isPart() bool { return v.symbol > busSymbol }

type graph struct {
	vertices []vertex
	index    map[string]int // parts have a space before their names
}

func (g *graph) vertex(key string, s symbol) int {
	k, ok := g.index[key]
	if !ok {
		k = len(g.vertices)
		g.index[key], g.vertices = k, append(g.vertices, vertex{name: strings.TrimSpace(key)})
	}
	g.vertices[k].symbol = max(g.vertices[k].symbol, s)
	return k
}

func (g *graph) join(a, b int) {
	if !slices.Contains(g.vertices[a].next, b) {
		g.vertices[a].next, g.vertices[b].next = append(g.vertices[a].next, b), append(g.vertices[b].next, a)
	}
}

func owner(name string) string {
	first, _, _ := strings.Cut(name, ".")
	return first
}

func newGraph(c *emt.Circuit) *graph {
	g, parts := &graph{index: map[string]int{}}, map[string]bool{}
	for _, in := range c.Instances() {
		parts[owner(in.Name())] = true
	}
	for _, in := range c.Instances() {
		part := owner(in.Name())
		for k, node := range in.Nodes() {
			name, kind := string(node), nodeSymbol
			if n := len(name); in.IsBus(k) {
				kind = busSymbol
			} else if n > 2 && name[n-2] == '.' && name[n-1] >= 'a' && name[n-1] <= 'c' && !parts[name[:n-2]] {
				name, kind = name[:n-2], busSymbol
			}
			if terminals := in.Model().Terminals; in.Model().Name == "bus" || k < len(terminals) && terminals[k].Name == "remote" {
				continue // no current flows there
			}
			inner := strings.Contains(name, ".") && parts[owner(name)]
			switch self := g.vertex(" "+part, symbolOf(in.Model().Name)); {
			case node == emt.Ground || inner && owner(name) == part:
			case inner: // such as a fault's place on a line
				g.join(self, g.vertex(" "+owner(name), blockSymbol))
			default:
				g.join(self, g.vertex(name, kind))
			}
		}
	}
	return g
}

// annotate adds the load flow's voltages, and each part's power at one bus.
func (g *graph) annotate(f *emt.Flow) {
	note := func(key string, notes ...string) {
		if k, ok := g.index[key]; ok {
			g.vertices[k].notes = notes
		}
	}
	for _, v := range f.DCVoltages() {
		note(v.Name, format.SI(v.Value, 4, "V"))
	}
	for _, b := range f.Buses() {
		size := format.SI(b.Volts, 4, "V")
		if b.Nominal > 0 {
			size = fmt.Sprintf("%.3f pu", b.Volts/b.Nominal)
		}
		note(b.Name, size, fmt.Sprintf("%.1f°", b.Angle))
	}
	given := map[[2]string]complex128{}
	for _, e := range f.Exchanges() {
		for k, bus := range e.Buses {
			given[[2]string{owner(e.Name), bus}] += e.Powers[k]
		}
	}
	for k := range g.vertices {
		v, buses := &g.vertices[k], 0
		var to string
		var best complex128
		for _, n := range v.next {
			if s, ok := given[[2]string{v.name, g.vertices[n].name}]; ok && v.isPart() {
				if buses++; buses == 1 || real(s) > real(best) {
					to, best = g.vertices[n].name, s
				}
			}
		}
		if buses > 0 && best != 0 {
			v.notes = []string{power(real(best), best, "W"), power(imag(best), best, "var")}
		}
		if buses > 1 && best != 0 {
			v.notes[0] += " → " + to
		}
	}
}

// power leaves out a part that is only rounding beside the whole.
func power(part float64, whole complex128, unit string) string {
	if part*part < 1e-9*(real(whole)*real(whole)+imag(whole)*imag(whole)) {
		part = 0
	}
	return format.SI(part, 3, unit)
}

// distances returns the number of edges from one vertex to each, or −1, and the vertices that it reaches, nearest first.
func (g *graph) distances(from int) (distance, order []int) {
	distance = slices.Repeat([]int{-1}, len(g.vertices))
	distance[from], order = 0, []int{from}
	for k := 0; k < len(order); k++ {
		for _, n := range g.vertices[order[k]].next {
			if distance[n] < 0 {
				distance[n], order = distance[order[k]]+1, append(order, n)
			}
		}
	}
	return distance, order
}

// only returns the graph of some vertices.
func (g *graph) only(kept []int) *graph {
	part, place := &graph{}, map[int]int{}
	for k, old := range kept {
		place[old] = k
	}
	for _, old := range kept {
		v := g.vertices[old]
		v.next = nil
		for _, n := range g.vertices[old].next {
			if k, ok := place[n]; ok {
				v.next = append(v.next, k)
			}
		}
		part.vertices = append(part.vertices, v)
	}
	return part
}

// shown returns all that is connected, or of a large graph what is near a bus, and then says so.
func (g *graph) shown(around string) (*graph, string, error) {
	const neighbourhood = 70
	var kept []int
	for k, v := range g.vertices {
		if len(v.next) > 0 {
			kept = append(kept, k)
		}
	}
	if around == "" && len(kept) <= mostVertices {
		return g.only(kept), "", nil
	}
	centre, ok := g.index[strings.ToLower(around)]
	if around == "" {
		centre = slices.IndexFunc(g.vertices, func(v vertex) bool { return !v.isPart() })
	} else if !ok {
		return nil, "", fmt.Errorf("there is no bus or node %q", around)
	}
	_, order := g.distances(max(centre, 0))
	order = order[:min(len(order), neighbourhood)]
	return g.only(order), fmt.Sprintf("Around %s: %d of %d buses and parts", g.vertices[order[0]].name, len(order), len(kept)), nil
}
