package netlists

import (
	"slices"
	"strings"

	"emtsim/netlists/internal/syntax"
)

// The limits on elaboration. Those on the text are in package syntax.
const (
	maxExpanded      = 2_000_000 // statements after subcircuits are expanded
	maxExpandedBytes = 256 << 20 // of their text
	maxCallDepth     = 100       // of subcircuits, and of functions
	maxParamChain    = 1000      // parameters that each wait for a later one
	maxCalledTerms   = 1_000_000 // evaluated inside .func bodies, in all
	maxPorts         = 10_000    // on one line
	maxSettings      = 2000      // on one line
	maxCoupled       = 100       // inductors on one K line
	maxMeasures      = 10_000
)

// A size is what a block expands to.
type size struct{ statements, bytes, depth int }

// A sizer works sizes out before anything is expanded, so that a refusal is quick.
// It counts every branch of an .if.
type sizer struct {
	*scope
	sizes map[*syntax.Block]size
	open  []*syntax.Block
}

func (sc *scope) checkSize(statements []syntax.Word) {
	(&sizer{scope: sc, sizes: map[*syntax.Block]size{}}).measure(sc.block, statements)
}

func (z *sizer) measure(b *syntax.Block, statements []syntax.Word) (total size) {
	for _, st := range statements {
		inner := z.expansion(b, st)
		total = size{total.statements + 1 + inner.statements, total.bytes + len(st.Text) + inner.bytes, max(total.depth, inner.depth)}
		switch {
		case z.stopped:
			return total
		case total.statements > maxExpanded:
			z.fatalf(st.Pos, "with subcircuits expanded, the netlist is past the limit of %d elements and commands", maxExpanded)
		case total.bytes > maxExpandedBytes:
			z.fatalf(st.Pos, "with subcircuits expanded, the netlist is past the limit of %d MiB", maxExpandedBytes>>20)
		}
	}
	return total
}

// expansion returns what a statement adds beyond itself.
func (z *sizer) expansion(b *syntax.Block, st syntax.Word) size {
	letter := st.Text[0] | 0x20
	if letter != 'x' && letter != 'k' {
		return size{}
	}
	l := z.line(st, syntax.Scan(st))
	l.Name()
	words := l.allNodes()
	if letter == 'k' {
		n := min(max(len(words)-1, 2), maxCoupled)
		return size{statements: n*(n-1)/2 - 1}
	}
	if len(words) == 0 {
		return size{}
	}
	name := words[len(words)-1]
	if sub := b.Find(name.Lower()); sub != nil {
		return z.subcircuit(name, sub)
	}
	return size{}
}

func (z *sizer) subcircuit(name syntax.Word, sub *syntax.Block) size {
	if first := slices.Index(z.open, sub); first >= 0 {
		var chain []string
		for _, b := range z.open[first:] {
			chain = append(chain, b.Name.Text)
		}
		z.fatalf(name.Pos, "the subcircuits form a cycle: %s → %s", strings.Join(chain, " → "), name.Text)
		return size{}
	}
	s, known := z.sizes[sub]
	if !known && len(z.open) <= maxCallDepth {
		z.open = append(z.open, sub)
		s = z.measure(sub, sub.Statements)
		z.open = z.open[:len(z.open)-1]
		header := sub.Header
		s.bytes += len(header.Rest().Text)
		s.depth++
		z.sizes[sub] = s
	}
	if len(z.open)+s.depth > maxCallDepth {
		z.fatalf(name.Pos, "subcircuit %s is called past the limit of %d levels", name, maxCallDepth)
	}
	return s
}
