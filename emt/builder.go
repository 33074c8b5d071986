package emt

import (
	"fmt"
	"slices"
)

// A Builder lowers one instance of a model. Its methods read the instance's
// nodes and parameters, and add parts whose names are local to the instance.
// Asking for a terminal or a parameter that the model does not declare panics.
type Builder struct {
	d *design
	instance
	block *block // what has been read and declared since the last Step
}

// Name returns the full name of a local part or signal. That of "" is the instance's own.
func (b *Builder) Name(local string) string {
	if local == "" {
		return b.name
	}
	return b.name + "." + local
}

// Node returns the node or bus at a terminal, or "" for one that was left out.
func (b *Builder) Node(terminal string) Node {
	i := slices.IndexFunc(b.model.Terminals, func(t Terminal) bool { return t.Name == terminal })
	if i < 0 {
		panic(fmt.Sprintf("emt: model %s has no terminal %q", b.model.Name, terminal))
	}
	if i >= len(b.nodes) {
		return ""
	}
	return b.nodes[i]
}

// Inner returns a node or bus inside the instance.
func (b *Builder) Inner(local string) Node { return Node(b.Name(local)) }

func (b *Builder) index(param string) int {
	i := b.model.param(param)
	if i < 0 {
		panic(fmt.Sprintf("emt: model %s has no parameter %q", b.model.Name, param))
	}
	return i
}

// value returns a parameter's value or default, or else the zero T.
func value[T any](b *Builder, param string) T {
	i := b.index(param)
	p, v := &b.model.Params[i], b.values[i]
	if v == nil && p.Default == nil {
		return *new(T)
	}
	if v == nil {
		var err error
		if v, err = p.convert(p.Default); err != nil {
			panic(fmt.Sprintf("emt: the default of %q in model %s %v", param, b.model.Name, err))
		}
	}
	return v.(T)
}

// Has reports whether the user gave a value for param.
func (b *Builder) Has(param string) bool { return b.values[b.index(param)] != nil }

// Number returns a [Number] or [Integer] parameter.
func (b *Builder) Number(param string) float64 { return value[float64](b, param) }

// NumberOr returns an optional parameter, or fallback if it was not given.
func (b *Builder) NumberOr(param string, fallback float64) float64 {
	if b.Has(param) {
		return b.Number(param)
	}
	return fallback
}

// Word returns a [Word] parameter, in lower case.
func (b *Builder) Word(param string) string { return value[string](b, param) }

// List returns a [List] parameter.
func (b *Builder) List(param string) []float64 { return slices.Clone(value[[]float64](b, param)) }

// Expr returns an [Input] parameter.
func (b *Builder) Expr(param string) Expr { return value[Expr](b, param) }

// Pass returns those of the named parameters that the user gave, for [Builder.Add].
func (b *Builder) Pass(params ...string) Args {
	args := Args{}
	for _, name := range params {
		if b.Has(name) {
			args[name] = b.values[b.index(name)]
		}
	}
	return args
}

// Interval returns the solver's step in seconds, which is also that of the blocks.
func (b *Builder) Interval() float64 { return b.d.settings.interval() }

// Frequency returns the system frequency in hertz.
func (b *Builder) Frequency() float64 { return b.d.settings.Frequency }

// Start returns how the run starts. Under [FromSteadyState] a model leaves out
// its start-up sequence, and must also work at negative times: the search for
// the steady state runs there, before any scheduled event. See [State.InSteadySearch].
func (b *Builder) Start() Start { return b.d.settings.Start }

// Repeats declares that the instance follows the clock with a period, as a carrier does.
func (b *Builder) Repeats(period float64) { b.d.periods[b.name] = period }

// Add adds an instance of another model as a part of this one. Its signals are
// b.Signal(local + ".output").
func (b *Builder) Add(local string, m *Model, nodes []Node, args Args) {
	in, errs := newInstance(b.Name(local), m, nodes, args)
	if len(errs) > 0 {
		b.d.errs = append(b.d.errs, errs...)
		return
	}
	b.d.build(in)
}

// Define gives an output, or a signal inside the instance, as an expression.
// It costs nothing unless something reads it.
func (b *Builder) Define(local string, value Expr) { b.define(local, definition{value: value}) }

// DefineLazily is Define for an expression that is seldom read, and is made only then. It shortens
// the start of a large grid. The function may not use the builder, and must not fail.
func (b *Builder) DefineLazily(local string, value func() Expr) {
	b.define(local, definition{later: value})
}

func (b *Builder) define(local string, def definition) {
	for _, out := range b.model.Outputs {
		if out.Name == local {
			def.unit = out.Unit
		}
	}
	def.name = b.Name(local)
	b.d.define(def)
}

// Signal returns a signal of this instance, or of a part of it.
func (b *Builder) Signal(local string) Expr { return Signal(b.Name(local)) }

// Errorf reports a fault of the instance. Word is the parameter at fault, or "".
func (b *Builder) Errorf(word, format string, args ...any) {
	b.d.errs = append(b.d.errs, errorf(b.name, word, format, args...))
}

// Warnf warns of what is probably a mistake.
func (b *Builder) Warnf(format string, args ...any) {
	b.d.notes = append(b.d.notes, Note{Instance: b.name, Message: fmt.Sprintf(format, args...), Warning: true})
}

// Notef tells the user of a choice that the model made.
func (b *Builder) Notef(format string, args ...any) {
	b.d.notes = append(b.d.notes, Note{Instance: b.name, Message: fmt.Sprintf(format, args...)})
}
