package netlists

import (
	"slices"
	"strings"

	"emtsim/netlists/internal/syntax"
)

func titleOf(heading string) string {
	return strings.TrimSpace(strings.TrimLeft(heading, "*;# \t"))
}

// dropTitle decides what the first line is, and returns the top-level statements without a title.
func (sc *scope) dropTitle(netlist *syntax.Netlist) []syntax.Word {
	statements, heading := netlist.Top.Statements, netlist.Heading
	if netlist.Doubtful && sc.isElement(statements[0], statements[1:]) {
		return statements
	}
	if netlist.Doubtful {
		statements = statements[1:]
	}
	if netlist.Doubtful || !strings.HasPrefix(strings.TrimSpace(syntax.Plain(heading.Text)), ".") {
		sc.deck.Title = titleOf(heading.Text)
	}
	return statements
}

func (sc *scope) isElement(first syntax.Word, rest []syntax.Word) bool {
	o := sc.outline(first)
	if !o.complete {
		return false
	}
	absent := sc.absent(o.nodes, rest)
	o.plain = o.plain || defines(rest, o.word)
	switch {
	case len(absent) == 0:
		return o.plain || !isProse(first.Text)
	case o.plain && first.Line > 1: // the title is the blank line above
		return true
	case o.plain && !isProse(first.Text) && 2*len(absent) <= len(o.nodes):
		sc.warnf(first.Pos, "the first line is taken as the title, because %s appears nowhere else; "+
			"if %s is an element, put a title above it", absent[0], o.name)
	}
	return false
}

// isProse reports whether text starts with a word such as "Rectifier", and has no value in it.
func isProse(text string) bool {
	name, _, _ := strings.Cut(text, " ")
	return !strings.ContainsAny(name, "0123456789_") && !strings.ContainsAny(text, "{=") &&
		!slices.ContainsFunc(lastFields(text), syntax.IsNumber)
}

// lastFields returns some fields after where a name and two nodes would be.
func lastFields(text string) []string {
	fields := strings.FieldsFunc(text[:min(len(text), 200)], func(r rune) bool { return strings.ContainsRune(" \t\n(),", r) })
	return fields[min(3, len(fields)):]
}

// An outline is what can be told of an element without evaluating anything.
type outline struct {
	name     syntax.Word
	nodes    []syntax.Word // for K, the inductors
	word     syntax.Word   // the next one
	complete bool          // it has its nodes and something after them
	plain    bool          // that something is what such an element has
}

func (sc *scope) outline(st syntax.Word) outline {
	l := sc.detached().line(st, syntax.Scan(st))
	o := outline{name: l.Name()}
	letter := st.Text[0] | 0x20
	if letter == 'x' {
		words := l.allNodes()
		if n := len(words) - 1; n >= 0 {
			model := words[n].Lower()
			o.nodes, o.plain = words[:n], sc.models[model] != nil || sc.block.Find(model) != nil
			o.complete = o.plain || n > 0 || l.AtKey()
		}
		return o
	}
	if letter < 'a' || letter > 'z' {
		return o
	}
	o.nodes = []syntax.Word{l.Node(), l.Node()}
	if letter == 's' || letter == 't' {
		o.nodes = append(o.nodes, l.Node(), l.Node())
	}
	o.complete = !l.Done() || o.nodes[len(o.nodes)-1].Text != "" && !isProse(st.Text)
	keyed, value := l.AtKey(), l.Name()
	o.plain = keyed || l.At("{(") || syntax.IsNumber(value.Text) || value.Is("dc")
	o.word = value
	return o
}

// defines reports whether a top-level .model or .param has the name.
func defines(statements []syntax.Word, name syntax.Word) bool {
	return slices.ContainsFunc(statements, func(st syntax.Word) bool {
		command, _ := syntax.Command(st)
		return (command == ".model" || command == ".param") && findWord(st, name.Text).Text != ""
	})
}

// absent returns those of the nodes that no other statement names.
func (sc *scope) absent(nodes, statements []syntax.Word) []syntax.Word {
	const enough = 16 // to tell an element from a title
	nodes = slices.DeleteFunc(slices.Clone(nodes[:min(len(nodes), enough)]), func(w syntax.Word) bool { return isGround(w.Lower()) })
	for _, st := range statements {
		if len(nodes) == 0 {
			break
		}
		lower := st.Lower()
		nodes = slices.DeleteFunc(nodes, func(node syntax.Word) bool {
			bus, _, _ := strings.Cut(node.Lower(), ".")
			return strings.Contains(lower, bus) && sc.hasNode(st, node)
		})
	}
	return nodes
}

// hasNode reports whether a statement connects or reads a node, its bus or one of its phases.
func (sc *scope) hasNode(st, node syntax.Word) bool {
	name, text := node.Lower(), st.Lower()
	for _, probe := range [...]string{"v(" + name + ")", "v(" + name + ",", "," + name + ")"} {
		if strings.Contains(text, probe) {
			return true
		}
	}
	o := sc.outline(st)
	if letter := text[0]; letter == 'e' || letter == 'g' {
		l := syntax.Scan(st)
		l.Name()
		o.nodes = []syntax.Word{l.Node(), l.Node(), l.Node(), l.Node()}
	} else if letter == 'l' { // for a K line
		o.nodes = append(o.nodes, o.name)
	}
	return slices.ContainsFunc(o.nodes, func(w syntax.Word) bool {
		other := w.Lower()
		return other == name || strings.HasPrefix(other, name+".") || other != "" && strings.HasPrefix(name, other+".")
	})
}
