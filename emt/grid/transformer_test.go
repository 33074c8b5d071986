package grid_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
)

func allGroups() map[string]int {
	groups := map[string]int{}
	for _, one := range []string{"Y", "YN", "D", "Z", "ZN"} {
		for _, two := range []string{"y", "yn", "d", "z", "zn"} {
			if one[0] == 'Z' && two[0] == 'z' {
				continue
			}
			clock := 0
			if (one[0] == 'Y') != (two[0] == 'y') {
				clock = 1
			}
			for ; clock < 12; clock += 2 {
				groups[fmt.Sprint(one, two, clock)] = clock
			}
		}
	}
	return groups
}

func TestEveryVectorGroupGivesItsRatioShiftAndDrop(t *testing.T) {
	const tap = 1.05
	for group, clock := range allGroups() {
		for _, core := range []bool{false, true} {
			t.Run(fmt.Sprint(group, core), func(t *testing.T) {
				args := emt.Args{"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05, "r": 0.01, "tap": tap, "group": group}
				if core {
					args["pfe"] = 1e-5
				}
				b := newBench(t)
				b.add("src hv", grid.Source3, emt.Args{"vll": 11e3})
				b.add("t hv lv", grid.Transformer3, args)
				b.add("load lv", grid.Load3, emt.Args{"p": 1e6, "vll": 400})
				r := b.run(100e-6, 0.03, "v:lv.a", "v:lv.b", "t.i1b", "t.i2b", "src.ib", "load.ib")
				want := polar(400/math.Sqrt(3)/tap, -30*float64(clock)) / (1.01 + 0.05i)
				near(t, "va", r.phasor("v:lv.a"), want, 1e-4)
				near(t, "vb", r.phasor("v:lv.b"), want*polar(1, -120), 1e-4)
				near(t, "i1b", r.phasor("t.i1b"), r.phasor("src.ib"), 1e-6)
				near(t, "i2b", r.phasor("t.i2b"), -r.phasor("load.ib"), 1e-6)
				near(t, "|i1|", cmplx.Abs(r.phasor("t.i1b")), cmplx.Abs(r.phasor("t.i2b"))*400/11e3/tap, 1e-4)
			})
		}
	}
}
