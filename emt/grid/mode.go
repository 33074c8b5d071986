package grid

import (
	"math"
	"strconv"

	"emtsim/emt"
	"emtsim/emt/passive"
)

var lineParams = []emt.Param{
	{Name: "km", Doc: "Length in kilometres, if the other data are per kilometre", Default: 1, Range: emt.Positive()},
	{Name: "model", Kind: emt.Word, Default: "pi", Words: []string{"pi", "wave"},
		Doc: "π sections, or travelling waves as in `tline`"},
	{Name: "sections", Kind: emt.Integer, Doc: "Number of π sections", Default: 1, Range: emt.Between(1, 1000)},
	{Name: "split", Optional: true, Range: emt.Between(0, 1),
		Doc: "Share of the length, from the first end, at which the point `f` of the instance is brought out for a fault or a tap"},
}

// A route is the junctions of a line, and the share of its length after each.
type route struct {
	junctions []emt.Node
	shares    []float64
}

// newRoute divides a line as its parameters say.
func newRoute(b *emt.Builder, from, to emt.Node) route {
	r := route{junctions: []emt.Node{from}}
	if b.Word("model") == "wave" && b.Has("sections") {
		b.Errorf("sections", "\"sections\" is for model=pi")
	}
	split := b.Number("split")
	if b.Has("split") {
		r.extend(b, split, b.Inner("f"))
	}
	r.extend(b, 1-split, to)
	return r
}

func (r *route) extend(b *emt.Builder, share float64, end emt.Node) {
	n := max(math.Round(share*b.Number("sections")), 1)
	for range int(n) {
		r.junctions = append(r.junctions, b.Inner("j"+strconv.Itoa(len(r.junctions))))
		r.shares = append(r.shares, share/n)
	}
	r.junctions[len(r.junctions)-1] = end
}

// A mode is one way in which a wave travels on a line, with its totals in Ω, H and F.
type mode struct {
	r, l, c float64
	initial float64                 // V
	port    func(emt.Node) emt.Port // its voltage at a junction
}

// add adds the mode along a route, and returns the currents into its two ends.
func (m mode) add(b *emt.Builder, name string, r route) (ends [2]emt.Expr) {
	for k, share := range r.shares {
		ports := [2]emt.Port{m.port(r.junctions[k]), m.port(r.junctions[k+1])}
		local := name + strconv.Itoa(k+1)
		var i [2]emt.Expr
		if b.Word("model") == "wave" && share > 0 {
			i = m.travelling(b, share).Add(b, local+".end", ports)
		} else {
			i[0] = b.RL(local, minus(ports[0], ports[1]), emt.RL{R: m.r * share, L: m.l * share})
			i[1] = i[0].Scale(-1)
		}
		ends[1] = i[1]
		if k == 0 {
			ends[0] = i[0]
		}
	}
	if b.Word("model") == "wave" || m.c == 0 {
		return ends
	}
	i := m.addCharging(b, name, r)
	return [2]emt.Expr{ends[0].Add(i[0]), ends[1].Add(i[len(i)-1])}
}

// addCharging puts half of each section's capacitance at either end of it.
func (m mode) addCharging(b *emt.Builder, name string, r route) (currents []emt.Expr) {
	for k, junction := range r.junctions {
		var share float64
		for _, beside := range r.shares[max(k-1, 0):min(k+1, len(r.shares))] {
			share += beside / 2
		}
		var i emt.Expr
		if share > 0 {
			i = b.RC(name+".c"+strconv.Itoa(k), m.port(junction), emt.RC{C: m.c * share, Initial: m.initial})
		}
		currents = append(currents, i)
	}
	return currents
}

func (m mode) travelling(b *emt.Builder, share float64) passive.Travelling {
	t := passive.Travelling{Z0: math.Sqrt(m.l / m.c), Delay: share * math.Sqrt(m.l*m.c), R: share * m.r}
	if m.initial != 0 && b.Start() == emt.FromInitialValues {
		t.Before = func(int, float64) (v, i float64) { return m.initial, 0 }
	}
	return t
}

// check reports whether the mode can be built.
func (m mode) check(b *emt.Builder) bool {
	if b.Word("model") == "wave" && (m.l == 0 || m.c == 0) {
		b.Errorf("model", "a travelling wave needs both inductance and capacitance")
		return false
	}
	return true
}

func toEarth(n emt.Node) emt.Port { return emt.Across(n, emt.Ground) }
