package study

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

// Flow solves the AC/DC load flow, and tells of what that finds.
func (s *Study) Flow() (*emt.Flow, error) {
	flow, err := s.deck.Circuit.LoadFlow(s.deck.Settings)
	if err != nil {
		return nil, s.deck.Explain(err)
	}
	s.notify(s.deck.Annotate(flow.Notes()))
	return flow, nil
}

// ModesOptions say what is wanted beside the modes.
type ModesOptions struct {
	Inputs  []string // top-level parameters
	Outputs []string // signals or expressions
	// Below, in hertz, says that faster modes are not wanted; see [modes.AnalyseBelow].
	Below float64
}

// Modes linearises the deck about its steady state, whatever its .tran starts from.
func (s *Study) Modes(ctx context.Context, o ModesOptions) (*modes.System, error) {
	var err error
	if o.Inputs, err = s.inputNames(o.Inputs); err != nil {
		return nil, err
	}
	return s.linearise(ctx, o, netlists.Options{}, s.notify)
}

// inputNames returns the names in lower case, and refuses any that is no parameter.
func (s *Study) inputNames(given []string) (names []string, err error) {
	for _, text := range given {
		name := strings.ToLower(strings.TrimSpace(text))
		if err := s.checkParameter("input", name); err != nil {
			return nil, err
		} else if slices.Contains(names, name) {
			return nil, optionErrorf("input %s is given twice", text)
		}
		names = append(names, name)
	}
	return names, nil
}

func (s *Study) checkParameter(option, name string) error {
	if _, ok := s.deck.Params[name]; ok {
		return nil
	}
	return &OptionError{option, fmt.Errorf(": %s has no top-level .param %q%s", s.deck.Files[0], name, suggest(name, slices.Collect(maps.Keys(s.deck.Params))))}
}

// atSteadyState returns the study under further options, for an analysis of its steady state.
func (s *Study) atSteadyState(more netlists.Options) (*Study, error) {
	start, fixed := emt.FromSteadyState, *s
	more.Start, more.TranOptional, fixed.options.StepCheck = &start, true, NoStepCheck
	return fixed.with(more)
}

// linearise finds the modes under further options. It passes its notes to notify, unless that is nil.
func (s *Study) linearise(ctx context.Context, o ModesOptions, more netlists.Options, notify func([]netlists.Message)) (*modes.System, error) {
	s, err := s.atSteadyState(more)
	if err != nil {
		return nil, err
	}
	program, err := s.compileOutputs(o.Outputs)
	if err != nil {
		return nil, err
	}
	var inputs []modes.Input
	for _, name := range o.Inputs {
		inputs = append(inputs, modes.Input{Name: name, Value: s.deck.Params[name], Circuit: func(value float64) (*emt.Circuit, error) {
			varied, err := s.with(netlists.Options{Set: map[string]float64{name: value}})
			if err != nil {
				return nil, err
			}
			return varied.deck.Circuit, nil
		}})
	}
	if notify != nil {
		notify(s.deck.Annotate(program.Notes()))
	}
	system, err := modes.AnalyseBelow(ctx, program, o.Below, inputs...)
	if err == nil && notify != nil {
		notify(s.deck.Annotate(system.Notes))
	}
	return system, err
}

func (s *Study) compileOutputs(outputs []string) (*emt.Program, error) {
	deck := s.deck
	var columns []emt.Column
	for _, text := range outputs {
		value, err := deck.Expr(text)
		if err != nil {
			return nil, fmt.Errorf("--output %s: %w", text, err)
		}
		columns = append(columns, emt.Column{Name: strings.ToLower(text), Value: value})
	}
	program, err := deck.Circuit.Compile(deck.Settings, columns)
	if err == nil && len(columns) == 0 && len(program.Variables()) == 0 {
		// Blocks with no network to act on count through the signals that are saved.
		program, err = deck.Circuit.Compile(deck.Settings, deck.Columns[:deck.Saved])
	}
	return program, deck.Explain(err)
}

// LocusOptions say over what the modes are followed.
type LocusOptions struct {
	ModesOptions
	Parameter string // a top-level one, in lower case
	Values    []float64
	Progress  func(Progress)
}

// A Locus is the modes at each value of a parameter. A value that has none is left out, with a warning.
type Locus struct {
	Points    []LocusPoint
	Crossings []Crossing
}

// A LocusPoint is the system at one value.
type LocusPoint struct {
	Value  float64
	System *modes.System
}

// A Crossing is where a mode passes the imaginary axis, by interpolation.
type Crossing struct {
	Value     float64 `json:"value"`
	Frequency float64 `json:"frequency"` // Hz
}

// Locus gives the root locus over a parameter.
func (s *Study) Locus(ctx context.Context, o LocusOptions) (l *Locus, err error) {
	const most = 1000
	if o.Inputs, err = s.inputNames(o.Inputs); err != nil {
		return nil, err
	}
	if err := cmp.Or(s.checkParameter("vary", o.Parameter), s.checkVaried(o.Parameter)); err != nil {
		return nil, err
	}
	if len(o.Values) > most {
		return nil, optionErrorf("vary %s: that is %d values, and the limit is %d", o.Parameter, len(o.Values), most)
	}
	l = &Locus{Crossings: []Crossing{}}
	for k, value := range o.Values {
		if o.Progress != nil {
			o.Progress(Progress{Share: float64(k) / float64(len(o.Values)), Done: k, At: value})
		}
		system, err := s.linearise(ctx, o.ModesOptions, netlists.Options{Set: map[string]float64{o.Parameter: value}}, nil)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			s.warnf("%s=%g is left out: %v", o.Parameter, value, err)
			continue
		}
		l.Points = append(l.Points, LocusPoint{value, system})
		if n := len(l.Points); n > 1 {
			l.Crossings = append(l.Crossings, crossings(l.Points[n-2], l.Points[n-1], o.Below)...)
		}
	}
	if len(l.Points) == 0 {
		return nil, fmt.Errorf("no value of %s gave modes", o.Parameter)
	}
	return l, nil
}

// crossings interpolates between two values at which the numbers of unstable modes differ.
func crossings(calm, wild LocusPoint, below float64) (all []Crossing) {
	unstable := func(p LocusPoint) []modes.Mode {
		return slices.DeleteFunc(slices.Clone(p.System.Modes), func(m modes.Mode) bool {
			return !m.Unstable() || below > 0 && cmplx.Abs(m.Value) > 2*math.Pi*below
		})
	}
	if a, b := len(unstable(calm)), len(unstable(wild)); a == b {
		return nil
	} else if a > b {
		calm, wild = wild, calm
	}
	for _, m := range unstable(wild) {
		k := modes.Match(calm.System.Modes, m, nil)
		if k < 0 || calm.System.Modes[k].Unstable() {
			continue
		}
		before := calm.System.Modes[k]
		share := real(before.Value) / real(before.Value-m.Value)
		all = append(all, Crossing{calm.Value + share*(wild.Value-calm.Value), before.Frequency() + share*(m.Frequency()-before.Frequency())})
	}
	return all
}
