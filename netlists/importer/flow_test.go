package importer_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists/importer"
)

// A system is a generated grid in per unit on 100 MVA. Bus 0 is its slack, and every third bus has a unit.
type system struct {
	kv, held, power []float64
	load, shunt     []complex128
	arcs            []arc
}

// An arc is a line if its ratios are 0, and otherwise an impedance between two ideal transformers.
type arc struct {
	from, to                 int
	z                        complex128
	charging, t1, t2, degree float64
}

func generate(random *rand.Rand, n int) (g system) {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	for k := range n {
		g.kv, g.held, g.power = append(g.kv, []float64{230, 230, 110}[random.IntN(3)]), append(g.held, between(1, 1.03)), append(g.power, between(0.2, 0.4))
		g.load, g.shunt = append(g.load, complex(between(0, 0.2), between(-0.02, 0.05))), append(g.shunt, complex(between(0, 0.01), between(-0.05, 0.05)))
		for range min(k, 1+k%2) {
			a := arc{from: k, to: random.IntN(k), z: complex(between(0, 0.01), between(0.02, 0.08))}
			switch {
			case g.kv[a.from] != g.kv[a.to]:
				a.t1, a.t2, a.degree = between(0.97, 1.03), between(0.98, 1.02), float64(random.IntN(2))*between(-4, 4)
			case random.IntN(8) == 0:
				a.z = -0.012i
			default:
				a.charging = between(0, 0.05)
			}
			g.arcs = append(g.arcs, a)
		}
	}
	return g
}

func kind(k int) int { return max(3-k, 0)/3 + max(1-k%3, 0) + 1 }

func (g system) matpower() string {
	var b strings.Builder
	b.WriteString("function mpc = made\nmpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [ % a comment\n")
	for k, kv := range g.kv {
		fmt.Fprintln(&b, k+1, kind(k), 100*real(g.load[k]), 100*imag(g.load[k]), 100*real(g.shunt[k]), 100*imag(g.shunt[k]), 1, 1, 0, kv, 1, 1.1, 0.9, ";")
	}
	b.WriteString("];\nmpc.gen = [\n")
	for k := 0; k < len(g.kv); k += 3 {
		fmt.Fprintln(&b, k+1, 100*g.power[k], 0, "Inf -Inf", g.held[k], 500, 1, 500, 0, ";")
	}
	b.WriteString("];\nmpc.branch = [\n")
	for _, a := range g.arcs {
		tap, z := 0.0, a.z
		if a.t1 != 0 {
			tap, z = a.t1/a.t2, z*complex(a.t2*a.t2, 0)
		}
		fmt.Fprintln(&b, a.from+1, a.to+1, real(z), imag(z), a.charging, 0, 0, 0, tap, a.degree, 1, ";")
	}
	return b.String() + "];\n"
}

// raw writes a version, with each transformer in codes of its own.
func (g system) raw(version int, random *rand.Rand) string {
	var b strings.Builder
	since := func(first int, text string) string {
		if version < first {
			return ""
		}
		return text
	}
	fmt.Fprintf(&b, "%s0, 100.0, %d, 0, 0, 60.0\n\n\n%s", since(34, "@!IC,SBASE\n"), version, since(34, "GENERAL, THRSHZ=0.0001\n0 /\n"))
	for k, kv := range g.kv {
		fmt.Fprintf(&b, "%d,'BUS / %[1]d',%v,%d\n", k+1, kv, kind(k))
	}
	b.WriteString("0 /\n")
	for k, s := range g.load {
		fmt.Fprintf(&b, "%d '1' 1 1 1 %v %v\n%[1]d,'2',0,,,500\n", k+1, 100*real(s), 100*imag(s))
	}
	b.WriteString("0\n")
	for k, y := range g.shunt {
		fmt.Fprintf(&b, "%d,'1',1,%v,%v\n", k+1, 100*real(y), 100*imag(y))
	}
	b.WriteString("0\n")
	for k := 0; k < len(g.kv); k += 3 {
		fmt.Fprintf(&b, "%d,'1',%v,0,,,%v,0,%s500\n", k+1, 100*g.power[k], g.held[k], since(35, "0,"))
	}
	b.WriteString("0\n")
	var transformers strings.Builder
	for n, a := range g.arcs {
		if a.t1 == 0 {
			fmt.Fprintf(&b, "%d,-%d,'%d',%v,%v,%v\n", a.from+1, a.to+1, n, real(a.z), imag(a.z), a.charging)
			continue
		}
		const mva, rated = 250.0, 1.05
		cw, cz := random.IntN(3), random.IntN(3)
		r := [3]float64{real(a.z), real(a.z) * mva / 100, real(a.z) * mva / 100 * mva * 1e6}[cz]
		x := [3]float64{imag(a.z), imag(a.z) * mva / 100, cmplx.Abs(a.z) * mva / 100}[cz]
		winding := func(tap, kv float64) string {
			return [3]string{fmt.Sprint(tap, ",0"), fmt.Sprint(tap*kv, ",0"), fmt.Sprint(tap/rated, ",", rated*kv)}[cw]
		}
		fmt.Fprintf(&transformers, "%d,%d,0,'%d',%d,%d,1\n%v,%v,%v\n%s,%v\n%s\n",
			a.from+1, a.to+1, n, cw+1, cz+1, r, x, mva, winding(a.t1, g.kv[a.from]), a.degree, winding(a.t2, g.kv[a.to]))
	}
	return b.String() + "0\n" + since(34, "0\n") + transformers.String() + "0\nQ\n"
}

// voltage is in per unit, at its angle as a sine.
func voltage(f *emt.Flow, bus int, kv float64) complex128 {
	return 1i * f.Voltage(emt.Node(strconv.Itoa(bus))) / complex(1e3*kv*math.Sqrt(2.0/3), 0)
}

// mismatch returns the worst error of the equations of the load flow.
func (g system) mismatch(f *emt.Flow) (worst float64) {
	v, drawn := make([]complex128, len(g.kv)), make([]complex128, len(g.kv))
	for k, kv := range g.kv {
		v[k] = voltage(f, k+1, kv)
		drawn[k] = g.load[k] + v[k]*cmplx.Conj(g.shunt[k]*v[k])
	}
	for _, a := range g.arcs {
		one, two, y := v[a.from], v[a.to], complex(0, a.charging/2)
		if a.t1 != 0 {
			one, two = one/cmplx.Rect(a.t1, a.degree*math.Pi/180), two/complex(a.t2, 0)
		}
		drawn[a.from] += one * cmplx.Conj((one-two)/a.z+y*one)
		drawn[a.to] += two * cmplx.Conj((two-one)/a.z+y*two)
	}
	for k, s := range drawn {
		size := math.Abs(cmplx.Abs(v[k]) - g.held[k])
		worst = max(worst, [3]float64{cmplx.Abs(s), max(size, math.Abs(real(s)-g.power[k])), size}[kind(k)-1])
	}
	return worst
}

func TestGeneratedCasesSatisfyTheirOwnEquations(t *testing.T) {
	for seed := range 30 {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		g, version := generate(random, 4+seed), 32+seed%4
		for name, text := range map[string]string{"MATPOWER": g.matpower(), fmt.Sprint("RAW ", version): g.raw(version, random)} {
			if miss := g.mismatch(flow(t, convert(t, text).Netlist)); !(miss < 1e-6) {
				t.Errorf("seed %d, as %s: a mismatch of %.2g pu", seed, name, miss)
			}
		}
	}
}

const threeBuses = "0, 100.0, 33, 0, 0, 50.0\n\n\n1,'A',400,3\n2,'B',110,%d\n3,'C',20,1\n0\n%s0\n0\n1,'1',0,0,,,1.02,0,2000\n%s0\n%s0\n%s0\n0\n%sQ\n"

func TestThreeWindingsWithANegativeLegAreTheirStar(t *testing.T) {
	text := fmt.Sprintf(threeBuses, 1, "2,'1',1,,,0,0,0,0,80,-20\n3,'1',1,,,0,0,0,0,10,30\n", "", "",
		"1,2,3,'1',1,1,1\n0,0.1,100,0,0.2,100,0,0.32,100\n1.03,0,5\n0.98\n1.01,0,-30\n", "")
	f := flow(t, convert(t, text).Netlist)
	z2, z3 := 1/((0.8-0.2i)*0.98*0.98), 1/((0.1+0.3i)*1.01*1.01)
	behind := 1 / (1/(z2-0.01i) + 1/(z3+0.21i))
	star := 1.02 / cmplx.Rect(1.03, 5*math.Pi/180) * behind / (behind + 0.11i)
	near(t, "bus 2", voltage(f, 2, 110), star*z2/(z2-0.01i)*0.98, 1e-7)
	near(t, "bus 3", voltage(f, 3, 20), star*z3/(z3+0.21i)*cmplx.Rect(1.01, -math.Pi/6), 1e-7)
}

func TestUnitsHoldARemoteBusWithALoadOfConstantCurrent(t *testing.T) {
	text := fmt.Sprintf(threeBuses, 2, "3,'1',1,,,0,0,60,20\n", "2,'1',20,0,,,1.04,3\n2,'2',10,0,,,1.04,3\n", "1,2,'1',0,0.1\n2,3,'1',0,0.05\n", "", "")
	f := flow(t, convert(t, text).Netlist)
	v2, v3 := voltage(f, 2, 110), voltage(f, 3, 20)
	near(t, "the held voltage", complex(cmplx.Abs(v3), 0), 1.04, 1e-5)
	near(t, "the load", v3*cmplx.Conj((v2-v3)/0.05i), (0.6+0.2i)*1.04, 1e-5)
}

func TestDCLinesCarryTheirOrders(t *testing.T) {
	for name, record := range map[string]string{
		"LCC": "'L',1,5,-100,250\n1,2,20,15,0,8,400,0.25,1\n2,2,22,18,0,8,110,0.92,1\n0\n",
		"VSC": "0\n'V',1,5\n1,1,2,300,1,,,,150\n3,2,2,100,1,,,,150\n0\n",
	} {
		text := fmt.Sprintf(threeBuses, 2, "3,'1',1,,,150,0\n", "2,'1',0,0,,,1,0,1000\n", "1,2,'1',0,0.1\n2,3,'1',0,0.02\n", "", record)
		netlist := convert(t, text).Netlist
		f := flow(t, netlist)
		v1, v2 := voltage(f, 1, 400), voltage(f, 2, 110)
		near(t, name+": the power left to the AC line", complex(real(v1*cmplx.Conj((v1-v2)/0.1i)), 0), 0.5, 0.01)
		if drift := largestSlip(t, netlist, 0.4); drift > 2e-4 {
			t.Errorf("%s: a speed moves by %.2g pu", name, drift)
		}
	}
}

func BenchmarkTenThousandBuses(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	g := generate(random, 10_000)
	for k, a := range g.arcs { // neighbours, as in a real grid, and no drift of the power
		g.arcs[k] = arc{from: a.from, to: max(a.from-1-random.IntN(100), 0), z: complex(0, math.Abs(imag(a.z)))}
	}
	for k := range g.kv {
		g.kv[k], g.load[k], g.power[k], g.shunt[k] = 230, 0.1, 0.3, 0
	}
	file := importer.File{Name: "case", Text: g.raw(33, random)}
	netlist := convert(b, file.Text).Netlist
	b.Run("import", func(b *testing.B) {
		for b.Loop() {
			convert(b, file.Text)
		}
	})
	b.Run("flow", func(b *testing.B) {
		for b.Loop() {
			flow(b, netlist)
		}
	})
}
