package grid

import (
	"fmt"
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// SequenceMeter measures symmetrical components.
var SequenceMeter = &emt.Model{
	Name: "sequence3",
	Doc: "A meter of the symmetrical components at the system frequency, over the last cycle, in series and with no impedance. " +
		"Sizes are RMS, of one phase against earth. Angles are against a `source3` at angle 0.",
	Terminals: twoBuses,
	Outputs:   append(sequenceOutputs("v", "V", "voltage of `from`"), sequenceOutputs("i", "A", "current from `from` to `to`")...),
	Build: func(b *emt.Builder) {
		from, to := b.Node("from").Phases(), b.Node("to").Phases()
		var i [3]emt.Expr
		for k, phase := range phases {
			i[k] = b.RL(phase, emt.Across(from[k], to[k]), emt.RL{})
		}
		for sequence := range sequenceNames {
			addSequence(b, "v", sequence, dsp.Voltages(b.Node("from")))
			addSequence(b, "i", sequence, i)
		}
	},
}

var sequenceNames = [3]string{"Zero", "Positive", "Negative"}

func sequenceOutputs(letter, unit, what string) (list []emt.Output) {
	for _, k := range []int{1, 2, 0} {
		name := fmt.Sprint(letter, k)
		list = append(list,
			emt.Output{Name: name, Unit: unit, Doc: sequenceNames[k] + " sequence of the " + what},
			emt.Output{Name: name + "_angle", Unit: "deg", Doc: "Its angle"})
	}
	return list
}

// addSequence adds the Fourier mean of (xa + a·xb + a²·xc)/3, with a = 1∠120° to the power of the sequence.
func addSequence(b *emt.Builder, letter string, sequence int, x [3]emt.Expr) {
	name, w := fmt.Sprint(letter, sequence), omega(b)
	a := dsp.Turn(2 * math.Pi / 3 * float64(sequence))
	xa, xb, xc, size, angle := b.Read(x[0]), b.Read(x[1]), b.Read(x[2]), b.Output(name), b.Output(name+"_angle")
	re, im := dsp.NewWindow(b, name+".re", 1/b.Frequency(), 1), dsp.NewWindow(b, name+".im", 1/b.Frequency(), 1)
	b.Step(func(s emt.State) {
		sum := complex(s[xa], 0) + dsp.Scale(a, s[xb]) + dsp.Scale(a*a, s[xc])
		z := dsp.Scale(sum*dsp.Turn(math.Pi/2-w*s.Time()), math.Sqrt2/3)
		mean := complex(re.From(s, real(z), 0), im.From(s, imag(z), 0))
		s[size], s[angle] = dsp.Abs(mean), cmplx.Phase(mean)/dsp.Degree
	})
}
