package netlists

import (
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// outputs gathers what a run is to give out.
type outputs struct {
	saved    []emt.Column // one with no name stands for "all"
	signals  []string     // named so far, for suggestions
	hidden   []emt.Column // for the measures, which count them from 1
	measured []string     // the names of the measures
}

func (l *line) save() {
	for first := true; first || !l.Done(); first = false {
		w := l.word(l.waveformText(), "something to save")
		if l.Skip(","); w.Is("all") || w.Is("allv") || w.Is("v(*)") {
			l.saved = append(l.saved, emt.Column{})
		} else if w.Is("alli") || w.Is("i(*)") {
			l.notef(w.Pos, "%s is skipped; name each current, as in i(R1)", w)
		} else if !l.broken {
			l.saved = append(l.saved, l.locate(l.column(w), w))
		}
	}
}

// waveformText reads a value, and allows a space between v or i and its bracket.
func (l *line) waveformText() syntax.Word {
	w := l.Value()
	if (w.Is("v") || w.Is("i")) && l.At("(") {
		w.Text += l.Value().Text
	}
	return w
}

// locate records where a column was asked for.
func (sc *scope) locate(c emt.Column, w syntax.Word) emt.Column {
	if _, known := sc.deck.sites[columnMark+c.Name]; !known {
		sc.deck.sites[columnMark+c.Name] = site{w, sc, columnSite}
	}
	return c
}

// column reads what .save or .meas names: an expression, a signal, or as in ngspice a bare node.
func (sc *scope) column(w syntax.Word) emt.Column {
	name := strings.Join(strings.Fields(w.Lower()), "")
	c := emt.Column{Name: sc.prefix + name}
	if branch, ok := strings.CutSuffix(w.Lower(), "#branch"); ok {
		c.Value = sc.current(syntax.Word{Text: branch, Pos: w.Pos})
	} else if device, ok := strings.CutSuffix(name, "[i]"); ok && name[0] == '@' {
		c.Value = sc.current(syntax.Word{Text: device[1:], Pos: w.Pos})
	} else if syntax.IsName(name) && sc.declares(name) {
		c.Value = sc.signal(sc, w)
	} else if sc.isBareNode(w) {
		n := sc.node(w)
		sc.refer(toBareName, string(n), w)
		c.Value = emt.V(n, emt.Ground)
	} else if inside, ok := strings.CutPrefix(w.Lower(), "par("); ok {
		c.Value = sc.expr(syntax.Word{Text: "(" + inside, Pos: w.Pos})
	} else {
		c.Value = sc.expr(w)
	}
	return c
}

// isBareNode reports whether w can only be the name of a node.
func (sc *scope) isBareNode(w syntax.Word) bool {
	if _, known := sc.nodeIndex[sc.node(w)]; known {
		return sc.param(w.Lower()) == nil && !w.Is("time")
	}
	return syntax.IsName(w.Text) && sc.param(w.Lower()) == nil && !w.Is("time") && !w.Is("pi")
}

// finishOutputs lays the columns out: those that are saved, and then those that only the measures read.
func (sc *scope) finishOutputs() {
	d := sc.deck
	if len(sc.saved) == 0 {
		sc.saved = []emt.Column{{}}
	}
	for _, text := range sc.options.Save {
		sc.saved = append(sc.saved, sc.column(syntax.Word{Text: syntax.Plain(text)}))
	}
	index := map[string]int{"time": 0}
	add := func(columns ...emt.Column) {
		for _, c := range columns {
			if _, known := index[c.Name]; !known {
				d.Columns = append(d.Columns, c)
				index[c.Name] = len(d.Columns)
			}
		}
	}
	all := false
	for _, c := range sc.saved {
		if c.Name != "" {
			add(c)
		} else if !all {
			all = true
			add(d.Circuit.DefaultColumns()...)
		}
	}
	d.Saved = len(d.Columns)
	add(sc.hidden...)
	for i := range d.Measures {
		for _, column := range [...]*int{&d.Measures[i].Column, &d.Measures[i].When.Column} {
			if *column > 0 {
				*column = index[sc.hidden[*column-1].Name]
			}
		}
	}
}
