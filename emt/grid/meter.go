package grid

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

var windowParam = optional("window", "s", "Time over which means are taken; a cycle if left out")

// Meter3 measures the power that passes from one bus to another.
var Meter3 = &emt.Model{
	Name:      "meter3",
	Doc:       "A three-phase meter of power, voltage and current, in series and with no impedance. Power from `from` to `to` is positive.",
	Terminals: twoBuses,
	Params:    []emt.Param{windowParam},
	Outputs: slices.Concat([]emt.Output{
		{Name: "p", Unit: "W", Doc: "Mean of `p_inst`"},
		{Name: "q", Unit: "var", Doc: "Mean of `q_inst`"},
		{Name: "vrms", Unit: "V", Doc: "RMS of the three voltages between lines"},
		{Name: "irms", Unit: "A", Doc: "RMS of the three currents"},
		{Name: "p_inst", Unit: "W", Doc: "va·ia + vb·ib + vc·ic"},
		{Name: "q_inst", Unit: "var", Doc: "(vbc·ia + vca·ib + vab·ic)/√3, which is positive into an inductor"},
	}, phaseCurrents("i", "from `from` to `to`")),
	Build: buildMeter3,
}

func buildMeter3(b *emt.Builder) {
	from, to := b.Node("from").Phases(), b.Node("to").Phases()
	var (
		i      [3]emt.Expr
		vv, ii emt.Expr
	)
	for k, phase := range phases {
		i[k] = b.RL(phase, emt.Across(from[k], to[k]), emt.RL{})
		v := emt.V(from[k], from[(k+1)%3])
		vv, ii = vv.Add(v.Mul(v)), ii.Add(i[k].Mul(i[k]))
	}
	defineCurrents(b, i)
	p, q := power(b.Node("from"), i)
	b.Define("p_inst", p)
	b.Define("q_inst", q)
	addMean(b, "p", p)
	addMean(b, "q", q)
	addRMS(b, "vrms", vv.Scale(1.0/3))
	addRMS(b, "irms", ii.Scale(1.0/3))
}

// power returns the instantaneous active and reactive power of currents at a bus.
func power(bus emt.Node, i [3]emt.Expr) (p, q emt.Expr) {
	nodes := bus.Phases()
	for k, node := range nodes {
		p = p.Add(emt.V(node, emt.Ground).Mul(i[k]))
		q = q.Add(emt.V(nodes[(k+1)%3], nodes[(k+2)%3]).Mul(i[k]))
	}
	return p, q.Scale(1 / sqrt3)
}

// Meter measures one conductor.
var Meter = &emt.Model{
	Name: "meter",
	Doc:  "A meter of power, voltage and current in one conductor, AC or DC, in series and with no impedance.",
	Terminals: []emt.Terminal{
		{Name: "a"}, {Name: "b"}, {Name: "ref", Doc: "The return conductor; earth if left out", Optional: true},
	},
	Params: []emt.Param{windowParam},
	Outputs: []emt.Output{
		{Name: "i", Unit: "A", Doc: "Current from `a` to `b`"},
		{Name: "v", Unit: "V", Doc: "Voltage of `a` against `ref`"},
		{Name: "p_inst", Unit: "W", Doc: "`v`·`i`"},
		{Name: "p", Unit: "W", Doc: "Mean of `p_inst`"},
		{Name: "v_mean", Unit: "V", Doc: "Mean of `v`"},
		{Name: "i_mean", Unit: "A", Doc: "Mean of `i`"},
		{Name: "vrms", Unit: "V", Doc: "RMS of `v`"},
		{Name: "irms", Unit: "A", Doc: "RMS of `i`"},
	},
	Build: func(b *emt.Builder) {
		v := emt.V(b.Node("a"), emt.Ground)
		if ref := b.Node("ref"); ref != "" {
			v = emt.V(b.Node("a"), ref)
		}
		i := b.RL("", emt.Across(b.Node("a"), b.Node("b")), emt.RL{})
		b.Define("i", i)
		b.Define("v", v)
		b.Define("p_inst", v.Mul(i))
		addMean(b, "p", v.Mul(i))
		addMean(b, "v_mean", v)
		addMean(b, "i_mean", i)
		addRMS(b, "vrms", v.Mul(v))
		addRMS(b, "irms", i.Mul(i))
	},
}

func newWindow(b *emt.Builder, name string) dsp.Window {
	return dsp.NewWindow(b, name+".window", b.NumberOr("window", 1/b.Frequency()), 1)
}

// addMean adds a block of its own for each output, so that those not read cost nothing.
func addMean(b *emt.Builder, name string, value emt.Expr) {
	in, out, window := b.Read(value), b.Output(name), newWindow(b, name)
	b.Step(func(s emt.State) { s[out] = window.Step(s, s[in]) })
}

func addRMS(b *emt.Builder, name string, square emt.Expr) {
	in, out, window := b.Read(square), b.Output(name), newWindow(b, name)
	b.Step(func(s emt.State) { s[out] = math.Sqrt(max(window.Step(s, s[in]), 0)) })
}
