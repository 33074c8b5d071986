package machine

import (
	"cmp"
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

const cutOutConstants = `
	lsmax,lsmin pu Limit of the output
	vcu,vcl pu The terminal voltage above and below which the output is cut off; 0 for none`

var vsOutput = perUnit("vs", "For the exciter's `vs`")

// deviation returns an input less its value in the load flow.
func (d diagram) deviation(name string) func(emt.State) float64 {
	in, start := d.Input(name), d.Discrete(name+"0", 0)
	return func(s emt.State) float64 {
		if s.First() {
			s[start] = s[in]
		}
		return s[in] - s[start]
	}
}

// stabilise ends a stabiliser: its limits, and its cut-off by the terminal voltage above an origin.
func (d diagram) stabilise(origin float64, signal func(emt.State) float64) {
	vt, vs, limits := d.Input("vt"), d.Output("vs"), d.band("lsmin", "lsmax", 0)
	live := band{origin + cmp.Or(d.Number("vcl"), math.Inf(-1)), origin + cmp.Or(d.Number("vcu"), math.Inf(1))}
	d.Step(func(s emt.State) {
		s[vs] = limits.clamp(signal(s))
		if deadBand(s[vt], live) != 0 {
			s[vs] = 0
		}
	})
}

// washout returns s·T1/(1 + s·T2), or the lag alone if T1 is 0.
func (d diagram) washout(lead, lag string) func(emt.State, float64) float64 {
	if d.Number(lead) == 0 {
		return d.lag(lag).Step
	}
	d.positive(lag)
	return d.rate(lead, lag).step
}

// A quadratic is (1 + n1·s + n2·s²)/(1 + d1·s + d2·s²), by the trapezoidal rule. It starts at 0.
type quadratic struct {
	y, slope          emt.Slot // half a step ahead
	n1, n2, d1, d2, g float64
}

func (d diagram) quadratic(name string, n1, n2, d1, d2 float64) func(emt.State, float64) float64 {
	if d2 == 0 {
		if n2 != 0 || n1 != 0 && d1 == 0 {
			d.Errorf("a5", "its filter has more zeros than poles")
		}
		return dsp.NewLeadLag(d.Builder, name, n1, d1, usualSlip).Step
	}
	return quadratic{d.State(name, 0, usualSlip), d.State(name+".slope", 0, usualSlip), n1, n2, d1, d2, d.Interval() / 2}.step
}

func (f quadratic) step(s emt.State, u float64) float64 {
	bend := (u - s[f.y] - (f.d1+f.g)*s[f.slope]) / (f.d2 + f.g*(f.d1+f.g))
	slope := s[f.slope] + f.g*bend
	y := s[f.y] + f.g*slope
	s[f.y], s[f.slope] = y+f.g*slope, slope+f.g*bend
	return y + f.n1*slope + f.n2*bend
}

var ieeest = &emt.Model{
	Name: "ieeest", Doc: "The stabiliser IEEEST: a filter, two lead-lags and a washout.", Outputs: vsOutput,
	Params: slices.Concat([]emt.Param{input("in", "The speed, or any other signal"), input("vt", "The machine's `vt`")}, constants(`
		a1,a2,a3,a4,a5,a6 - Of the filter (1 + a5·s + a6·s²)/((1 + a1·s + a2·s²)(1 + a3·s + a4·s²))
		t1,t3 s Lead
		t2,t4 s Lag
		t5,t6 s Of the washout s·t5/(1 + s·t6)
		ks pu Gain`+cutOutConstants)),
	Build: func(b *emt.Builder) {
		d, n := diagram{b}, b.Number
		if d.resting("vs", "") {
			return
		}
		one, two := [2]float64{n("a1"), n("a2")}, [2]float64{n("a3"), n("a4")}
		switch {
		case one[1] == 0 && two[1] == 0:
			one, two = [2]float64{one[0] + two[0], one[0] * two[0]}, [2]float64{}
		case one[1] == 0:
			one, two = two, one
		}
		notch, poles := d.quadratic("notch", n("a5"), n("a6"), one[0], one[1]), d.quadratic("poles", 0, 0, two[0], two[1])
		in, first, second, washout, ks := d.deviation("in"), d.leadLag("t1", "t2"), d.leadLag("t3", "t4"), d.washout("t5", "t6"), n("ks")
		d.stabilise(0, func(s emt.State) float64 {
			return ks * washout(s, second.Step(s, first.Step(s, poles(s, notch(s, in(s))))))
		})
	},
}

var st2cut = &emt.Model{
	Name: "st2cut", Doc: "The stabiliser ST2CUT, with two inputs. Its cut-off counts from the first voltage.", Outputs: vsOutput,
	Params: slices.Concat([]emt.Param{input("in1", "The speed, or any other signal"), added("in2", "Another"), input("vt", "The machine's `vt`")}, constants(`
		k1,k2 pu Gain of an input
		t1,t2 s Its lag
		t3,t4 s Of the washout s·t3/(1 + s·t4)
		t5,t7,t9 s Lead
		t6,t8,t10 s Lag`+cutOutConstants)),
	Build: func(b *emt.Builder) {
		d := diagram{b}
		if d.resting("vs", "") {
			return
		}
		in1, in2, k1, k2, lag1, lag2 := d.deviation("in1"), d.deviation("in2"), b.Number("k1"), b.Number("k2"), d.lag("t1"), d.lag("t2")
		washout, stages := d.washout("t3", "t4"), []dsp.LeadLag{d.leadLag("t5", "t6"), d.leadLag("t7", "t8"), d.leadLag("t9", "t10")}
		d.stabilise(d.start("vt"), func(s emt.State) float64 {
			y := washout(s, k1*lag1.Step(s, in1(s))+k2*lag2.Step(s, in2(s)))
			for _, stage := range stages {
				y = stage.Step(s, y)
			}
			return y
		})
	},
}
