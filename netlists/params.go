package netlists

import (
	"cmp"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// A param is evaluated when it is first needed, so the order of .param lines does not matter.
type param struct {
	key, text syntax.Word
	owner     *scope
	given     bool // by the X line, whose scope is the owner's caller
	declared  bool // by the owner's block
	state     paramState
	value     emt.Expr
	base      *param // the definition that this one extends
	used      bool
	names     map[string]bool // the names in text, once they are needed
}

type paramState uint8

const (
	waiting paramState = iota
	evaluating
	evaluated
	faulty
)

func (l *line) declareParams() {
	for l.Skip(","); !l.Done() && !l.stopped; l.Skip(",") {
		if !l.AtKey() {
			name := l.word(l.Name(), "name=value")
			if l.At("(") {
				l.declareFunction(name)
				continue
			}
			// LTspice leaves out the equals sign.
			l.define(setting{name, l.word(l.Formula(), "a value for "+name.String())})
		}
		for _, s := range l.settings() {
			l.define(s)
		}
	}
}

func (l *line) define(s setting) {
	name := s.key.Lower()
	p, earlier := &param{key: s.key, text: s.value, owner: l.scope, declared: true}, l.params[name]
	if l.broken {
		p.state = faulty
	}
	switch {
	case !syntax.IsName(name) || name == "time":
		l.breakf(s.key.Pos, "%s cannot be the name of a parameter", s.key)
	case earlier == nil:
		l.put(l.overridden(p))
	case earlier.given:
		earlier.declared = true
	case earlier.key == p.key && earlier.text == p.text: // its file is included twice
	case earlier.used:
		l.errorf(s.key.Pos, "parameter %s is defined again after an .if has used it", s.key)
	case p.extends():
		p.base = earlier
		l.put(p)
	default:
		l.replace(earlier, l.overridden(p))
	}
}

// replace puts p in the place of the plain definition, under any that extend it.
func (sc *scope) replace(earlier, p *param) {
	var above *param
	for ; earlier != nil && earlier.extends(); earlier = earlier.base {
		above = earlier
	}
	if earlier != nil {
		sc.warnf(p.key.Pos, "parameter %s is defined again, which replaces its value from %v everywhere", p.key, earlier.key.Pos)
	}
	if above != nil {
		above.base = p
	} else {
		sc.put(p)
	}
}

// extends reports whether p is at the top level and names itself, as in dp={dp + xpod.out}.
func (p *param) extends() bool { return p.owner.caller == nil && p.mentions(p.key) }

func (p *param) mentions(name syntax.Word) bool {
	if p.names == nil {
		tree, _ := syntax.ParseExpr(p.text) // a fault is reported when p is evaluated
		p.names = tree.Names()
	}
	return p.names[name.Lower()]
}

// overridden gives p any value that the options set.
func (sc *scope) overridden(p *param) *param {
	for key, v := range sc.options.Set {
		if sc.caller == nil && p.key.Is(key) && !p.extends() {
			p.value, p.state = emt.Const(v), evaluated
		}
	}
	for key, word := range sc.options.Words {
		if sc.caller == nil && p.key.Is(key) && strings.HasPrefix(p.text.Text, `"`) {
			p.text.Text = `"` + word + `"`
		}
	}
	return p
}

func (sc *scope) put(p *param) {
	if sc.params == nil {
		sc.params = map[string]*param{}
	}
	sc.params[p.key.Lower()] = p
	sc.pending = append(sc.pending, p)
}

// evaluateParams finds the faults of parameters that nothing uses too. Words and lists wait for their use.
func (sc *scope) evaluateParams() {
	for _, p := range sc.pending {
		if p.state != waiting || sc.params[p.key.Lower()] != p {
			continue
		}
		text, _ := p.context().follow(p.text)
		if word := sc.caller != nil && syntax.IsName(text.Text); !word && !isText(text) {
			sc.valueOf(p, p.key)
		}
	}
	sc.pending = nil
}

func isText(w syntax.Word) bool {
	return strings.HasPrefix(w.Text, `"`) || strings.HasPrefix(w.Text, "[")
}

// param finds a name as ngspice does: in the scope, and then along the chain of calls.
func (sc *scope) param(name string) *param {
	for ; sc != nil; sc = sc.caller {
		if p := sc.params[name]; p != nil {
			return p
		}
	}
	return nil
}

// context returns where the names in p's text are looked up.
func (p *param) context() context {
	if p.given {
		return context{scope: p.owner.caller, within: p}
	}
	return context{scope: p.owner, within: p}
}

func (sc *scope) valueOf(p *param, use syntax.Word) emt.Expr {
	if !sc.shared {
		p.used = true
	}
	switch {
	case p.state == evaluated:
		return p.value
	case p.state == faulty:
		sc.faults++
	case isText(p.text):
		sc.errorf(use.Pos, "%s is the word or list %s, and not a number", use, p.text)
	case p.state == evaluating:
		var chain []string
		for _, q := range sc.evaluating[slices.Index(sc.evaluating, p):] {
			chain = append(chain, q.key.Text)
		}
		sc.errorf(use.Pos, "the parameters form a cycle: %s → %s", strings.Join(chain, " → "), p.key.Text)
	case len(sc.evaluating) >= maxParamChain:
		sc.fatalf(use.Pos, "%s is past the limit of %d parameters that each depend on a later one", use, maxParamChain)
	default:
		before := sc.faults
		p.state, sc.evaluating = evaluating, append(sc.evaluating, p)
		p.value = p.context().evaluate(p.text)
		p.state, sc.evaluating = evaluated, sc.evaluating[:len(sc.evaluating)-1]
		if sc.faults > before {
			p.state = faulty
		}
	}
	return p.value
}

// lookup finds the parameter that a name means. A parameter of a subcircuit
// that names itself means the caller's, and one of the top level its other definition.
func (c context) lookup(name string) *param {
	if p := c.within; p != nil && !p.given && p.key.Is(name) {
		return cmp.Or(p.base, p.owner.caller.param(name), p)
	}
	return c.param(name)
}

// sibling returns the parameter of the called subcircuit that a name on an X
// line means. In ngspice it comes before the caller's, unless the two need each other.
func (c context) sibling(name string) *param {
	if c.within == nil || !c.within.given {
		return nil
	}
	q := c.within.owner.params[name]
	if q == nil || q.state == evaluating || q == c.within || q.mentions(c.within.key) {
		return nil
	}
	return q
}

// follow returns the text behind {name}, through any chain of parameters, and where to read it.
func (c context) follow(w syntax.Word) (syntax.Word, context) {
	for range maxParamChain {
		inside, braced := w.Inside("{}")
		if !braced {
			break
		}
		p := c.lookup(strings.TrimSpace(inside.Lower()))
		if p == nil || p.state != waiting {
			break
		}
		w, c = p.text, p.context()
	}
	return w, c
}
