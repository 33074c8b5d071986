package netlists

import (
	"math"
	"slices"

	"emtsim/emt/measure"
	"emtsim/netlists/internal/syntax"
)

// An operand is a time or a level of a measure. As in LTspice, it may depend on earlier measures.
type operand struct {
	uses  []int
	value func(used []float64) float64 // given the values of uses
}

func fixed(v float64) operand { return operand{value: func([]float64) float64 { return v }} }

// resultOf is the value of the measure with the given index.
func resultOf(index int) operand {
	return operand{[]int{index}, func(used []float64) float64 { return used[0] }}
}

func (a operand) then(f func(float64) float64) operand {
	return operand{a.uses, func(used []float64) float64 { return f(a.value(used)) }}
}

func combine(a, b operand, f func(a, b float64) float64) operand {
	return operand{slices.Concat(a.uses, b.uses), func(used []float64) float64 {
		return f(a.value(used[:len(a.uses)]), b.value(used[len(a.uses):]))
	}}
}

// assign sets a field of spec: at once, or after the run if the operand needs other measures.
func (a operand) assign(spec *measure.Spec, set func(s *measure.Spec, v float64)) {
	if len(a.uses) == 0 {
		set(spec, a.value(nil))
		return
	}
	earlier, first := spec.Bind, len(spec.Uses)
	spec.Uses = append(spec.Uses, a.uses...)
	spec.Bind = func(s *measure.Spec, used []float64) {
		if earlier != nil {
			earlier(s, used)
		}
		set(s, a.value(used[first:first+len(a.uses)]))
	}
}

// compute makes the operand the whole of spec.
func (a operand) compute(spec *measure.Spec) {
	*spec = measure.Spec{Name: spec.Name, Kind: measure.Computed, Uses: a.uses, Compute: a.value}
}

func setAt(s *measure.Spec, t float64)    { s.At = t }
func setLevel(s *measure.Spec, x float64) { s.When.Level = x }
func setFrom(s *measure.Spec, t float64)  { s.From = max(s.From, t) }

// setTo keeps a window that ends at 0 from meaning the whole run.
func setTo(s *measure.Spec, t float64) { s.To = max(t, math.SmallestNonzeroFloat64) }

// earlierMeasure returns a name in w that can only be a measure, or "".
func (l *line) earlierMeasure(w syntax.Word) string {
	tree, fault := syntax.ParseExpr(w)
	if fault != nil {
		return ""
	}
	names := tree.Names()
	for _, name := range l.measured {
		if names[name] && l.param(name) == nil && !l.declares(name) && name != "time" && name != "pi" {
			return name
		}
	}
	return ""
}

// operand reads a constant, or an expression over parameters and earlier measures.
func (l *line) operand(w syntax.Word) operand {
	switch {
	case l.broken:
		return fixed(0)
	case l.earlierMeasure(w) == "":
		return fixed(l.number(w))
	}
	return l.overMeasures(w)
}

func (l *line) overMeasures(w syntax.Word) operand {
	count := len(l.measured)
	f, uses := l.computed(w, l.measured)
	return operand{uses, func(used []float64) float64 {
		values := make([]float64, count)
		for k, i := range uses {
			values[i] = used[k]
		}
		return f(values)
	}}
}

// helper adds a measure that only serves another, and returns its result.
func (l *line) helper(spec measure.Spec) operand {
	spec.Hidden = true
	l.addMeasure(spec)
	return resultOf(len(l.measured) - 1)
}
