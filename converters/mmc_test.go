package converters_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// mmcRated is a converter whose bases are 100 MVA, 100 kV and 100 Ω on both sides of its transformer.
const mmcRated = "mmc s=100MVA vll=100k vdc=200k averaged={averaged}"

const (
	mmcOmega = 100 * math.Pi
	mmcArmC  = 0.04 * 100e6 / (3 * 200e3 * 200e3)
	mmcArmL  = 15 / mmcOmega
	// mmcStiff holds both sides.
	mmcStiff = "Xg bus source3 vll=100k\nVdc p 0 200k\n"
)

var mmcArms = []string{"a1", "a2", "b1", "b2", "c1", "c2"}

func forMMCTwins(t *testing.T, test func(t *testing.T, averaged float64)) {
	t.Helper()
	t.Run("detailed", func(t *testing.T) { test(t, 0) })
	t.Run("averaged", func(t *testing.T) { test(t, 1) })
}

// stepAndFault reverses the power at 40 ms, and shorts the DC line at 0.16 s.
func stepAndFault(submodules int) string {
	return fmt.Sprintf(`Xg bus source3 vll=100k ssc=800MVA
X1 bus p 0 %s submodules=%d p_ref={time < 40m ? 50MW : -90MW} q_ref=20Mvar
Ldc p line 100m Rser=1
Rdc line source 10
Vdc source 0 200k
Xf line fault at=0.16 ron=1
.tran 50u 0.22 steady
`, mmcRated, submodules)
}

func TestMMCTwinsAgree(t *testing.T) {
	// Few levels leave a ripple, so their means over 5 ms are compared, and otherwise every sample.
	for submodules, window := range map[int]float64{20: 5e-3, 200: 50e-6} {
		detailed, averaged := runVSC(t, stepAndFault(submodules), 0), runVSC(t, stepAndFault(submodules), 1)
		detailed.logged("overcurrent in an arm", "blocked")
		for _, name := range []string{"x1.p", "x1.q", "x1.vdc", "x1.idc", "x1.ia", "x1.ia1", "x1.vca1", "x1.vcb2"} {
			for _, part := range [][2]float64{{0, 0.16}, {0.16, 0.22}} {
				worst, peak := 0.0, averaged.farthest(name, 0, part[0], part[1])
				if name == "x1.q" {
					peak = max(peak, vscPower)
				}
				for from := part[0]; from < part[1]-window/2; from += window {
					worst = max(worst, math.Abs(detailed.mean(name, from, from+window)-averaged.mean(name, from, from+window)))
				}
				detailed.near(fmt.Sprint(name, " with ", submodules, " in ", part), worst/peak, 0, 0.02)
			}
		}
	}
}

func TestMMCCapacitorsStayBalanced(t *testing.T) {
	for _, c := range []struct{ submodules, band float64 }{{20, 0.02}, {20, 0}, {400, 0.05}} {
		save := ".save x1.vc_spread x1.vcb1 x1.ib1"
		for k := range 20 {
			save += fmt.Sprint(" x1.b1.vc", k+1)
		}
		r := runVSC(t, strings.Replace(stepAndFault(int(c.submodules)), "q_ref", fmt.Sprint("band=", c.band, " q_ref"), 1)+save, 0)
		rated := 200e3 / c.submodules
		inStep := r.farthest("x1.ib1", 0, 0, 0.16) * 50e-6 / (mmcArmC * c.submodules)
		r.near("the spread", r.farthest("x1.vc_spread", 0, 0, 0.16), c.band*rated+inStep/2, inStep)
		for k := range 20 {
			name := fmt.Sprint("x1.b1.vc", k+1)
			r.near(name, r.mean(name, 0.06, 0.16), r.mean("x1.vcb1", 0.06, 0.16), (c.band/2+0.001)*rated)
		}
	}
}

func TestMMCConservesEnergy(t *testing.T) {
	forMMCTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, stepAndFault(30), averaged)
		stored, net := slices.Clone(r.Signal("x1.energy")), make([]float64, len(r.Values[0]))
		branch := func(name string, ohms, henries float64) {
			for k, i := range r.Signal(name) {
				stored[k], net[k] = stored[k]+henries*i*i/2, net[k]-ohms*i*i
			}
		}
		for _, arm := range mmcArms {
			branch("x1.i"+arm, 1, mmcArmL)
		}
		for _, phase := range []string{"a", "b", "c"} {
			branch("x1.i"+phase, 0.5, mmcArmL)
		}
		// The DC reactor is counted in, since the voltage jumps on the converter's side of it.
		branch("x1.idc", 1, 0.1)
		gained, worst := 0.0, 0.0
		for k := range net {
			net[k] += r.Signal("v(line)")[k]*r.Signal("x1.idc")[k] - r.Signal("x1.p")[k]
			if k > 0 {
				gained += 25e-6 * (net[k-1] + net[k])
			}
			worst = max(worst, math.Abs(stored[k]-stored[0]-gained))
		}
		r.near("the energy unaccounted for", worst/stored[0], 0, 0.002)
	})
}

func TestMMCStartsFlatWithTheTextbookRipple(t *testing.T) {
	for _, injection := range []string{"none", "minmax"} {
		r := runVSC(t, mmcStiff+"X1 bus p 0 "+mmcRated+" v2=100k p_ref=80MW q_ref=-40Mvar injection="+injection+"\n.tran 50u 60m steady", 1)
		r.near("p", r.farthest("x1.p", 80e6, 0, 0.06), 0, 1e-4*vscPower)
		r.near("q", r.farthest("x1.q", -40e6, 0, 0.06), 0, 1e-4*vscPower)
		r.near("the circulating current", r.farthest("x1.icircb", 0, 0, 0.06), 0, 2e-3*vscAmperes)
		r.near("the mean energy", r.mean("x1.energy", 0, 0.06), 0.04*vscPower, 400)
		if injection == "none" {
			// An arm's energy swings by 2S/(3mω)·(1 − (m·cos φ/2)²)^(3/2), at the legs.
			i := complex(0.8, 0.4)
			s, m := (1+complex(0.01, 0.225)*i)*cmplx.Conj(i), r.mean("x1.m", 0, 0.06)
			want := 2 * vscPower * cmplx.Abs(s) / (3 * m * mmcOmega) * math.Pow(1-math.Pow(m*real(s)/cmplx.Abs(s)/2, 2), 1.5)
			v := r.span("x1.vcc2", 0, 0.02)
			r.near("the swing", mmcArmC*200*200/2*(math.Pow(slices.Max(v), 2)-math.Pow(slices.Min(v), 2)), want, 0.01*want)
		}
	}
}

// The closed form is that of Ilves et al. for the second harmonic, without the fourth.
func TestMMCCirculatesUnderDirectModulation(t *testing.T) {
	forMMCTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, mmcStiff+"X1 bus p 0 "+mmcRated+" csm=15m rarm=0.002 p_ref=80MW circulating=0\n.tran 50u 40m steady", averaged)
		const c = 15e-3 / 200
		m, i, idc := r.mean("x1.m", 0, 0.04), r.phasor("x1.ia", 50, 0, 0.04), r.mean("x1.idc", 0, 0.04)
		along := i * cmplx.Rect(1, -cmplx.Phase(complex(vscAmperes, 0)+complex(0.006, 0.225)*complex(cmplx.Abs(i), 0))-cmplx.Phase(i))
		want := cmplx.Abs(complex(3*m/8, 0)*along-complex(m*m*idc/6, 0)) / (8*mmcOmega*mmcOmega*mmcArmL*c - 0.5 - m*m/3)
		r.near("the second harmonic", cmplx.Abs(r.phasor("x1.icirca", 100, 0, 0.04)), want, 0.03*want)
	})
}

func TestMMCRestoresItsEnergy(t *testing.T) {
	forMMCTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, `Xg bus source3 vll=100k ssc=1000MVA
Xf bus fault3 at=10m duration=60m phases=bg
Vdc p 0 PWL(0 200k 0.1 200k 0.12 190k)
X1 bus p 0 `+mmcRated+` submodules=50 p_ref=70MW t_energy=50m vc_ref={time < 0.1 ? 1 : 1.03}
.tran 50u 0.4 steady`, averaged)
		r.logged()
		for _, arm := range mmcArms {
			r.near("arm "+arm+" in the fault", r.mean("x1.vc"+arm, 0.05, 0.07), 4000, 200)
			r.near("arm "+arm, r.mean("x1.vc"+arm, 0.38, 0.4), 1.03*4000, 20)
		}
		r.near("the second harmonic", cmplx.Abs(r.phasor("x1.icirca", 100, 0.36, 0.4)), 0, 0.005*vscAmperes)
	})
}

func TestMMCBlocked(t *testing.T) {
	const blocked = "X1 bus p 0 " + mmcRated + " submodules=10 block=1 "
	forMMCTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, "Xg g source3 vll=100k\nXr g bus rlc3 r=400\n"+blocked+"csm=30u vc0=0\n.tran 20u 0.3 uic", averaged)
		for _, arm := range mmcArms {
			r.near("charged from the AC side", 10*r.mean("x1.vc"+arm, 0.29, 0.3), math.Sqrt2*100e3, 1500)
		}
		r = runVSC(t, "Xl bus rlc3 r=1Meg conn=y\nVdc s 0 200k\nRdc s p 100\n"+blocked+"vc0=0\n.tran 50u 50m uic", averaged)
		r.near("charged from the DC side", 10*r.mean("x1.vc", 0.049, 0.05), 100e3, 100)

		// On a DC short every bypass diode conducts nearly always, so each arm carries half the AC current, offset by its peak.
		r = runVSC(t, "Xg bus source3 vll=100k\nRf p 0 1m\n"+blocked+"rarm=0.001 r=0.02\n.tran 50u 1.2 uic", averaged)
		peak := vscAmperes / cmplx.Abs(complex(0.0205, 0.225))
		r.near("the AC current of a DC fault", cmplx.Abs(r.phasor("x1.ia", 50, 1.18, 1.2)), peak, 0.01*peak)
		r.near("its DC current", r.mean("x1.idc", 1.18, 1.2), -1.5*peak, 0.03*1.5*peak)
		r.near("the capacitors", r.farthest("x1.vc", 20e3, 0, 1.2), 0, 1)
	})
}

// Whatever the design, the start and the step, a link reaches its orders with its capacitors at their rating.
func TestMMCLinksOfRandomDesign(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 4))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	for k := range 9 {
		s, vdc, n, order := between(50e6, 2e9), between(100e3, 1000e3), 20+random.IntN(30), between(-0.9, 0.9)
		design := fmt.Sprintf("mmc s=%g vll=300k vdc=%g submodules=%d csm=%g xarm=%g x=%g injection=%s averaged={averaged}", s, vdc, n,
			between(0.03, 0.06)*s*float64(n)/(3*vdc*vdc), between(0.1, 0.2), between(0.1, 0.2), []string{"none", "third", "minmax"}[random.IntN(3)])
		r := runVSC(t, fmt.Sprintf(`.options freq=%d
Xg1 b1 source3 vll=300k ssc=%[2]g
Xg2 b2 source3 vll=300k ssc=%[2]g angle=%g
X1 b1 p1 n %[4]s vdc_ref=%g
X2 b2 p2 n %[4]s p_ref={time < 0.15 ? 0 : %[6]g}
Rn n 0 10
Xc p1 p2 dcline r=%g l=%g c=%g
.tran %gu 0.9 %s`, 50+10*random.IntN(2), between(4, 20)*s, between(-180, 180), design, vdc, order*s,
			0.01*vdc*vdc/s, between(1e-6, 4e-4)*vdc*vdc/s, between(1e-4, 0.01)*s/(vdc*vdc), []float64{40, 50, 100}[random.IntN(3)], []string{"", "uic", "steady"}[k%3]),
			float64(k%2))
		r.near("the power", r.mean("x2.p", 0.8, 0.9)/s, order, 0.005)
		r.near("the DC voltage", r.mean("x1.vdc", 0.8, 0.9)/vdc, 1, 0.005)
		r.near("the capacitors", r.mean("x2.vc", 0.8, 0.9)*float64(n)/vdc, 1, 0.01)
	}
}

func TestMMCFormsAnIsland(t *testing.T) {
	forMMCTwins(t, func(t *testing.T, averaged float64) {
		r := runVSC(t, "Xl bus load3 vll=100k p=60MW q=20Mvar\nVdc p 0 200k\nX1 bus p 0 "+mmcRated+" submodules=50 direct=1 vac_droop=0\n.tran 50u 0.4 uic", averaged)
		r.near("the voltage", r.mean("x1.vac", 0.36, 0.4), 100e3, 500)
		r.near("the power", r.mean("x1.p", 0.36, 0.4), 60e6, 0.6e6)
	})
}

func TestMMCRefusesBadInput(t *testing.T) {
	for line, want := range map[string]string{
		"p 0 " + mmcRated + " submodules=1e9":   "submodules",
		"p 0 " + mmcRated + " submodules=20.5":  "submodules",
		"p 0 " + mmcRated + " csm=1n":           "an arm rings at",
		"p 0 " + mmcRated + " circulating=5000": "needs a step of at most",
		"p p " + mmcRated:                       "both DC terminals",
	} {
		if _, _, err := compileVSC(mmcStiff+"X1 bus "+line+"\n.tran 50u 1m uic", 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", line, err, want)
		}
	}
}

func TestMMCNetworkDoesNotGrowWithItsSubmodules(t *testing.T) {
	few, many := startVSC(t, stepAndFault(20), 0), startVSC(t, stepAndFault(400), 0)
	if a, b := few.Program().Size(), many.Program().Size(); a != b {
		t.Errorf("the network has the size %+v with 20 submodules, and %+v with 400", a, b)
	}
	before := many.Refactorings()
	allocations := testing.AllocsPerRun(400, func() {
		if err := many.Step(); err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 || many.Refactorings() != before {
		t.Errorf("a step allocates %g times, and a cycle factors %d matrices", allocations, many.Refactorings()-before)
	}
}

// BenchmarkMMC is a step of one converter at its rating. With 0 submodules it is the averaged twin.
func BenchmarkMMC(b *testing.B) {
	for _, submodules := range []int{0, 20, 50, 100, 200, 400} {
		b.Run(fmt.Sprint(submodules), func(b *testing.B) {
			program, _, err := compileVSC(fmt.Sprintf("%sX1 bus p 0 %s p_ref=100MW submodules=%d\n.tran 50u 1 steady\n.save x1.p",
				mmcStiff, mmcRated, max(submodules, 2)), float64(1-min(submodules, 1)))
			if err != nil {
				b.Fatal(err)
			}
			run, err := program.Start()
			for err == nil && b.Loop() {
				err = run.Step()
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
