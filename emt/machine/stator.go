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

// A stator is a voltage behind a constant impedance, on the α and β axes.
type stator struct {
	base
	emf [2]emt.Drive
}

// addStator adds the branches of impedance z, which start with the current i
// and the voltage e behind them. The drives belong to the builder's next block.
func addStator(b *emt.Builder, z, e, i complex128, x0 float64) stator {
	st, nodes := stator{base: baseOf(b)}, b.Node("bus").Phases()
	ohms := st.volts / st.amperes
	// The trapezoidal rule then shows the right reactance at the system frequency.
	henries := ohms * b.Interval() / 2 / math.Tan(math.Pi*b.Frequency()*b.Interval())
	var lines [3]emt.Expr
	add := func(name string, weights [3]float64, branch emt.RL) {
		var port emt.Port
		for k, weight := range weights {
			if weight != 0 {
				port = append(port, emt.Span{Plus: nodes[k], Minus: emt.Ground, Weight: weight})
			}
		}
		inward := b.RL(name, port, branch)
		for k, weight := range weights {
			lines[k] = lines[k].Sub(inward.Scale(weight))
		}
	}
	for k, name := range [2]string{"alpha", "beta"} {
		unit := [2]complex128{1, 1i}[k]
		st.emf[k] = b.Drive("e_"+name, emt.Const(scaling*st.volts*real(e/unit)), scaling*st.volts)
		add(name, dsp.Phases(dsp.Scale(unit, 1/scaling)), emt.RL{
			R: ohms * real(z), L: henries * imag(z), EMF: st.emf[k].Expr(), Initial: -scaling * st.amperes * real(i/unit),
		})
	}
	third := math.Sqrt(1.0 / 3)
	add("zero", [3]float64{third, third, third}, emt.RL{R: ohms*b.Number("ra") + 3*b.Number("rn"), L: henries * x0})
	for k, name := range [3]string{"ia", "ib", "ic"} {
		b.Define(name, lines[k])
	}
	return st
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
