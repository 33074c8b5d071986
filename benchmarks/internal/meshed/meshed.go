// Package meshed writes the netlists of large transmission grids, for benchmarks and tests.
// Unless a converter follows its switching function, the first release runs them too.
package meshed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// A Grid is a seeded 230 kV grid with three lines for every two buses, a load at each bus, and a fault.
type Grid struct {
	Buses, Machines, Converters int
	Switching                   string  // the converters' parameter, such as "averaged=1"
	Step, Stop                  float64 // s; the step is 50 µs if it is 0
	Fault                       string  // its type, such as "ag"; all three phases if empty
	Seed                        uint64
}

const header = `Meshed grid
.subckt unit bus p=0 s=0 slack=0
Xm lv machine s={s} vll=20k h=4 p={p} v=1.02 slack={slack} efd={xavr.efd} pm={xgov.pm} ra=0.003 xl=0.15
+ xd=1.8 xdp=0.3 xdpp=0.25 td0p=8 td0pp=0.03 xq=1.7 xqp=0.55 tq0p=0.4 tq0pp=0.05
Xavr exciter_static vt={xm.vt} efd0={xm.efd0} ka=50 ta=0.02 tr=0.02 efd_min=-5 efd_max=6
Xgov tgov1 speed={xm.speed} pm0={xm.pm0}
Xt bus lv transformer3 s={s} v1=230k v2=20k x=0.12 r=0.003 group=YNd1
.ends
`

// String returns the netlist.
func (g Grid) String() string {
	const load, infeed = 30e6, 20e6 // W
	random := rand.New(rand.NewPCG(g.Seed, uint64(g.Buses)))
	var text strings.Builder
	text.WriteString(header)
	side, lines := int(math.Sqrt(float64(g.Buses))), 0
	line := func(from, to int) {
		lines++
		fmt.Fprintf(&text, "Xl%d b%d b%d line3 km=%.1f r=0.05 x=0.45 b=3.5u r0=0.25 x0=1.3 b0=2.2u\n", lines, from, to, 10+30*random.Float64())
	}
	for k := range g.Buses {
		if k%side > 0 {
			line(k-1, k)
		}
		if k >= side && (k%side == 0 || random.Float64() < 0.5) {
			line(k-side, k)
		}
		fmt.Fprintf(&text, "Xload%d b%[1]d load3 p=%g q=%.3g vll=230k at=flow\n", k, load, load*(0.2+0.2*random.Float64()))
	}
	share := (1.001*load*float64(g.Buses) - infeed*float64(g.Converters)) / float64(g.Machines)
	for k := range g.Machines {
		slack := 0
		if k == g.Machines/2 {
			slack = 1
		}
		fmt.Fprintf(&text, "Xg%d b%d unit p=%g s=%g slack=%d\n", k, (2*k+1)*g.Buses/(2*g.Machines), share, 1.8*share, slack)
	}
	for k := range g.Converters {
		fmt.Fprintf(&text, "Vdc%d d%[1]d 0 100k\nXc%[1]d b%d d%[1]d 0 vsc s=40MVA vll=230k vdc=100k v2=50k p_ref=%[3]g %s\n",
			k, k*g.Buses/g.Converters, infeed, g.Switching)
	}
	fault := ""
	if g.Fault != "" {
		fault = " phases=" + g.Fault
	}
	fmt.Fprintf(&text, "Xfault b%d fault3 at=%g duration=%g ron=1%s\n", g.Buses/3, g.Stop/10, min(0.08, g.Stop/2), fault)
	if g.Step == 0 {
		g.Step = 50e-6
	}
	fmt.Fprintf(&text, ".tran 1m %g 0 %g\n.save xg0.xm.speed xg%d.xm.speed xg0.xm.p v(b%d.a) v(b%d.b)\n", g.Stop, g.Step, g.Machines-1, g.Buses/3, g.Buses/3+1)
	return text.String()
}
