package control

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt"
)

const maxOrder = 20

// TransferFunction is a ratio of polynomials in s.
var TransferFunction = &emt.Model{
	Name: "transfer",
	Doc:  "A transfer function, k·num(s)/den(s), of order 20 at most." + startDoc + " With a pole at zero it always starts from rest.",
	Params: []emt.Param{
		blockIn,
		{Name: "num", Kind: emt.List, Doc: "Coefficients of the numerator, the highest power of s first"},
		{Name: "den", Kind: emt.List, Doc: "Those of the denominator, whose degree must be no lower"},
		blockGain,
	},
	Outputs: blockOut,
	Build:   buildTransfer,
}

// A chain is a transfer function in the controllable form: each state is the
// integral of the next, and the last that of u − Σ a·x. Time is in units of
// 1/ω, for a typical pole ω, which keeps the states alike in size.
type chain struct {
	memory []emt.Slot // each state, plus half a step of its rate
	a, c   []float64  // by state, of the feedback and the output
	direct float64
	half   float64 // half a step
	solve  float64 // 1/(1 + Σ a·half^k), which closes the trapezoidal rule's loop
}

func buildTransfer(b *emt.Builder) {
	num, den := ascending(b.List("num")), ascending(b.List("den"))
	switch {
	case len(den) == 0:
		b.Errorf("den", "\"den\" must not be zero")
		return
	case len(den) > maxOrder+1:
		b.Errorf("den", "the order is %d, and may be %d at most", len(den)-1, maxOrder)
		return
	case len(num) > len(den):
		b.Errorf("num", "\"num\" has degree %d, which is above that of \"den\", %d", len(num)-1, len(den)-1)
		return
	}
	f := newChain(b, num, den)
	in, start, out := readFiltered(b, scaledInput(b), f.direct == 0), rest(b), b.Output("out")
	b.Step(func(s emt.State) {
		if s.First() {
			s[out] = f.begin(s, s[in], start.or(s[in]))
		} else {
			s[out] = f.step(s, s[in])
		}
	})
}

// ascending returns coefficients from the lowest power to the highest that is not zero.
func ascending(p []float64) []float64 {
	for len(p) > 0 && p[0] == 0 {
		p = p[1:]
	}
	slices.Reverse(p)
	return p
}

func newChain(b *emt.Builder, num, den []float64) *chain {
	n, omega := len(den)-1, 1.0
	if k := slices.IndexFunc(den, func(v float64) bool { return v != 0 }); k < n {
		omega = math.Pow(math.Abs(den[k]/den[n]), 1/float64(n-k))
	}
	num = append(num, make([]float64, n+1-len(num))...)
	f := &chain{direct: num[n] / den[n], half: omega * b.Interval() / 2}
	loop := 0.0
	for k := range n {
		unit := den[n] * math.Pow(omega, float64(n-k))
		f.a, f.c = append(f.a, den[k]/unit), append(f.c, (num[k]-f.direct*den[k])/unit)
		f.memory = append(f.memory, b.State(fmt.Sprint("state", k+1), 0, 1))
		loop = (loop + f.a[k]) * f.half
	}
	f.solve = 1 / (1 + loop)
	if sum := f.solve + f.direct + loop; math.IsNaN(sum) || math.IsInf(sum, 0) {
		b.Errorf("den", "the coefficients are too far apart, or put a pole at 2/step")
	}
	return f
}

// begin starts settled on the given input, and returns the output for u.
func (f *chain) begin(s emt.State, u, settled float64) float64 {
	if len(f.a) == 0 {
		return f.direct * u
	}
	x := 0.0
	if f.a[0] != 0 {
		x = settled / f.a[0]
	}
	s[f.memory[0]] = x
	s[f.memory[len(f.a)-1]] += f.half * (u - f.a[0]*x)
	return f.direct*u + f.c[0]*x
}

func (f *chain) step(s emt.State, u float64) float64 {
	// The states that a top rate of zero would give, and from them the true rate.
	rate, x := u, 0.0
	for k := len(f.a) - 1; k >= 0; k-- {
		x = s[f.memory[k]] + f.half*x
		rate -= f.a[k] * x
	}
	rate *= f.solve
	y := f.direct * u
	for k := len(f.a) - 1; k >= 0; k-- {
		x = s[f.memory[k]] + f.half*rate
		s[f.memory[k]], rate = x+f.half*rate, x
		y += f.c[k] * x
	}
	return y
}
