package netlists

import (
	"regexp"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// outputs gathers what a run is to give out.
type outputs struct {
	saved      []func() []emt.Column // asked once all nodes and instances are known
	usual, all []emt.Column          // for wildcards, once they are needed
	signals    []string              // named so far, for suggestions
	hidden     []emt.Column          // for the measures, which count them from 1
	measured   []string              // the names of the measures
}

func (l *line) save() {
	for first := true; first || !l.Done(); first = false {
		w := l.word(l.waveformText(), "something to save")
		l.Skip(",")
		switch sc := l.scope; {
		case w.Is("all") || w.Is("allv") || w.Is("v(*)"):
			l.saved = append(l.saved, sc.usualColumns)
		case w.Is("alli") || w.Is("i(*)"):
			l.notef(w.Pos, "%s is skipped; name each current, as in i(R1)", w)
		case !l.broken:
			l.saved = append(l.saved, func() []emt.Column { return sc.columns(w) })
		}
	}
}

func (sc *scope) usualColumns() []emt.Column {
	if sc.usual == nil {
		sc.usual = sc.deck.Circuit.DefaultColumns()
	}
	return sc.usual
}

var (
	oneVoltage = regexp.MustCompile(`^v\(([^(),*]+)\)$`)
	wildcard   = regexp.MustCompile(`^([vi]\([^(),]*\*[^(),]*\)|[\w.]*\*[\w.*]*)$`)
	// noProduct has a star that lacks a factor on one side.
	noProduct = regexp.MustCompile(`^\*|\*$|\.\*|\*\.\D|^[vi]\(`)
)

// columns reads what .save names: one column, the phases of a bus, or all that match a pattern.
func (sc *scope) columns(w syntax.Word) []emt.Column {
	name := strings.Join(strings.Fields(w.Lower()), "")
	if parts := oneVoltage.FindStringSubmatch(name); parts != nil {
		node := sc.node(syntax.Word{Text: parts[1], Pos: w.Pos})
		if phases := node.Phases(); !slices.ContainsFunc(phases[:], func(n emt.Node) bool { _, known := sc.nodeIndex[n]; return !known }) {
			var all []emt.Column
			for _, phase := range []string{"a", "b", "c"} {
				all = append(all, sc.columns(syntax.Word{Text: "v(" + parts[1] + "." + phase + ")", Pos: w.Pos})...)
			}
			return all
		}
	}
	if first, _, _ := strings.Cut(name, "*"); wildcard.MatchString(name) && (noProduct.MatchString(name) || !sc.declares(first) && sc.param(first) == nil) {
		if matches := sc.matching(name); len(matches) > 0 {
			return matches
		} else if noProduct.MatchString(name) {
			sc.errorf(w.Pos, "nothing that can be saved matches %s; emtsim check --signals lists it all", w)
			return nil
		}
	}
	return []emt.Column{sc.locate(sc.column(w), w)}
}

// matching returns the usual columns that match a pattern, or if there are none, any that do.
func (sc *scope) matching(pattern string) []emt.Column {
	if inside, ok := strings.CutSuffix(pattern, ")"); ok {
		pattern = inside[:2] + sc.prefix + inside[2:] + ")"
	} else {
		pattern = sc.prefix + pattern
	}
	if matches := Matching(sc.usualColumns(), pattern); len(matches) > 0 || len(sc.errors) > 0 {
		return matches
	}
	if sc.all == nil {
		sc.all = sc.deck.Circuit.AllColumns(sc.deck.Settings)
	}
	return Matching(sc.all, pattern)
}

// Matching returns the columns whose names match a pattern, in which * stands for any text.
func Matching(columns []emt.Column, pattern string) (matches []emt.Column) {
	pieces := strings.Split(strings.ToLower(pattern), "*")
	for _, c := range columns {
		rest, ok := strings.CutPrefix(c.Name, pieces[0])
		for k := 1; ok && k < len(pieces)-1; k++ {
			_, rest, ok = strings.Cut(rest, pieces[k])
		}
		if ok && (rest == "" && len(pieces) == 1 || len(pieces) > 1 && strings.HasSuffix(rest, pieces[len(pieces)-1])) {
			matches = append(matches, c)
		}
	}
	return matches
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
		sc.saved = append(sc.saved, sc.usualColumns)
	}
	for _, text := range sc.options.Save {
		sc.saved = append(sc.saved, func() []emt.Column { return sc.columns(syntax.Word{Text: syntax.Plain(text)}) })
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
	for _, columns := range sc.saved {
		add(columns()...)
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
