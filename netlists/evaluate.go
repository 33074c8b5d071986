package netlists

import (
	"math"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// A context is where an expression stands.
type context struct {
	*scope
	within      *param     // whose value this is
	formals     []string   // of the function whose body this is
	actuals     []emt.Expr // their values
	behavioural bool       // in a B, E or G line, where ngspice gives some functions another meaning
}

func (sc *scope) expr(w syntax.Word) emt.Expr { return context{scope: sc}.evaluate(w) }

func (sc *scope) number(w syntax.Word) float64 { return context{scope: sc}.constant(w) }

func (sc *scope) literal(w syntax.Word) float64 {
	v, doubt, err := syntax.Number(w.Text)
	if err != nil {
		sc.errorf(w.Pos, "%v", err)
	} else if doubt != "" {
		sc.warnf(w.Pos, "%s", doubt)
	}
	return v
}

func (c context) constant(w syntax.Word) float64 {
	if syntax.IsNumber(w.Text) {
		return c.literal(w)
	}
	before := c.faults
	v, ok := c.evaluate(w).Constant()
	if !ok && c.faults == before {
		c.errorf(w.Pos, "%s must be constant, and cannot follow time or a signal", w)
	}
	return v
}

// evaluate returns 0 after reporting a fault.
func (c context) evaluate(w syntax.Word) emt.Expr {
	if syntax.IsNumber(w.Text) {
		return emt.Const(c.literal(w))
	}
	before := c.faults
	tree, d := syntax.ParseExpr(w)
	if !c.ok(d) {
		return emt.Expr{}
	}
	value := c.lower(tree)
	if v, ok := value.Constant(); ok && c.faults == before && (math.IsNaN(v) || math.IsInf(v, 0)) {
		c.errorf(w.Pos, "%s has no finite value: look for a division by zero, or a root or logarithm out of range", w)
	}
	if c.faults > before {
		return emt.Expr{}
	}
	return value
}

func (c context) lower(e *syntax.Expr) emt.Expr {
	if len(c.calling) > 0 {
		if c.terms++; c.terms > maxCalledTerms {
			c.fatalf(e.Pos, "the calls of function %s are past the limit of %d terms", c.calling[0].name, maxCalledTerms)
		}
	}
	if c.depth++; c.depth > syntax.MaxTerms {
		c.fatalf(e.Pos, "with its parameters and functions, the expression is past the limit of %d terms", syntax.MaxTerms)
	}
	defer func() { c.depth-- }()
	switch {
	case c.stopped:
		c.faults++
		return emt.Expr{}
	case e.Kind == syntax.Literal:
		return emt.Const(c.literal(e.Word))
	case e.Kind == syntax.Name:
		return c.named(e.Word)
	case e.Kind == syntax.Probe && e.Is("i"):
		return c.current(e.Args[0].Word)
	case e.Kind == syntax.Probe && len(e.Args) == 2:
		return emt.V(c.watch(e.Args[0].Word), c.watch(e.Args[1].Word))
	case e.Kind == syntax.Probe:
		return emt.V(c.watch(e.Args[0].Word), emt.Ground)
	}
	return c.apply(e)
}

func (c context) named(w syntax.Word) emt.Expr {
	name := w.Lower()
	if i := slices.Index(c.formals, name); i >= 0 {
		return c.actuals[i]
	}
	p := c.lookup(name)
	if q := c.sibling(name); q != nil {
		return c.shadowed(w, q, p)
	}
	// A signal of an inner scope hides a parameter of an outer one.
	for sc := c.scope; sc != nil; sc = sc.caller {
		if p != nil && p.owner == sc {
			return c.valueOf(p, w)
		}
		if sc.declares(name) {
			return c.signal(sc, w)
		}
	}
	switch name {
	case "time":
		return emt.Time()
	case "pi":
		return emt.Const(math.Pi)
	}
	c.errorf(w.Pos, "unknown parameter or signal %s%s", w, c.hint(name, c.visible))
	return emt.Expr{}
}

// shadowed returns the called subcircuit's parameter, and warns if the caller's of that name differs.
func (c context) shadowed(w syntax.Word, inner, outer *param) emt.Expr {
	if outer == nil && c.declares(w.Lower()) {
		return c.signal(c.scope, w)
	}
	value := c.valueOf(inner, w)
	if outer != nil && !isText(outer.text) {
		a, constant := value.Constant()
		if b, _ := c.valueOf(outer, w).Constant(); constant && a != b {
			c.warnf(w.Pos, "as in ngspice, %s here is that of subcircuit %s (%g), not the caller's (%g); rename one of them",
				w, inner.owner.block.Name, a, b)
		}
	}
	return value
}

// declares reports whether a name is a .signal of the scope, or an output of one of its elements.
func (sc *scope) declares(name string) bool {
	names := sc.signalNames()
	if names[name] {
		return true
	}
	for i := range len(name) {
		if name[i] == '.' && sc.elementNames()[name[:i]] {
			return true
		}
	}
	return false
}

// blockNames are the names that a block declares, gathered when they are first needed.
type blockNames struct{ signals, elements map[string]bool }

func (sc *scope) blockNames() *blockNames {
	if sc.names == nil {
		sc.names = map[*syntax.Block]*blockNames{}
	}
	if sc.names[sc.block] == nil {
		sc.names[sc.block] = &blockNames{}
	}
	return sc.names[sc.block]
}

func (sc *scope) signalNames() map[string]bool {
	n := sc.blockNames()
	if n.signals == nil {
		n.signals = sc.gather(".signal")
	}
	return n.signals
}

func (sc *scope) elementNames() map[string]bool {
	n := sc.blockNames()
	if n.elements == nil {
		n.elements = sc.gather("")
	}
	return n.elements
}

// gather returns the first name in each statement of a kind.
func (sc *scope) gather(kind string) map[string]bool {
	names := map[string]bool{}
	for _, st := range sc.block.Statements {
		if command, s := syntax.Command(st); command == kind {
			names[s.Name().Lower()] = true
		}
	}
	return names
}

// visible returns the names that an expression in the scope may use.
func (sc *scope) visible() []string {
	list := []string{"time", "pi"}
	for s := sc; s != nil; s = s.caller {
		list = slices.Concat(list, keys(s.params), keys(s.signalNames()))
	}
	for _, name := range sc.signals {
		list = append(list, strings.TrimPrefix(name, sc.prefix))
	}
	return list
}

// computed prepares an expression over named values that come later, and
// returns it as a function of these, with the indices of those that it uses.
func (sc *scope) computed(w syntax.Word, names []string) (f func(values []float64) float64, uses []int) {
	tree, d := syntax.ParseExpr(w)
	if !sc.ok(d) {
		return nil, nil
	}
	var formals []string
	var unknowns []emt.Expr
	mentioned := tree.Names()
	for i, name := range names {
		if mentioned[strings.ToLower(name)] {
			uses, formals, unknowns = append(uses, i), append(formals, strings.ToLower(name)), append(unknowns, emt.Time())
		}
	}
	before := sc.faults
	sc.checkComputed(tree, formals, names)
	if sc.faults == before {
		context{scope: sc, formals: formals, actuals: unknowns}.lower(tree)
	}
	return func(values []float64) float64 {
		c := context{scope: sc.detached(), formals: formals}
		for _, i := range uses {
			c.actuals = append(c.actuals, emt.Const(values[i]))
		}
		if v, ok := c.lower(tree).Constant(); ok && c.faults == 0 {
			return v
		}
		return math.NaN()
	}, uses
}

func (sc *scope) checkComputed(e *syntax.Expr, formals, names []string) {
	name := e.Lower()
	switch {
	case e.Kind == syntax.Probe:
		sc.errorf(e.Pos, "%s(...) is a waveform; only measures and parameters can stand here", e.Text)
		return
	case e.Kind == syntax.Name && !slices.Contains(formals, name) && sc.param(name) == nil && name != "pi":
		sc.errorf(e.Pos, "unknown measure or parameter %s%s", e.Word, suggest(name, slices.Concat(names, keys(sc.deck.Params))))
	}
	for _, arg := range e.Args {
		sc.checkComputed(arg, formals, names)
	}
}
