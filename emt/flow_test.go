package emt_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/dsp"
	"emtsim/netlists"
)

// The decks of these tests are per unit on 100 MVA and 100 kV.
const flowParts = `* flow
.subckt line from to r=0 x=0 b=0
X1 from to line3 s=100MVA vll=100k r={r} x={x} b={b}
.ends
.subckt load bus p=0 q=0
X1 bus load3 vll=100k p={p*100MW} q={q*100Mvar} at=flow
.ends
`

const generator = " machine_classical s=500MVA vll=100k h=3 xdp=0.3 "

func solveFlow(t *testing.T, lines string) (*emt.Flow, error) {
	t.Helper()
	deck, err := netlists.Parse("flow", flowParts+lines+"\n", netlists.Options{TranOptional: true})
	if err != nil {
		t.Fatal(err)
	}
	return deck.Circuit.LoadFlow(deck.Settings)
}

func mustFlow(t *testing.T, lines string) *emt.Flow {
	t.Helper()
	f, err := solveFlow(t, lines)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// perUnit returns a bus's voltage, with the angle of phase a as a sine.
func perUnit(f *emt.Flow, bus any) complex128 {
	return dsp.Scale(1i*f.Voltage(emt.Node(fmt.Sprint(bus))), 1/dsp.Peak(100e3))
}

func exchange(t *testing.T, f *emt.Flow, name string) emt.FlowExchange {
	t.Helper()
	for _, x := range f.Exchanges() {
		if x.Name == name {
			return x
		}
	}
	t.Fatalf("the flow has no exchange for %s", name)
	return emt.FlowExchange{}
}

func TestFlowFollowsTheUpperBranchToTheNose(t *testing.T) {
	for _, p := range []float64{0.1, 0.9, 0.999, 0.99999} {
		f := mustFlow(t, fmt.Sprintf("Xg a%s\nX1 a b line x=0.5\nXl b load p=%g", generator, p))
		angle := math.Asin(p) / 2
		near(t, fmt.Sprint("the voltage's error at ", p), cmplx.Abs(perUnit(f, "b")-cmplx.Rect(math.Cos(angle), -angle)), 0, 1e-6)
	}
}

// A randomGrid is a meshed network, with what its solution must obey.
type randomGrid struct {
	text  strings.Builder
	y     [][]complex128 // the nodal admittances
	load  []complex128
	units map[int]randomUnit
}

type randomUnit struct{ p, v, qmin, qmax float64 }

func newRandomGrid(random *rand.Rand, buses int) *randomGrid {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	g := &randomGrid{load: make([]complex128, buses), units: map[int]randomUnit{}}
	for range buses {
		g.y = append(g.y, make([]complex128, buses))
	}
	fmt.Fprintf(&g.text, "Xg0 b0%sv=1.02\n", generator)
	for k := 1; k < buses; k++ {
		for circuit := range 1 + random.IntN(2) {
			z := complex(between(0, 0.01), between(0.01, 0.05))
			if random.IntN(5) == 0 {
				g.addTransformer(circuit, random.IntN(k), k, z, between(0.97, 1.03))
			} else {
				g.addLine(circuit, random.IntN(k), k, z, between(0, 0.05))
			}
		}
		g.load[k] = complex(between(0, 0.5), between(-0.05, 0.2))
		fmt.Fprintf(&g.text, "Xd%d b%[1]d load p=%g q=%g\n", k, real(g.load[k]), imag(g.load[k]))
		if k%3 == 0 {
			u := randomUnit{between(0.4, 1), between(0.98, 1.05), between(-0.5, 0), between(0.1, 0.6)}
			g.units[k] = u
			fmt.Fprintf(&g.text, "Xg%d b%[1]d%sp=%g v=%g qmin=%g qmax=%g\n", k, generator, u.p*1e8, u.v, u.qmin*1e8, u.qmax*1e8)
		}
	}
	return g
}

func (g *randomGrid) join(from, to int, z, tap complex128) {
	g.y[from][from] += 1 / (z * tap * tap)
	g.y[from][to] -= 1 / (z * tap)
	g.y[to][from] -= 1 / (z * tap)
	g.y[to][to] += 1 / z
}

func (g *randomGrid) addLine(circuit, from, to int, z complex128, b float64) {
	fmt.Fprintf(&g.text, "Xl%d_%d b%d b%[1]d line r=%[4]g x=%g b=%g\n", to, circuit, from, real(z), imag(z), b)
	g.join(from, to, z, 1)
	g.y[from][from] += complex(0, b/2)
	g.y[to][to] += complex(0, b/2)
}

func (g *randomGrid) addTransformer(circuit, from, to int, z complex128, tap float64) {
	fmt.Fprintf(&g.text, "Xt%d_%d b%d b%[1]d transformer3 s=100MVA v1=100k v2=100k r=%[4]g x=%g tap=%g\n", to, circuit, from, real(z), imag(z), tap)
	g.join(from, to, z, complex(tap, 0))
}

// injected returns the power that the voltages of the flow drive into the network at a bus.
func (g *randomGrid) injected(f *emt.Flow, bus int) complex128 {
	var i complex128
	for k, y := range g.y[bus] {
		i += y * perUnit(f, fmt.Sprint("b", k))
	}
	return perUnit(f, fmt.Sprint("b", bus)) * cmplx.Conj(i)
}

func TestRandomFlowsBalanceAndKeepTheirReactiveLimits(t *testing.T) {
	random, limited, free := rand.New(rand.NewPCG(6, 4)), 0, 0
	for range 25 {
		g := newRandomGrid(random, 4+random.IntN(40))
		f := mustFlow(t, g.text.String())
		for k := 1; k < len(g.load); k++ {
			given := g.injected(f, k) + g.load[k]
			u, generates := g.units[k]
			near(t, "the active power at a bus", real(given), u.p, 1e-6)
			// A unit holds its voltage, or gives all that it can toward it.
			low := u.v - cmplx.Abs(perUnit(f, fmt.Sprint("b", k)))
			near(t, "the reactive power at a bus", imag(given), dsp.Limit(imag(given)+low, u.qmin, u.qmax), 1e-6)
			if !generates {
				continue
			}
			if exchange(t, f, fmt.Sprint("xg", k)).Limited {
				limited++
			} else {
				free++
			}
		}
		var sum complex128
		for _, x := range f.Exchanges() {
			for _, power := range x.Powers {
				sum += power
			}
		}
		near(t, "the sum of all exchanges", cmplx.Abs(sum), 0, 10)
	}
	if limited < 20 || free < 20 {
		t.Errorf("%d units are at a limit and %d are not, which tests too little", limited, free)
	}
}

func TestFlowSharesABusByRating(t *testing.T) {
	f := mustFlow(t, "Xs a source3 vll=100k\nX1 a b line x=0.1\nXg b"+generator+"p=0 v=1.05\nXh b machine_classical s=125MVA vll=100k h=3 xdp=0.3 p=0 v=1.05")
	near(t, "the large unit's share", imag(exchange(t, f, "xg").Powers[0]), 0.8*52.5e6, 1e3)
	near(t, "the small unit's share", imag(exchange(t, f, "xh").Powers[0]), 0.2*52.5e6, 1e3)
	near(t, "the source's", imag(exchange(t, f, "xs").Powers[0]), -50e6, 1e3)
}

func TestFlowTurnsWithTheVectorGroup(t *testing.T) {
	for group, lead := range map[string]float64{"YNd1": -30, "Dyn11": 30, "YNyn6": 180, "YNd5": -150} {
		f := mustFlow(t, "Xs a source3 vll=100k angle=10\nXt a b transformer3 s=100MVA v1=100k v2=100k x=0.2 group="+group+"\nXg b"+generator+"p=100MW")
		near(t, group, cmplx.Abs(perUnit(f, "b")-dsp.Turn((10+lead)*dsp.Degree+math.Asin(0.2))), 0, 1e-6)
	}
}

func TestFlowSaysWhatItChose(t *testing.T) {
	for lines, c := range map[string]struct {
		note string
		b    float64 // the voltage of bus b
	}{
		"Xg b" + generator + "p=10MW\nXl b load p=0.5":                                        {"it is the slack, and gives 50 MW", 1},
		"Xg a" + generator + "\nXb a b breaker3 close=1\nXl b load p=0.5":                     {"bus b is dead", 0},
		"Xg a" + generator + "\nX1 a b line x=0.1\nXh b" + generator + "p=0 v=2 qmax=110Mvar": {"reactive limit in the load flow, so bus b has 1.1000 pu", 1.1},
		"Xs b source3 vll=105k\nXg b" + generator + "p=50MW":                                  {"gives 50 MW and 0 Mvar", 1.05},
		"Xs b source3 vll=105k\nXg b" + generator:                                             {"gives 0 MW and 0 Mvar", 1.05},
		"Xg b" + generator + "\nXl b load p=15":                                               {"3 times its rated current", 1},
		"V1 k 0 0.9\nXs b source3 vll=100k mag={v(k)}\nXg b" + generator + "p=1350MW q=0":     {"3 times its rated current", 0.9},
	} {
		f := mustFlow(t, lines)
		near(t, lines, cmplx.Abs(perUnit(f, "b")), c.b, 1e-6)
		if notes := fmt.Sprint(f.Notes()); !strings.Contains(notes, c.note) {
			t.Errorf("%s: the notes are %s, want one with %q", lines, notes, c.note)
		}
	}
}

func TestAFailedFlowNamesItsPlace(t *testing.T) {
	const feeder = "Xg a" + generator + "\nX1 a b line x=0.5\nX2 a c line x=0.1\nXc c load p=1\n"
	for lines, want := range map[string]string{
		feeder + "Xl b load p=1.2":                                      "the largest mismatches are at bus b (",
		feeder + "Xh b" + generator + "p=250MW":                         "the largest mismatches are at bus b (",
		feeder + "Xl b load p=1.5\nXh b" + generator + "p=0 qmax=5Mvar": "the largest mismatches are at bus b (",
		feeder + "Xh a" + generator + "p=10MW v=1.02":                   "holds bus a at 102 kV in the load flow, and xg holds it at 100 kV",
		feeder + "Xh a" + generator + "angle=5":                         "at another angle",
	} {
		_, err := solveFlow(t, lines)
		var failure *emt.FlowError
		if !errors.As(err, &failure) || !strings.Contains(failure.Message, want) {
			t.Errorf("%s: got %v, want an error with %q", lines, err, want)
		}
	}
}

// The grid is a triangle of resistors, with a voltage at one corner and powers at the others.
func TestFlowSolvesADCGridOfVSCs(t *testing.T) {
	const vsc = " vsc s=500MVA vll=100k vdc=200k "
	f := mustFlow(t, "Xs a source3 vll=100k\nX1 a b line x=0.02\nX2 a c line x=0.02\n"+
		"Xa a d1 0"+vsc+"vdc_ref=200k\nXb b d2 0"+vsc+"p_ref=300MW q_ref=50Mvar\nXc c d3 0"+vsc+"p_ref=-100MW\nR12 d1 d2 2\nR23 d2 d3 3\nR13 d1 d3 4")
	a, b, c := exchange(t, f, "xa"), exchange(t, f, "xb"), exchange(t, f, "xc")
	near(t, "the voltage held", a.Vdc, 200e3, 0.01)
	near(t, "the error of one order", cmplx.Abs(b.Powers[0]-complex(300e6, 50e6)), 0, 3e3)
	near(t, "the error of the other", cmplx.Abs(c.Powers[0]+100e6), 0, 3e3)
	near(t, "the current at d2", b.Idc, (b.Vdc-a.Vdc)/2+(b.Vdc-c.Vdc)/3, 1e-3)
	near(t, "the current at d3", c.Idc, (c.Vdc-a.Vdc)/4+(c.Vdc-b.Vdc)/3, 1e-3)
	for _, x := range []emt.FlowExchange{a, b, c} {
		near(t, "the loss of "+x.Name, -x.Vdc*x.Idc-real(x.Powers[0]), 2e6, 2e6)
	}
}

func TestFlowCentresAFloatingDCSideOfLowImpedance(t *testing.T) {
	for _, vdc := range []float64{700, 41372.38742700016, 640e3} {
		f := mustFlow(t, fmt.Sprintf("Xs a source3 vll=%[1]g\nX1 a p n vsc s=3560109992 vll=%[1]g vdc=%[2]g vdc_ref=%[2]g", 0.548*vdc, vdc))
		near(t, "the positive pole", f.Mean(volts("p")), vdc/2, 0.01*vdc)
	}
}

func TestFlowFindsWhichEndOfAnLCCLinkHoldsTheCurrent(t *testing.T) {
	const lcc = " lcc12 s=600MVA v1=100k v2=210k x=0.18 ron=1u "
	vd := func(pu, degrees, id float64) float64 {
		return 2 * 3 / math.Pi * (math.Sqrt2*210e3*pu*math.Cos(degrees*dsp.Degree) - 0.18*210e3*210e3/600e6*id)
	}
	for rectifier, want := range map[float64]struct{ id, vdc float64 }{
		1.05: {2000, vd(1, 15, 2000) + 5*2000}, // the inverter holds γ
		0.9:  {1800, vd(0.9, 5, 1800)},         // the rectifier is at its least α, and the inverter holds the current less the margin
	} {
		f := mustFlow(t, fmt.Sprintf("Xs a source3 vll=100k mag=%g\nXt b source3 vll=100k\n", rectifier)+
			"Xr a p 0"+lcc+"alpha={xcr.alpha}\nXi b 0 q"+lcc+`alpha={min(xci.alpha, xg.alpha)}
L1 p q 1 rser=5
Xcr lcc_current order=2k idc={i(l1)} irated=2k
Xci lcc_current order=2k idc={i(l1)} irated=2k margin=0.1 alpha_min=90
Xg lcc_gamma gamma={xi.gamma}`)
		x := exchange(t, f, "xr")
		near(t, "the current", x.Idc, want.id, 0.01)
		near(t, "the inverter's", exchange(t, f, "xi").Idc, want.id, 0.01)
		near(t, "the rectifier's voltage", x.Vdc, want.vdc, 1)
		near(t, "its power", -real(x.Powers[0]), want.vdc*want.id, 1e4)
	}
}
