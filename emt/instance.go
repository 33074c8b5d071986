package emt

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"emtsim/emt/wave"
)

// An instance is a model with its nodes and checked values.
type instance struct {
	name   string
	model  *Model
	nodes  []Node
	values []any // by parameter; nil where none was given
}

func newInstance(name string, m *Model, nodes []Node, args Args) (instance, []error) {
	in := instance{name: name, model: m, nodes: make([]Node, len(nodes)), values: make([]any, len(m.Params))}
	for i, n := range nodes {
		in.nodes[i] = n.canonical()
	}
	var errs []error
	if err := in.checkNodes(); err != nil && !in.model.counted() {
		errs = append(errs, err)
	}
	known := 0
	for i := range m.Params {
		p := &m.Params[i]
		value, given := args[p.Name]
		var err error
		if given {
			known++
			in.values[i], err = p.convert(value)
		} else if p.Default == nil && !p.Optional {
			err = errors.New("is required")
		}
		if err != nil {
			errs = append(errs, errorf(name, p.Name, "parameter %q of %s %v", p.Name, m.Name, err))
		}
	}
	if known < len(args) {
		errs = append(errs, in.unknownParams(args)...)
	}
	if in.model.counted() && len(errs) == 0 {
		errs = in.expandBuses()
	}
	return in, errs
}

func (m *Model) counted() bool { return len(m.Terminals) == 1 && m.Terminals[0].Count != nil }

func (in *instance) isBus(k int) bool {
	return k < len(in.model.Terminals) && in.model.Terminals[k].Bus
}

// expandBuses takes every name that is no phase for a bus, if the nodes are too few and then just enough.
func (in *instance) expandBuses() []error {
	want := in.model.Terminals[0].Count(Instance{in})
	if len(in.nodes) == want || want <= 0 { // the model says what is wrong with its parameters
		return nil
	}
	for _, earthIsBus := range []bool{true, false} {
		var nodes []Node
		for _, n := range in.nodes {
			if phases := n.Phases(); n.isPhase() || n == Ground && !earthIsBus {
				nodes = append(nodes, n)
			} else {
				nodes = append(nodes, phases[:]...)
			}
		}
		if len(nodes) == want {
			in.nodes = nodes
			return nil
		}
	}
	return []error{errorf(in.name, in.model.Name, "with these parameters %s takes %d nodes (%s), not %d", in.model.Name, want, in.model.Terminals[0].Name, len(in.nodes))}
}

func (in *instance) checkNodes() error {
	terminals, n := in.model.Terminals, len(in.nodes)
	if n == len(terminals) || n < len(terminals) && terminals[n].Optional {
		return nil
	}
	names := make([]string, len(terminals))
	for i, t := range terminals {
		names[i] = t.Name
	}
	if len(names) == 0 {
		return errorf(in.name, string(in.nodes[0]), "%s takes no nodes, but has %q", in.model.Name, in.nodes[0])
	}
	return errorf(in.name, in.model.Name, "%s takes %d nodes (%s), not %d", in.model.Name, len(names), strings.Join(names, " "), n)
}

func (in *instance) unknownParams(args Args) []error {
	var names []string
	for _, p := range in.model.Params {
		names = append(names, p.Name)
	}
	var errs []error
	for _, key := range slices.Sorted(maps.Keys(args)) {
		if in.model.param(key) < 0 {
			errs = append(errs, errorf(in.name, key, "%s has no parameter %q%s", in.model.Name, key, suggest(key, names)))
		}
	}
	return errs
}

// convert returns value as a float64, an Expr, a string or a []float64, by p's kind.
func (p *Param) convert(value any) (any, error) {
	switch v := value.(type) {
	case int:
		return p.convert(float64(v))
	case float64:
		return p.number(v)
	case wave.Wave:
		return p.convert(Waveform(v))
	case Expr:
		if c, ok := v.Constant(); ok {
			return p.number(c)
		} else if p.Kind == Input {
			return v, nil
		}
		return nil, errors.New("must be constant, and cannot follow time or a signal")
	case string:
		return p.word(strings.ToLower(v))
	case []float64:
		return p.list(v)
	}
	return nil, fmt.Errorf("cannot be a %T", value)
}

func (p *Param) number(v float64) (any, error) {
	switch {
	case p.Kind == Word:
		return p.word(fmt.Sprint(v))
	case !Range{}.holds(v):
		return nil, fmt.Errorf("must be a finite number, not %g", v)
	case !p.Range.holds(v):
		return nil, fmt.Errorf("must be %v, not %g", p.Range, v)
	case p.Kind == Integer && (v != math.Trunc(v) || math.Abs(v) > math.MaxInt32):
		return nil, fmt.Errorf("must be a whole number, not %g", v)
	case p.Kind == Input:
		return Const(v), nil
	case p.Kind == List:
		return []float64{v}, nil
	}
	return v, nil
}

func (p *Param) word(w string) (any, error) {
	if p.Kind != Word {
		return nil, fmt.Errorf("must be a number, not %q", w)
	}
	if len(p.Words) == 0 {
		return w, nil
	}
	for _, choice := range p.Words {
		if strings.EqualFold(choice, w) {
			return w, nil
		}
	}
	return nil, fmt.Errorf("must be one of %s, not %q%s", strings.Join(p.Words, ", "), w, suggest(w, p.Words))
}

func (p *Param) list(items []float64) (any, error) {
	if p.Kind != List {
		return nil, errors.New("takes one value, not a list")
	}
	for _, v := range items {
		if _, err := p.number(v); err != nil {
			return nil, err
		}
	}
	return slices.Clone(items), nil
}
