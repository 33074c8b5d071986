package network

import (
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/linear"
	"emtsim/emt/wave"
)

// A term is a multiple of an unknown or of an input, which may depend on a switch.
type term struct {
	input   bool
	col, sw int32
	off, on float64
}

// A form is a sum of terms.
type form []term

func (f form) unknown(col int32, k float64) form { return append(f, term{col: col, sw: -1, off: k}) }

func (f form) input(col int32, k float64) form {
	return append(f, term{input: true, col: col, sw: -1, off: k})
}

// numbering places the nodes and elements of a network in their parts. All are
// counted from 1, so that 0 is none.
type numbering struct {
	node           []int32 // unknown
	row, state, sw []int32 // by element: its own unknown, its state, its switch
	mutuals        map[int][]Mutual
}

func (n *Network) numbering() *numbering {
	count := len(n.Elements)
	m := &numbering{
		node: make([]int32, len(n.Nodes)), mutuals: map[int][]Mutual{},
		row: make([]int32, count), state: make([]int32, count), sw: make([]int32, count),
	}
	for _, k := range n.Mutuals {
		m.mutuals[k.A] = append(m.mutuals[k.A], k)
		m.mutuals[k.B] = append(m.mutuals[k.B], Mutual{k.B, k.A, k.M})
	}
	return m
}

// An assembly writes the equations of one part, for backward-Euler steps of gamma.
//
// The inputs are the histories, the constant 1, and the sources. The outputs are
// the states, what the switches watch, the arguments of nonlinear sources, and the probes.
type assembly struct {
	net *Network
	*numbering
	gamma  float64
	atRest bool // capacitors are open, and inductors have rows, so gamma may be huge

	sys      linear.System
	unknowns []int32 // a node, or ^element; a drive at rest has none
	stores   []int   // the element of each state
	switched []int   // the element of each switch
	sources
	nonlinear []nonlinear
	rests     map[int]int32 // the unknown of a drive
	scratch   form
	port      form   // scratch of ends
	bad       string // an element with a coefficient that is not finite
	element   string // the one being stamped
}

// sources are the inputs that are not histories.
type sources struct {
	waves  []waveInput
	drives []driveInput
	inputs map[any]int32
}

type waveInput struct {
	at   int32
	wave wave.Wave
}

type driveInput struct{ at, slot int32 }

// A nonlinear source is an input that is a function of outputs.
type nonlinear struct {
	at    int32
	value *formula.Node
	owner string
}

func (n *Network) assemble(m *numbering, elements []int, gamma float64, atRest bool) *assembly {
	a := &assembly{net: n, numbering: m, gamma: gamma, atRest: atRest}
	a.inputs = map[any]int32{}
	terms := 0
	for _, i := range elements {
		a.number(i)
		ends := len(a.ends(&n.Elements[i]))
		terms += ends * (ends + 1)
	}
	a.sys.Buses = a.buses()
	a.numberStores()
	a.sys.Unknowns, a.sys.Inputs, a.sys.Switches = len(a.unknowns), len(a.stores)+1, len(a.switched)
	a.sys.A = make([]linear.Entry, 0, terms)
	a.sys.B = make([]linear.Entry, 0, terms/4)
	a.sys.C = make([]linear.Entry, 0, terms/3)
	a.sys.D = make([]linear.Entry, 0, len(a.stores))
	if atRest {
		a.rest()
	}
	for _, i := range elements {
		a.stamp(i)
	}
	for _, i := range a.stores {
		a.output(a.stored(a.scratch[:0], i))
	}
	for _, i := range a.switched {
		a.element = n.Elements[i].Name
		a.output(a.watched(&n.Elements[i]))
	}
	return a
}

func (a *assembly) number(i int) {
	e := &a.net.Elements[i]
	for _, s := range e.Port {
		for _, node := range [2]int32{s.Plus, s.Minus} {
			if node != 0 && a.node[node] == 0 {
				a.unknowns = append(a.unknowns, node)
				a.node[node] = int32(len(a.unknowns))
			}
		}
	}
	if a.needsRow(i) {
		a.unknowns = append(a.unknowns, ^int32(i))
		a.row[i] = int32(len(a.unknowns))
	}
	if e.stores() {
		a.stores = append(a.stores, i)
	} else if e.Kind == Switched {
		a.switched = append(a.switched, i)
		a.sw[i] = int32(len(a.switched))
	}
}

// needsRow reports whether an element's current cannot be written from node voltages.
func (a *assembly) needsRow(i int) bool {
	e := &a.net.Elements[i]
	if e.Kind == Series && (e.R+e.L/a.gamma == 0 || e.L != 0 && (a.atRest || a.mutuals[i] != nil)) {
		return true
	}
	for _, leaf := range formula.Leaves(e.Value) {
		if leaf.Op == formula.Current && e.Kind != Switched {
			return true
		}
	}
	return false
}

// rest makes unknowns of the drives that the network decides at the operating point.
func (a *assembly) rest() {
	a.rests = map[int]int32{}
	for _, d := range a.net.Drives {
		if d.Rest != nil {
			a.rests[d.At] = int32(a.sys.Unknowns)
			a.sys.Unknowns++
		}
	}
	for _, d := range a.net.Drives {
		if d.Rest != nil {
			a.equation(a.rests[d.At], 1, a.value(nil, d.Rest, -1).unknown(a.rests[d.At], 1))
		}
	}
}

// stamp adds an element's current to the balance of its nodes, and its own law if it has a row.
func (a *assembly) stamp(i int) {
	e := &a.net.Elements[i]
	a.element = e.Name
	a.scratch = a.current(a.scratch[:0], i, 1)
	for _, end := range a.ends(e) {
		a.equation(end.col, end.off, a.scratch)
	}
	row := a.row[i] - 1
	if row < 0 {
		return
	}
	law := a.value(nil, e.Value, -1)
	if e.Kind == Injection {
		a.equation(row, 1, law.unknown(row, 1))
		return
	}
	law = a.across(law, e, 1).unknown(row, -e.R)
	if e.stores() {
		for _, m := range append([]Mutual{{i, i, e.L}}, a.mutuals[i]...) {
			law = law.unknown(a.row[m.B]-1, -m.M/a.gamma).input(a.state[m.B]-1, m.M/a.gamma)
		}
	}
	a.equation(row, 1, law)
}

// ends returns an element's port voltage with each node once. The next call overwrites it.
func (a *assembly) ends(e *Element) form {
	a.port = a.port[:0]
	for _, s := range e.Port {
		for side, node := range [2]int32{s.Plus, s.Minus} {
			if node == 0 {
				continue
			}
			col, weight := a.node[node]-1, s.Weight*float64(1-2*side)
			if k := slices.IndexFunc(a.port, func(t term) bool { return t.col == col }); k >= 0 {
				a.port[k].off += weight
			} else {
				a.port = a.port.unknown(col, weight)
			}
		}
	}
	return a.port
}

// across appends k times an element's port voltage.
func (a *assembly) across(f form, e *Element, k float64) form {
	for _, end := range a.ends(e) {
		f = f.unknown(end.col, k*end.off)
	}
	return f
}

// current appends k times an element's current: its companion model.
func (a *assembly) current(f form, i int, k float64) form {
	e := &a.net.Elements[i]
	switch {
	case a.row[i] != 0:
		return f.unknown(a.row[i]-1, k)
	case e.Kind == Injection:
		return a.value(f, e.Value, k)
	case e.Kind == Capacitor && a.atRest:
		return f
	case e.Kind == Capacitor:
		g := k / (e.R + a.gamma/e.farads())
		return a.across(f, e, g).input(a.state[i]-1, -g)
	case e.Kind == Series:
		g := k / (e.R + e.L/a.gamma)
		f = a.value(a.across(f, e, g), e.Value, -g)
		if e.stores() {
			f = f.input(a.state[i]-1, g*e.L/a.gamma)
		}
		return f
	}
	s, first := e.Switch, len(f)
	f = a.across(f, e, k)
	for j := first; j < len(f); j++ {
		f[j].sw, f[j].off, f[j].on = a.sw[i]-1, f[j].off/s.Roff, f[j].off/s.Ron
	}
	return append(f, term{input: true, col: a.one(), sw: a.sw[i] - 1, on: k * s.Drop * (1/s.Roff - 1/s.Ron)})
}

// stored appends an element's state.
func (a *assembly) stored(f form, i int) form {
	switch e := &a.net.Elements[i]; {
	case e.Kind == Series:
		return a.current(f, i, 1)
	case a.atRest:
		return a.across(f, e, 1)
	default:
		x := a.gamma / e.farads()
		return a.across(f, e, x/(e.R+x)).input(a.state[i]-1, e.R/(e.R+x))
	}
}

func (a *assembly) watched(e *Element) form {
	switch {
	case !e.Switch.watches():
		return nil
	case e.Value != nil:
		return a.value(nil, e.Value, 1)
	}
	return a.across(nil, e, 1)
}

func (a *assembly) one() int32 { return int32(len(a.stores)) }

// value appends k times an expression.
func (a *assembly) value(f form, n *formula.Node, k float64) form {
	if n == nil {
		return f
	}
	sum := formula.Affine(n)
	f = f.input(a.one(), k*sum.Const)
	for _, t := range sum.Terms {
		f = a.leaf(f, t.Node, k*t.Weight)
	}
	return f
}

func (a *assembly) leaf(f form, n *formula.Node, k float64) form {
	switch n.Op {
	case formula.Voltage:
		return f.unknown(a.node[n.Index]-1, k)
	case formula.Current:
		if e := &a.net.Elements[n.Index]; e.beside != 0 {
			k *= e.C / e.farads()
		}
		return a.current(f, n.Index, k)
	case formula.Drive:
		if col, ok := a.rests[n.Index]; ok {
			return f.unknown(col, k)
		}
	}
	return f.input(a.source(n), k)
}

// source returns the input that carries n.
func (a *assembly) source(n *formula.Node) int32 {
	var key any = n
	if n.Op == formula.Drive {
		key = n.Index
	}
	at, ok := a.inputs[key]
	if ok {
		return at
	}
	at = int32(a.sys.Inputs)
	a.sys.Inputs++
	a.inputs[key] = at
	switch n.Op {
	case formula.Waveform:
		a.waves = append(a.waves, waveInput{at, n.Wave})
	case formula.Drive:
		a.drives = append(a.drives, driveInput{at, int32(n.Index)})
	default:
		a.nonlinear = append(a.nonlinear, nonlinear{at, n, a.element})
	}
	return at
}

// equation adds k·f to the left side of a row that sums to zero.
func (a *assembly) equation(row int32, k float64, f form) {
	for _, t := range f {
		if t.input {
			a.entry(&a.sys.B, row, -k, t)
		} else {
			a.entry(&a.sys.A, row, k, t)
		}
	}
}

// output adds f as the next output.
func (a *assembly) output(f form) {
	row := a.sys.Outputs
	a.sys.Outputs++
	for _, t := range f {
		if t.input {
			a.entry(&a.sys.D, int32(row), 1, t)
		} else {
			a.entry(&a.sys.C, int32(row), 1, t)
		}
	}
}

func (a *assembly) entry(to *[]linear.Entry, row int32, k float64, t term) {
	if !finite(k*t.off + k*t.on) {
		a.bad = a.element
	}
	if t.off != 0 || t.on != 0 {
		*to = append(*to, linear.Entry{Row: row, Col: t.col, Switch: t.sw, Off: k * t.off, On: k * t.on})
	}
}

func finite(v float64) bool { return v-v == 0 }
