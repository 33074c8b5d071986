package emt_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"emtsim/emt"
	"emtsim/emt/wave"
	"emtsim/switches"
)

// A branch is an element of a random circuit.
type branch struct {
	name     string
	from, to emt.Node
	kind     byte
	value    float64
}

// randomCircuit draws a source behind a resistor, and R, L, C, diodes, thyristors
// and IGBTs between a few nodes. A capacitor at every node keeps voltages continuous.
func randomCircuit(t testing.TB, rng *rand.Rand, switching bool) (*sketch, []branch) {
	c, nodes := draw(t), 3+rng.IntN(4)
	node := func(i int) emt.Node { return emt.Node(fmt.Sprint(i)) }
	around := func(v float64) float64 { return v * math.Pow(4, 2*rng.Float64()-1) }
	var all []branch
	add := func(kind byte, from, to emt.Node) {
		b := branch{name: fmt.Sprintf("%c%d", kind, len(all)), from: from, to: to, kind: kind}
		ends := string(from + " " + to)
		valve := emt.Args{"ron": around(5), "vfwd": float64(rng.IntN(2))}
		switch kind {
		case 'v':
			c.v(b.name, ends, wave.Sin{Amplitude: 100, Frequency: 50, Phase: 360 * rng.Float64()})
		case 'r':
			c.r(b.name, ends, around(30))
		case 'l':
			b.value = around(30e-3)
			c.l(b.name, ends, b.value, 0)
		case 'c':
			b.value = around(200e-6)
			c.c(b.name, ends, b.value, 0)
		case 'd':
			c.add(b.name, switches.Diode, ends, valve)
		default:
			valve["gate"] = wave.Pulse{Pulsed: 1, Delay: around(1e-3), Width: around(0.4e-3), Period: around(7e-3)}
			c.add(b.name, map[byte]*emt.Model{'t': switches.Thyristor, 'q': switches.IGBT}[kind], ends, valve)
		}
		all = append(all, b)
	}
	add('v', "s", "0")
	add('r', "s", "1")
	kinds := "rlc"
	if switching {
		kinds = "rlcddtq"
	}
	for i := 1; i <= nodes; i++ {
		add('c', node(i), "0")
		for range 2 {
			add(kinds[rng.IntN(len(kinds))], node(i), node((i+1+rng.IntN(nodes))%(nodes+1)))
		}
	}
	return c, all
}

func TestRandomCircuitsObeyKirchhoffAndBalanceEnergy(t *testing.T) {
	const step = 5e-6
	for seed := range uint64(60) {
		c, branches := randomCircuit(t, rand.New(rand.NewPCG(seed, 1)), seed%4 != 0)
		var values []emt.Expr
		for _, b := range branches {
			values = append(values, emt.V(b.from, b.to), emt.I(b.name))
		}
		y := c.run(uic(step, 25e-3), values...)
		var supplied, throughput, kept float64
		leaving := map[emt.Node][]float64{}
		for k, b := range branches {
			v, i := y[1+2*k], y[2+2*k]
			power := make([]float64, len(v))
			for _, n := range []emt.Node{b.from, b.to} {
				if leaving[n] == nil {
					leaving[n] = make([]float64, len(v))
				}
			}
			for n := range v {
				power[n] = v[n] * i[n]
				leaving[b.from][n] += i[n]
				leaving[b.to][n] -= i[n]
				if b.kind == 'v' {
					throughput += math.Abs(power[n]) * step
				} else if b.value == 0 && power[n] < -1e-3 {
					t.Fatalf("seed %d: %s gives %g W at %g s", seed, b.name, -power[n], y[0][n])
				}
			}
			switch b.kind {
			case 'v':
				supplied = -mean(power) * last(y[0])
			case 'l':
				kept += b.value * last(i) * last(i) / 2
			case 'c':
				kept += b.value * last(v) * last(v) / 2
			default:
				kept += mean(power) * last(y[0])
			}
		}
		// Sampling a power that jumps between rows is itself wrong to first order.
		near(t, fmt.Sprint("seed ", seed, ": energy"), kept, supplied, 1e-3*throughput)
		for n, sum := range leaving {
			near(t, fmt.Sprint("seed ", seed, ": current into ", n), worst(y[0], sum, 0, func(float64) float64 { return 0 }), 0, 1e-6)
		}
	}
}

func TestHalvingTheStepQuartersTheError(t *testing.T) {
	const r, l, c = 2, 10e-3, 100e-6
	alpha := r / (2 * l)
	ring := math.Sqrt(1/(l*c) - alpha*alpha)
	exact := func(t float64) float64 {
		return 100 * (1 - math.Exp(-alpha*t)*(math.Cos(ring*t)+alpha/ring*math.Sin(ring*t)))
	}
	errorAt := func(step float64) float64 {
		y := draw(t).v("v1", "s 0", 100).r("r1", "s a", r).l("l1", "a b", l, 0).c("c1", "b 0", c, 0).run(uic(step, 30e-3), volts("b"))
		return worst(y[0], y[1], 0, exact)
	}
	near(t, "ratio", errorAt(20e-6)/errorAt(10e-6), 4, 0.05)
}

func TestSwitchingKeepsSecondOrder(t *testing.T) {
	var coarse, fine float64
	for seed := range uint64(20) {
		at := func(step float64) [][]float64 {
			c, _ := randomCircuit(t, rand.New(rand.NewPCG(seed, 2)), true)
			s := uic(100e-6, 25e-3)
			s.MaxStep = step
			return c.run(s, volts("2"))
		}
		exact := at(1e-6)[1]
		row := func(t float64) float64 { return exact[int(math.Round(t/100e-6))] }
		a, b := at(20e-6), at(10e-6)
		coarse, fine = coarse+worst(a[0], a[1], 0, row), fine+worst(b[0], b[1], 0, row)
	}
	if ratio := coarse / fine; ratio < 3.3 {
		t.Errorf("halving the step cuts the error by %.2f, from %g", ratio, coarse)
	}
}
