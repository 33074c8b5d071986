package scan

import (
	"fmt"
	"math"
	"strings"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// The probe's columns are both axes of each channel of a reading, and then what the mesh misses of the first three.
const (
	valueColumns = 8
	probeColumns = valueColumns + 6
)

// A tone is the space vector above·exp(j(centre + omega)τ) + below·exp(j(centre − omega)τ), which rises smoothly from τ = t − start = 0.
type tone struct {
	above, below               complex128
	centre, omega, start, rise float64
}

func (t tone) numbers() []float64 {
	return []float64{real(t.above), imag(t.above), real(t.below), imag(t.below), t.centre, t.omega, t.start, t.rise}
}

func toneOf(n []float64) tone {
	return tone{complex(n[0], n[1]), complex(n[2], n[3]), n[4], n[5], n[6], n[7]}
}

func (t tone) at(time float64) complex128 {
	if time -= t.start; t.rise == 0 || time <= 0 {
		return 0
	}
	turn := dsp.Turn(t.omega * time)
	v := t.above*turn + t.below*complex(real(turn), -imag(turn))
	if t.centre != 0 {
		v *= dsp.Turn(t.centre * time)
	}
	if x := time / t.rise; x < 1 {
		v = dsp.Scale(v, x-math.Sin(2*math.Pi*x)/(2*math.Pi))
	}
	return v
}

// declareTone keeps the tone in the run's state, so that one program serves all frequencies.
func declareTone(b *emt.Builder) func(s emt.State) tone {
	var first int
	count := len(tone{}.numbers())
	for k := range count {
		first = int(b.Discrete(fmt.Sprint("tone", k), 0)) - k
	}
	return func(s emt.State) tone { return toneOf(s[first:][:count]) }
}

// put writes the tone into a vector of the program.
func (t tone) put(program *emt.Program, x []float64) {
	for _, v := range program.Variables() {
		if digit, ok := strings.CutPrefix(v.Name, probeName+".tone"); ok {
			x[v.At] = t.numbers()[digit[0]-'0']
		}
	}
}

func (p *port) build(b *emt.Builder, tie float64) {
	var columns [probeColumns]emt.Expr
	if p.Machine != "" {
		p.buildTorque(b, &columns)
	} else {
		p.buildSources(b, tie, &columns)
	}
	for k, value := range columns {
		b.Define(fmt.Sprint("column", k), value)
	}
}

// buildTorque swings the rotor's angle by the tone.
func (p *port) buildTorque(b *emt.Builder, columns *[probeColumns]emt.Expr) {
	if b.InFlow() {
		b.Define("torque", emt.Const(0))
		return
	}
	name, h := strings.ToLower(p.Machine), b.Interval()
	read, torque, scale := declareTone(b), b.Output("torque"), 2*heavy/(2*math.Pi*b.Frequency()*h*h)
	b.Step(func(s emt.State) {
		t := read(s)
		s[torque] = scale * real(t.at(s.Time()+h)-2*t.at(s.Time())+t.at(s.Time()-h))
	})
	columns[0], columns[4], columns[6] = emt.Signal(name+".te"), emt.Signal(name+".speed"), emt.Signal(name+".speed")
}

func (p *port) buildSources(b *emt.Builder, tie float64, columns *[probeColumns]emt.Expr) {
	var put [2]emt.Expr
	if !b.InFlow() {
		read, first, second, h := declareTone(b), b.Drive("first", emt.Const(0), 1), b.Drive("second", emt.Const(0), 1), b.Interval()
		b.Step(func(s emt.State) {
			v := read(s).at(s.Time() + h)
			first.Set(s, real(v))
			second.Set(s, imag(v))
		})
		put = [2]emt.Expr{first.Expr(), second.Expr()}
	}
	add := func(at int, value emt.Expr, weight complex128) {
		columns[at], columns[at+1] = columns[at].Add(value.Scale(real(weight))), columns[at+1].Add(value.Scale(imag(weight)))
	}
	measure := func(channel, wire int, value emt.Expr, weight complex128) {
		add(2*channel, value, weight)
		if !b.InFlow() {
			name := fmt.Sprint("missed", channel, wire)
			b.Read(value)
			surplus, missed := b.Surplus(name, value), b.Output(name)
			b.Step(func(s emt.State) { s[missed], _ = surplus.Take(s) })
			add(valueColumns+2*channel, missed.Expr(), weight)
		}
	}
	var shunt [2]emt.Port
	for k, w := range p.wires {
		measure(0, k, emt.V(w.node, emt.Ground), dsp.Scale(w.weight, w.voltage))
		if len(p.Of) > 0 {
			branch := emt.RL{R: tie}
			if p.source == inSeries {
				branch.EMF = put[0].Scale(-real(w.weight)).Add(put[1].Scale(-imag(w.weight)))
			}
			measure(1, k, emt.V(behind(w.node), emt.Ground), dsp.Scale(w.weight, w.voltage))
			measure(2, k, b.RL(fmt.Sprint("tie", k), emt.Across(behind(w.node), w.node), branch), dsp.Scale(w.weight, w.current))
			w.node = behind(w.node)
		}
		for axis, weight := range [2]float64{real(w.weight), imag(w.weight)} {
			if weight != 0 {
				shunt[axis] = append(shunt[axis], emt.Span{Plus: emt.Ground, Minus: w.node, Weight: weight})
			}
		}
	}
	for axis, port := range shunt {
		switch name := fmt.Sprint("source", axis); {
		case len(port) == 0 || b.InFlow():
		case p.source == current:
			columns[6+axis] = b.CurrentSource(name, port, put[axis])
			if len(p.Of) == 0 {
				columns[4+axis] = put[axis]
			}
		case p.source == stiff:
			emf := put[axis].Scale(-1 / p.wires[0].voltage)
			b.NeedFlow()
			if b.Flow() != nil {
				emf = emf.Add(emt.Waveform(b.Flow().Wave(port.Voltage())))
			}
			columns[6+axis] = b.RL(name, port, emt.RL{EMF: emf})
		}
	}
}
