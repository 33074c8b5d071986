package shooting

import (
	"errors"
	"math"
	"testing"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
)

const cycle = 0.02

// compileMap returns a program whose period map is f, on states that start from x.
func compileMap(t *testing.T, f func(x []float64), start ...float64) *emt.Program {
	t.Helper()
	model := &emt.Model{Name: "map", Terminals: []emt.Terminal{{Name: "a"}}, Build: func(b *emt.Builder) {
		var slots []emt.Slot
		for k, x := range start {
			slots = append(slots, b.State(string(rune('a'+k)), x, 1))
		}
		drive := b.Drive("unused", emt.Expr{}, 1) // so that the network depends on the block
		b.CurrentSource("", emt.Across(b.Node("a"), emt.Ground), drive.Expr())
		h := b.Interval()
		b.Step(func(s emt.State) {
			if math.Abs(math.Remainder(s.Time()-cycle/2, cycle)) > h/2 {
				return
			}
			x := make([]float64, len(slots))
			for k, slot := range slots {
				x[k] = s[slot]
			}
			f(x)
			for k, slot := range slots {
				s[slot] = x[k]
			}
		})
	}}
	var c emt.Circuit
	err := errors.Join(c.Add("v", passive.VoltageSource, []emt.Node{"n", "0"}, emt.Args{"v": wave.Sin{Amplitude: 1, Frequency: 1 / cycle}}),
		c.Add("x", model, []emt.Node{"n"}, nil))
	if err != nil {
		t.Fatal(err)
	}
	p, err := c.Compile(emt.Settings{Step: cycle / 40, Stop: 1, Start: emt.FromSteadyState}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (o *Solution) value(name string) float64 {
	for _, v := range o.Program.Variables() {
		if v.Name == name {
			return o.X[v.At]
		}
	}
	return math.NaN()
}

func TestKnownMaps(t *testing.T) {
	chain := func(x []float64) {
		for k := len(x) - 1; k > 0; k-- {
			x[k] += 0.05 * (x[k-1] - x[k])
		}
		x[0] += 0.002 * (0.7 - x[0])
	}
	for name, c := range map[string]struct {
		f            func(x []float64)
		start        []float64
		want, growth float64 // the first state, and the largest multiplier if that is above 1
	}{
		"slow":           {func(x []float64) { x[0] += 1e-4 * (2 - x[0]) }, []float64{1}, 2, 0},
		"a long chain":   {chain, make([]float64, 14), 0.7, 0},
		"chaos":          {func(x []float64) { x[0] *= 3.8 * (1 - x[0]) }, []float64{0.7}, 1 - 1/3.8, 1.8},
		"Hénon":          {func(x []float64) { x[0], x[1] = 1-1.4*x[0]*x[0]+x[1], 0.3*x[0] }, []float64{0.6, 0.2}, 0.6313545, 1.9237},
		"a growing turn": {func(x []float64) { x[0], x[1] = 1+0.99*(x[0]-1)-0.2*x[1], 0.2*(x[0]-1)+0.99*x[1] }, []float64{0, 0}, 1, 1.01},
		"a knee":         {func(x []float64) { x[0] += 0.5*max(1-x[0], 0) - 1e-4*x[0] }, []float64{3}, 0.5 / 0.5001, 0},
		"a kept sum":     {func(x []float64) { x[0], x[1] = 0.9*x[0]+0.1*x[1], 0.1*x[0]+0.9*x[1] }, []float64{1, 3}, 2, 0},
		"a windup":       {func(x []float64) { x[0] = min(x[0]+1e-3, 2) }, []float64{0}, 2, 0},
	} {
		o, err := Find(t.Context(), compileMap(t, c.f, c.start...))
		if err != nil || o.Failure != nil {
			t.Fatal(name, err, o.Failure)
		}
		if got := o.value("x.a"); !(math.Abs(got-c.want) < 1e-4) {
			t.Errorf("%s: the fixed point is %g, want %g", name, got, c.want)
		}
		rate, _, err := o.Growth(t.Context(), 20)
		if want := math.Log(max(c.growth, 1)) / cycle; err != nil || !(math.Abs(rate-want) <= 0.02*want) {
			t.Errorf("%s: it grows at %g 1/s, want %g", name, rate, want)
		}
	}
}

func TestAMapWithNoFixedPointNamesWhatDrifts(t *testing.T) {
	o, err := Find(t.Context(), compileMap(t, func(x []float64) { x[0], x[1] = x[0]/2+1, x[1]+0.01 }, 0, 0))
	if err != nil || o.Failure == nil || o.Failure.Instance != "x.b" || math.Abs(o.value("x.a")-2) > 1e-4 {
		t.Errorf("got %v and %v, at %g", err, o.Failure, o.value("x.a"))
	}
}
