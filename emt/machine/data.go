package machine

import (
	"math"

	"emtsim/emt"
)

// A circuit is the data of one winding.
type circuit struct {
	name, reactance, constant string // of the flux, and of the parameters
	x, t                      float64
}

// readRotor reads the data, of which dWindings makes the d axis.
func readRotor(b *emt.Builder, dWindings func(x, xl float64, circuits []circuit) [2]winding) (*rotor, bool) {
	d := present(b, "xd", circuit{name: "psi_fd", reactance: "xdp", constant: "td0p"}, circuit{name: "psi_1d", reactance: "xdpp", constant: "td0pp"})
	q := present(b, "xq", circuit{name: "psi_1q", reactance: "xqp", constant: "tq0p"}, circuit{name: "psi_2q", reactance: "xqpp", constant: "tq0pp"})
	if d == nil || q == nil {
		return nil, false
	}
	if len(d) == 0 || d[0].name != "psi_fd" {
		b.Errorf("xdp", "\"xdp\" must be below \"xd\"")
		return nil, false
	}
	least := min(d[len(d)-1].x, b.Number("xq"))
	if len(q) > 0 {
		least = min(least, q[len(q)-1].x)
	}
	xl := b.NumberOr("xl", 0.75*least)
	if xl >= least {
		b.Errorf("xl", "the leakage \"xl\" (%g) must be below every other reactance, and the least is %g", xl, least)
		return nil, false
	}
	sat, ok := readSaturation(b)
	omega, xd, xq := 2*math.Pi*b.Frequency(), b.Number("xd"), b.Number("xq")
	// Data of the d axis come from the short-circuit test. Those of the q axis are
	// seldom measured, and stability programs read them by the classical formulas.
	return &rotor{
		d: newAxis(xd, xl, omega, d, dWindings(xd, xl, d)), q: newAxis(xq, xl, omega, q, classicalWindings(xq, xl, q)),
		ra: b.Number("ra"), saturation: sat,
	}, ok
}

// present returns those circuits of an axis that the data give, or nil if the data are at fault.
func present(b *emt.Builder, synchronous string, circuits ...circuit) []circuit {
	const fewestSteps = 4
	list, outer := []circuit{}, circuit{reactance: synchronous, x: b.Number(synchronous), t: math.Inf(1)}
	for _, c := range circuits {
		c.x, c.t = b.Number(c.reactance), b.Number(c.constant)
		if c.reactance == "xqpp" && !b.Has("xqpp") && c.t > 0 {
			c.x = b.Number("xdpp")
		}
		switch {
		case c.x == outer.x || c.t == 0 && (b.Has(c.constant) || c.x == 0):
			continue
		case c.t == 0:
			b.Errorf(c.reactance, "%q needs %q too", c.reactance, c.constant)
		case c.x == 0:
			b.Errorf(c.constant, "%q needs %q too", c.constant, c.reactance)
		case c.x > outer.x:
			b.Errorf(c.reactance, "%q (%g) must not exceed %q (%g)", c.reactance, c.x, outer.reactance, outer.x)
		case c.t >= outer.t:
			b.Errorf(c.constant, "%q (%g s) must be below %q (%g s)", c.constant, c.t, outer.constant, outer.t)
		case c.t*c.x/outer.x < fewestSteps*b.Interval():
			b.Errorf(c.constant, "%q gives a short-circuit time constant of %.3g s, which must be at least %d steps of %.3g s",
				c.constant, c.t*c.x/outer.x, fewestSteps, b.Interval())
		default:
			list, outer = append(list, c), c
			continue
		}
		return nil
	}
	return list
}

// A saturation is S(ψ) = gain·(ψ − knee)²/ψ above the knee.
type saturation struct{ gain, knee float64 }

func readSaturation(b *emt.Builder) (saturation, bool) {
	s10, s12 := b.Number("s10"), b.Number("s12")
	if s10 == 0 && s12 == 0 {
		return saturation{}, true
	}
	if s12 < 1.2*s10 {
		b.Errorf("s12", "\"s12\" (%g) must be at least 1.2 times \"s10\" (%g)", s12, s10)
		return saturation{}, false
	}
	slope := (math.Sqrt(1.2*s12) - math.Sqrt(s10)) / 0.2
	return saturation{slope * slope, max(1-math.Sqrt(s10)/slope, 0)}, true
}

func (s saturation) at(psi float64) float64 {
	if psi <= s.knee {
		return 0
	}
	return s.gain * (psi - s.knee) * (psi - s.knee) / psi
}
