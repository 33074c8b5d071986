package machine

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// scaling is the ratio of a stator port's quantities to the α and β components,
// with which the ports keep the impedance and the power of the phases.
var scaling = math.Sqrt(1.5)

// A base is the peak phase voltage and current of 1 pu.
type base struct{ volts, amperes float64 }

func baseOf(b *emt.Builder) base {
	volts := dsp.Peak(b.Number("vll"))
	return base{volts, b.Number("s") / (1.5 * volts)}
}

var lineCurrents = [3]string{"ia", "ib", "ic"}

// stepSuffices reports an error if the step is too long for a machine.
func stepSuffices(b *emt.Builder) bool {
	const fewestSteps = 8
	if b.Interval()*b.Frequency()*fewestSteps > 1 {
		b.Errorf("", "a machine needs at least %d steps in a period, and the step is %.3g s", fewestSteps, b.Interval())
		return false
	}
	return true
}

// A stator is a voltage behind a constant impedance, on the α and β axes.
type stator struct {
	base
	ohms, henries float64 // of 1 pu
	emf           [2]emt.Drive
	lines         [3]emt.Expr // A, into the bus
}

// addStator adds the branches of impedance z, which start with the current i
// and the voltage e behind them. The drives belong to the builder's next block.
func addStator(b *emt.Builder, z, e, i complex128) stator {
	st := stator{base: baseOf(b)}
	st.ohms = st.volts / st.amperes
	// The trapezoidal rule then shows the right reactance at the system frequency.
	st.henries = st.ohms * b.Interval() / 2 / math.Tan(math.Pi*b.Frequency()*b.Interval())
	for k, name := range [2]string{"alpha", "beta"} {
		unit := [2]complex128{1, 1i}[k]
		st.emf[k] = b.Drive("e_"+name, emt.Const(scaling*st.volts*real(e/unit)), scaling*st.volts)
		st.add(b, name, dsp.Phases(dsp.Scale(unit, 1/scaling)), emt.RL{
			R: st.ohms * real(z), L: st.henries * imag(z), EMF: st.emf[k].Expr(), Initial: -scaling * st.amperes * real(i/unit),
		})
	}
	return st
}

// earth adds the zero sequence's branch.
func (st *stator) earth(b *emt.Builder, x0 float64) {
	third := math.Sqrt(1.0 / 3)
	st.add(b, "zero", [3]float64{third, third, third}, emt.RL{R: st.ohms*b.Number("ra") + 3*b.Number("rn"), L: st.henries * x0})
}

func (st *stator) add(b *emt.Builder, name string, weights [3]float64, branch emt.RL) {
	var port emt.Port
	for k, node := range b.Node("bus").Phases() {
		if weights[k] != 0 {
			port = append(port, emt.Span{Plus: node, Minus: emt.Ground, Weight: weights[k]})
		}
	}
	inward := b.RL(name, port, branch)
	for k, weight := range weights {
		st.lines[k] = st.lines[k].Sub(inward.Scale(weight))
	}
}

// set gives the per-unit voltage behind the impedance at the end of the coming step.
func (st *stator) set(s emt.State, e complex128) {
	st.emf[0].Set(s, scaling*st.volts*real(e))
	st.emf[1].Set(s, scaling*st.volts*imag(e))
}

// A terminal is the stator's per-unit current, as a block reads it.
type terminal struct {
	alpha, beta emt.Slot
	perAmpere   float64
}

func readCurrent(b *emt.Builder) terminal {
	return terminal{b.Read(emt.I(b.Name("alpha"))), b.Read(emt.I(b.Name("beta"))), -1 / (scaling * baseOf(b).amperes)}
}

func (t terminal) current(s emt.State) complex128 {
	return complex(t.perAmpere*s[t.alpha], t.perAmpere*s[t.beta])
}
