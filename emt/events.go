package emt

import (
	"math"
	"slices"
)

// events returns the parameters that are the times of scheduled events.
func (m *Model) events() []Param {
	var declared, named []Param
	for _, p := range m.Params {
		if p.Event {
			declared = append(declared, p)
		} else if slices.Contains([]string{"at", "open", "close"}, p.Name) {
			named = append(named, p)
		}
	}
	if declared == nil {
		return named
	}
	return declared
}

// when returns the time of an event from the parameters that were given. It is infinite if the event never comes.
func (m *Model) when(event Param, given func(param string) (float64, bool)) float64 {
	own := func(p Param) float64 {
		if t, ok := given(p.Name); ok {
			return t
		}
		if value, err := p.convert(p.Default); p.Default != nil && err == nil {
			if t, ok := constant(value); ok {
				return t
			}
		}
		return math.Inf(1)
	}
	if k := m.param(event.After); k >= 0 {
		return own(m.Params[k]) + own(event)
	}
	return own(event)
}

// constant returns the value of a parameter, if that is one fixed number.
func constant(value any) (float64, bool) {
	if e, isInput := value.(Expr); isInput {
		return e.Constant()
	}
	v, ok := value.(float64)
	return v, ok
}
