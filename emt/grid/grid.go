// Package grid holds the parts of a power network: sources, transformers,
// lines, loads, filters and meters.
//
// Rated voltages are RMS and line to line, rated powers are those of all three
// phases, and reactances are at the system frequency.
package grid

import (
	"math"

	"emtsim/emt"
)

// Models returns the models of this package.
func Models() []*emt.Model {
	return []*emt.Model{Bus, Source3, Transformer3, ThreeWinding, PhaseShifter, TapChanger, Branch3, Line3, DCLine, Load3, RLC3, Filter3, Meter3, SequenceMeter, Meter, PMU, FrequencyMeter}
}

var (
	phases = [3]string{"a", "b", "c"}
	sqrt3  = math.Sqrt(3)

	oneBus   = []emt.Terminal{{Name: "bus", Bus: true}}
	twoBuses = []emt.Terminal{{Name: "from", Bus: true}, {Name: "to", Bus: true}}
)

func omega(b *emt.Builder) float64 { return 2 * math.Pi * b.Frequency() }

func required(name, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Range: emt.Positive()}
}

func optional(name, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Optional: true, Range: emt.Positive()}
}

func zeroByDefault(name, unit, doc string) emt.Param {
	return emt.Param{Name: name, Unit: unit, Doc: doc, Default: 0, Range: emt.NonNegative()}
}

// phaseCurrents declares the outputs prefix+"a" to prefix+"c".
func phaseCurrents(prefix, direction string) []emt.Output {
	var list []emt.Output
	for _, phase := range phases {
		list = append(list, emt.Output{Name: prefix + phase, Unit: "A", Doc: "Current of phase " + phase + " " + direction})
	}
	return list
}

// exclude reports any of the others that was given together with param.
func exclude(b *emt.Builder, param string, others ...string) {
	for _, other := range others {
		if b.Has(param) && b.Has(other) {
			b.Errorf(other, "give %q or %q, not both", param, other)
		}
	}
}

// need reports any of the dependants that was given without param.
func need(b *emt.Builder, param string, dependants ...string) {
	for _, dependant := range dependants {
		if b.Has(dependant) && !b.Has(param) {
			b.Errorf(dependant, "%q needs %q too", dependant, param)
		}
	}
}

// scaled returns the port whose voltage is k times that of p.
func scaled(p emt.Port, k float64) emt.Port {
	q := make(emt.Port, len(p))
	for i, s := range p {
		q[i] = emt.Span{Plus: s.Plus, Minus: s.Minus, Weight: k * s.Weight}
	}
	return q
}

// minus returns the port whose voltage is that of p less that of q.
func minus(p, q emt.Port) emt.Port { return append(scaled(p, 1), scaled(q, -1)...) }
