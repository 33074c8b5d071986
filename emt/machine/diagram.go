package machine

import (
	"cmp"
	"math"
	"strings"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// constants declares the data of a standard model, from lines of "name unit meaning".
// Each is 0 if left out, as in a DYR file. A unit of "-" is none.
func constants(table string) (params []emt.Param) {
	for line := range strings.Lines(strings.TrimSpace(table)) {
		words := strings.Fields(line)
		for name := range strings.SplitSeq(words[0], ",") {
			p := emt.Param{Name: name, Unit: strings.Trim(words[1], "-"), Doc: strings.Join(words[2:], " "), Default: 0}
			if p.Unit == "s" {
				p.Range = emt.NonNegative()
			}
			params = append(params, p)
		}
	}
	return params
}

func input(name, doc string) emt.Param {
	return emt.Param{Name: name, Unit: "pu", Kind: emt.Input, Doc: doc}
}

func added(name, doc string) emt.Param {
	return emt.Param{Name: name, Unit: "pu", Kind: emt.Input, Doc: doc, Default: 0}
}

func perUnit(name, doc string) []emt.Output { return []emt.Output{{Name: name, Unit: "pu", Doc: doc}} }

// A diagram gives the blocks of a standard model, by the names of their parameters.
// All start at rest from the load flow, and a time constant of 0 takes its block out.
type diagram struct{ *emt.Builder }

// start returns an input's value in the load flow, or 1 until there is one.
func (d diagram) start(name string) float64 {
	if f := d.Flow(); f != nil {
		return f.Mean(d.Expr(name))
	}
	return 1
}

// resting reports whether the model is in the load flow, where an output equals one of the inputs, or 0 for "".
func (d diagram) resting(output, equals string) bool {
	d.NeedFlow()
	if !d.InFlow() {
		return false
	}
	if equals == "" {
		d.Define(output, emt.Const(0))
	} else {
		d.Define(output, d.Expr(equals))
	}
	return true
}

// positive returns a parameter that is divided by.
func (d diagram) positive(name string) float64 {
	if d.Number(name) > 0 {
		return d.Number(name)
	}
	d.Errorf(name, "%q must be above 0", name)
	return 1
}

func (d diagram) lag(t string) dsp.Lag { return dsp.NewLag(d.Builder, "lag_"+t, d.Number(t), 1) }

func (d diagram) leadLag(lead, lag string) dsp.LeadLag {
	return dsp.NewLeadLag(d.Builder, "lag_"+lag, d.Number(lead), d.Number(lag), 1)
}

// A rate is s·K/(1 + s·T).
type rate struct {
	washout dsp.LeadLag
	gain    float64
}

func (d diagram) rate(k, t string) rate {
	if d.Number(k) == 0 || d.Number(t) == 0 {
		return rate{washout: dsp.NewLeadLag(d.Builder, "", 0, 0, 1)}
	}
	return rate{dsp.NewWashout(d.Builder, "lag_"+t, d.Number(t), 1), d.Number(k) / d.Number(t)}
}

func (r rate) step(s emt.State, u float64) float64 { return r.gain * r.washout.Step(s, u) }

// A band is a pair of limits.
type band struct{ lo, hi float64 }

func (l band) clamp(x float64) float64 { return dsp.Limit(x, l.lo, l.hi) }

// band returns two limits, moved if need be so that the model can rest at start.
func (d diagram) band(lo, hi string, start float64) band {
	return d.widened(band{d.Number(lo), d.Number(hi)}, lo+" and "+hi, start)
}

func (d diagram) widened(l band, names string, start float64) band {
	const rounding = 1e-4
	if d.Flow() != nil && (start < l.lo-rounding || start > l.hi+rounding) {
		d.Warnf("the load flow needs %.4g pu between %s, which are %.4g and %.4g, so the limit is moved there", start, names, l.lo, l.hi)
	}
	return band{min(l.lo, start), max(l.hi, start)}
}

// A store is an integrator whose output is read before its input is known, as in a loop.
// It is held half a step ahead of that input, which is of second order where the loop has two.
type store struct {
	slot emt.Slot
	h    float64
}

func (d diagram) store(name string, start float64) store {
	return store{d.State(name, start, 1), d.Interval()}
}

func (x store) value(s emt.State) float64 { return s[x.slot] }

func (x store) advance(s emt.State, rate float64, within band) {
	s[x.slot] = within.clamp(s[x.slot] + x.h*rate)
}

var unlimited = band{math.Inf(-1), math.Inf(1)}

// resolved returns a time constant of a store, made long enough for the step.
func (d diagram) resolved(t string) float64 { return max(d.Number(t), 4*d.Interval()) }

// deadBand returns how far x lies outside a band.
func deadBand(x float64, l band) float64 { return x - l.clamp(x) }

// exciterIron returns SE·E as the quadratic through the points e1 and e2.
func (d diagram) exciterIron() func(e float64) float64 {
	e1, e2 := d.Number("e1"), d.Number("e2")
	r1, r2 := math.Sqrt(e1*d.Number("se1")), math.Sqrt(e2*d.Number("se2"))
	slope := (r2 - r1) / cmp.Or(e2-e1, 1)
	if r1 == 0 && r2 == 0 || e1 == 0 || e2 == 0 {
		return func(float64) float64 { return 0 }
	}
	if !(slope > 0) {
		d.Errorf("se2", "SE·E must rise with E, from \"e1\" and \"se1\" to \"e2\" and \"se2\"")
	}
	knee := e1 - r1/slope
	return func(e float64) float64 {
		over := slope * max(math.Abs(e)-knee, 0)
		return math.Copysign(over*over, e)
	}
}
