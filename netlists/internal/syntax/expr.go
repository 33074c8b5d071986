package syntax

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// An Expr is a node of an expression's tree.
type Expr struct {
	Kind Kind
	Word // the literal, name, operator or function
	Args []*Expr
}

// Kind is the kind of an [Expr].
type Kind uint8

// The kinds of nodes.
const (
	Literal  Kind = iota // for [Number] to read
	Name                 // of a parameter or a signal
	Operator             // with one or two Args; "?" has three
	Call                 // of a function
	Probe                // v or i, whose Args are names of nodes or of an element
)

// Names returns the names of parameters and signals in the expression, which may be nil.
func (e *Expr) Names() map[string]bool {
	names := map[string]bool{}
	var walk func(*Expr)
	walk = func(e *Expr) {
		if e == nil || e.Kind == Probe {
			return
		}
		if e.Kind == Name {
			names[e.Lower()] = true
		}
		for _, arg := range e.Args {
			walk(arg)
		}
	}
	walk(e)
	return names
}

// binaries are tried in order. As in ngspice, all of them group from the left.
var binaries = [...]struct {
	text, means string
	level       int
}{
	{"**", "^", powerLevel}, {"^", "^", powerLevel},
	{"*", "*", 6}, {"/", "/", 6}, {"%", "%", 6}, {"+", "+", 5}, {"-", "-", 5},
	{"==", "==", 3}, {"!=", "!=", 3}, {"<>", "!=", 3},
	{"<=", "<=", 4}, {">=", ">=", 4}, {"<", "<", 4}, {">", ">", 4},
	{"&&", "&&", 2}, {"&", "&&", 2}, {"||", "||", 1}, {"|", "||", 1},
}

const powerLevel = 7

func inName(c byte) bool {
	return isLetter(c) || isDigit(c) || c == '_' || c == '.' || c >= utf8.RuneSelf
}

// IsName reports whether text can stand for a parameter or a signal in an expression.
func IsName(text string) bool {
	for i := range len(text) {
		if !inName(text[i]) {
			return false
		}
	}
	return text != "" && !isDigit(text[0]) && text[0] != '.'
}

type parser struct {
	Scanner
	whole        Word
	depth, terms int
	err          *Diagnostic
}

// ParseExpr parses an expression. Braces and single quotes group as round brackets do.
func ParseExpr(w Word) (*Expr, *Diagnostic) {
	p := parser{Scanner: Scan(w), whole: w}
	e := p.conditional()
	if !p.Done() {
		p.unexpected()
	}
	if p.err != nil {
		return nil, p.err
	}
	return e, nil
}

// fail keeps the first error, and ends the input so that the parser unwinds.
func (p *parser) fail(level Level, format string, args ...any) {
	if p.err == nil {
		p.err = &Diagnostic{p.pos, level, fmt.Sprintf(format, args...)}
	}
	p.rest = ""
}

func (p *parser) unexpected() {
	read := len(p.whole.Text) - len(p.rest)
	switch {
	case p.Done():
		p.fail(Error, "the expression %s ends too soon", p.whole)
	case p.At(",") && betweenDigits(p.whole.Text, read):
		p.fail(Error, "%v", commaError(p.whole.Text))
	case p.At("="):
		p.fail(Error, `unexpected "=" in %s; did you mean "=="?`, p.whole)
	default:
		p.fail(Error, "unexpected %s in %s", Quote(p.rest[:max(1, p.nameLength())]), p.whole)
	}
}

func (p *parser) nameLength() int {
	n := 0
	for n < len(p.rest) && inName(p.rest[n]) {
		n++
	}
	return n
}

func (p *parser) expect(closer string) {
	if p.Done() {
		p.fail(Error, "%s lacks a closing %q", p.whole, closer)
	} else if !p.Take(closer) {
		p.unexpected()
	}
}

func (p *parser) node(kind Kind, w Word, args ...*Expr) *Expr {
	if p.terms++; p.terms > MaxTerms {
		p.fail(Fatal, "the expression is past the limit of %d terms", MaxTerms)
	}
	return &Expr{kind, w, args}
}

func (p *parser) nested(parse func() *Expr) *Expr {
	if p.depth++; p.depth > MaxNesting {
		p.fail(Fatal, "the expression is nested past the limit of %d levels", MaxNesting)
	}
	e := parse()
	p.depth--
	return e
}

func (p *parser) conditional() *Expr {
	e := p.binary(1)
	if !p.At("?") {
		return e
	}
	mark := p.take(1)
	yes := p.nested(p.conditional)
	p.expect(":")
	return p.node(Operator, mark, e, yes, p.nested(p.conditional))
}

func (p *parser) binary(level int) *Expr {
	e := p.unary(level)
	for {
		i := 0
		for i < len(binaries) && !strings.HasPrefix(p.rest, binaries[i].text) {
			i++
		}
		if i == len(binaries) || binaries[i].level < level {
			return e
		}
		op := Word{binaries[i].means, p.take(len(binaries[i].text)).Pos}
		e = p.node(Operator, op, e, p.binary(binaries[i].level+1))
	}
}

// unary binds less tightly than a power, so that -2^2 is -4.
func (p *parser) unary(level int) *Expr {
	if !p.At("+-!~") {
		return p.operand()
	}
	op := p.take(1)
	e := p.nested(func() *Expr { return p.binary(max(level, powerLevel)) })
	switch op.Text {
	case "+":
		return e
	case "~":
		op.Text = "!"
	}
	return p.node(Operator, op, e)
}

func (p *parser) operand() *Expr {
	if p.At("({'") {
		i := strings.Index("({'", p.take(1).Text)
		e := p.nested(p.conditional)
		p.expect(")}'"[i : i+1])
		return e
	}
	if n := numberLength(p.rest); n > 0 {
		return p.node(Literal, p.take(n))
	}
	n := p.nameLength()
	if n == 0 {
		p.unexpected()
		return nil
	}
	e := p.node(Name, p.take(n))
	switch {
	case !p.Take("("):
	case e.Is("v") || e.Is("i"):
		p.probe(e)
	default:
		p.call(e)
	}
	return e
}

func (p *parser) call(e *Expr) {
	e.Kind = Call
	for more := !p.At(")"); more; more = p.Take(",") {
		e.Args = append(e.Args, p.nested(p.conditional))
	}
	p.expect(")")
}

func (p *parser) probe(e *Expr) {
	e.Kind = Probe
	for more := true; more; more = p.Take(",") && e.Is("v") && len(e.Args) < 2 {
		var name Word
		if p.At(`"`) {
			name = p.Field()
		} else {
			name = p.take(nodeLength(p.rest))
		}
		if name.Text == "" {
			p.unexpected()
		}
		e.Args = append(e.Args, p.node(Name, name))
	}
	p.expect(")")
}
