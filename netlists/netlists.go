// Package netlists turns SPICE netlists into circuits. The language is set out in docs/netlist.md.
package netlists

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/emt/measure"
	"emtsim/netlists/internal/syntax"
)

// Options change what a netlist says. The zero value changes nothing.
type Options struct {
	Set        map[string]float64 // values for top-level parameters
	Words      map[string]string  // the same for those that are words, as in .param kind="ag"
	Step, Stop float64            // s; if not 0, they replace those of .tran
	MaxStep    float64            // s; if not 0, it replaces the solver's largest step, and the rows stay
	Start      *emt.Start         // if not nil, replaces the start of .tran
	Save       []string           // more columns, each written as in .save
	Lines      string             // more of the netlist, as if it stood just above .end
	Models     []*emt.Model       // more models for X lines, which come before the built-in ones
	// Library gives the model of a line "X1 library file=PATH", as [emtsim/control/library.Allowed] does.
	// Texts has the line's settings as they were written. If it is nil, such a line is an error.
	Library func(path string, texts map[string]string) (*emt.Model, error)
	// TranOptional accepts a netlist with no .tran, for an analysis that has no stop time.
	TranOptional bool
}

// A Deck is a netlist that has been read and elaborated.
type Deck struct {
	Title    string
	Text     string   // of the main file, as UTF-8 with "\n" line ends
	Files    []string // the main file, and then those that it includes
	Circuit  *emt.Circuit
	Settings emt.Settings
	// Columns are those of a row after its time. The first Saved of them belong
	// in the result, and the others serve only the measures.
	Columns  []emt.Column
	Saved    int
	Measures []measure.Spec
	Params   map[string]float64 // the top-level parameters that are numbers, before any line extends them
	Words    map[string]string  // and those that are words
	Notes    []Message          // notes and warnings
	// FreeStep is set if the step is only that of the rows, as in SPICE: the deck has
	// no built-in model, and neither .tran nor the options fix the solver's step.
	FreeStep bool
	// LongestStep, in seconds, is the longest that the sources and lines allow, or 0 if any will do.
	LongestStep float64

	top   *scope
	sites map[string]site
	tran  syntax.Word
}

// Load reads the netlist in a file. A wrong netlist gives [Errors], and a file
// that cannot be read an [io/fs.PathError].
func Load(path string, o Options) (*Deck, error) {
	raw, err := syntax.ReadFile(path, syntax.MaxBytes)
	if errors.Is(err, syntax.ErrTooLarge) {
		return nil, Errors{{File: path, Text: err.Error()}}
	} else if err != nil {
		return nil, err
	}
	return Parse(path, raw, o)
}

// Parse reads a netlist from text in any encoding that a file may have. Name
// stands in messages, and includes are found beside it. Its error is [Errors].
func Parse(name, text string, o Options) (*Deck, error) {
	if kind := syntax.CaseFormat(text); kind != "" {
		return nil, Errors{{File: name, Line: 1, Text: "this is " + kind + ", and no netlist; make one of it with: emtsim import CASE [DYNAMICS] -o grid.txt"}}
	}
	var read report
	netlist := syntax.Read(name, text, o.Lines, func(d syntax.Diagnostic) bool {
		read.add(d, nil)
		return !read.stopped
	})
	e := elaborate(name, netlist, o, read.clone())
	free := o.Step == 0 && !e.fixed
	if e.chooseStep && len(e.errors) == 0 {
		// The sources decide the step, and the step the defaults of the sources.
		o.Step = e.chosenStep()
		read.add(chosenStepNote(e.deck.tran.Pos, name, o.Step), nil)
		e = elaborate(name, netlist, o, read)
	}
	if len(e.errors) > 0 {
		return nil, e.failure()
	}
	e.deck.FreeStep = free
	e.deck.Notes = sorted(e.notes, e.deck.Files)
	return e.deck, nil
}

// Compile compiles the circuit with the deck's settings and columns. It returns
// all notes and warnings, those of the deck included. A fault of the netlist is [Errors].
func (d *Deck) Compile() (*emt.Program, []Message, error) {
	if len(d.Columns) == 0 {
		return nil, d.Notes, Errors{{File: d.Files[0], Line: 1, Text: "the netlist has no nodes and no signals"}}
	}
	p, err := d.Circuit.Compile(d.Settings, d.Columns)
	if err != nil {
		return nil, d.Notes, d.Explain(err)
	}
	notes := p.Notes()
	periods := p.Periods()
	for _, name := range slices.Sorted(maps.Keys(periods)) {
		// Sources have had their warning.
		if at, _ := d.site(name); at.kind == modelSite && coarse(p.Interval(), periods[name]) != "" {
			notes = append(notes, emt.Note{Instance: name, Message: coarse(p.Interval(), periods[name]), Warning: true})
		}
	}
	return p, sorted(slices.Concat(d.Notes, d.Annotate(notes)), d.Files), nil
}

// Has reports whether the netlist has an element or an instance of that name, in lower case.
func (d *Deck) Has(name string) bool {
	_, ok := d.sites[name]
	return ok
}

// ParseNumber reads a number as a netlist does, such as "20u". The warning, if
// there is one, tells of a spelling that probably does not mean what was meant.
func ParseNumber(text string) (value float64, warning string, err error) {
	return syntax.Number(strings.TrimSpace(syntax.Plain(text)))
}

// Expr reads an expression or the name of a signal, as .save would. Its error is [Errors].
func (d *Deck) Expr(text string) (emt.Expr, error) {
	sc := d.top.detached()
	value := sc.column(syntax.Word{Text: syntax.Plain(text)}).Value
	sc.checkReferences()
	return value, sc.failure()
}

// Condition reads an expression over the top-level parameters and the given
// names, such as "peak < 1.2*limit". The function that it returns takes a value
// for each name. Its error is [Errors].
func (d *Deck) Condition(text string, names []string) (func(values []float64) bool, error) {
	sc := d.top.detached()
	f, _ := sc.computed(syntax.Word{Text: syntax.Plain(text)}, names)
	if err := sc.failure(); err != nil {
		return nil, err
	}
	return func(values []float64) bool {
		v := f(values)
		return v < 0 || v > 0 // NaN is false
	}, nil
}
