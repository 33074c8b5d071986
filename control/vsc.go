package control

import (
	"math"
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// VSC is the controller of a voltage-source converter.
var VSC = &emt.Model{
	Name: "vsccontrol",
	Doc: "The controller of a voltage-source converter, from its measurements to the voltage that it should make behind its reactor. " +
		"Vector control has a PLL, decoupled dq current loops with voltage feed-forward, and an outer loop on each axis. " +
		"Direct control forms the voltage of a passive network: an integrator sets its size, and its angle δ against " +
		"the clock follows dδ/dt = ω·`f_droop`·(`p_ref` − p)/`s` − `restore`·(δ − `angle`), so that several converters keep in step and share the load. " +
		"Both keep to the current limit, and either takes over from the other without a bump. " +
		"Powers are those given to the bus, and per-unit values are on `s`, `vll` and `vdc`.",
	Terminals: []emt.Terminal{{Name: "bus", Bus: true, Doc: "The bus whose voltage it measures"}},
	Params: slices.Concat(VSCRatings(), []emt.Param{
		{Name: "ia", Unit: "A", Kind: emt.Input, Doc: "Current of the reactor of phase a, towards the bus"},
		{Name: "ib", Unit: "A", Kind: emt.Input, Doc: "That of phase b"},
		{Name: "ic", Unit: "A", Kind: emt.Input, Doc: "That of phase c"},
		{Name: "vdc_in", Unit: "V", Kind: emt.Input, Doc: "Measured DC voltage"},
		{Name: "block", Kind: emt.Input, Doc: "Above 0.5 the regulators are reset, and the output follows the bus", Default: 0},
		{Name: "x", Unit: "pu", Doc: "Reactance between the converter's voltage and the bus", Range: emt.Positive()},
		{Name: "r", Unit: "pu", Doc: "Resistance between them", Default: 0, Range: emt.NonNegative()},
		{Name: "filter", Unit: "pu", Doc: "Reactive power of the converter's filter at the bus, which counts as its own", Default: 0, Range: emt.NonNegative()},
		{Name: "cdc", Unit: "F", Doc: "DC capacitance, for the gains of the DC voltage loop", Range: emt.Positive()},
		{Name: "emax", Doc: "Largest peak phase voltage that the converter can make, per volt of DC", Default: 0.5, Range: emt.Positive()},
	}, VSCSettings()),
	Outputs: []emt.Output{
		{Name: "ea", Unit: "V", Doc: "Voltage that phase a should have now, behind the reactor"},
		{Name: "eb", Unit: "V", Doc: "That of phase b"},
		{Name: "ec", Unit: "V", Doc: "That of phase c"},
		{Name: "f", Unit: "Hz", Doc: "Frequency of the PLL"},
		{Name: "id", Unit: "pu", Doc: "Active current"},
		{Name: "iq", Unit: "pu", Doc: "Current 90° ahead of the voltage, which is negative when it supplies reactive power"},
		{Name: "direct", Doc: "1 under direct control"},
		{Name: "p", Unit: "W", Doc: "Power that the output gives to the measured current"},
	},
	Build: buildVSC,
}

// VSCRatings returns the ratings that a converter shares with its [VSC].
func VSCRatings() []emt.Param {
	return []emt.Param{
		{Name: "s", Unit: "VA", Doc: "Rated power", Range: emt.Positive()},
		{Name: "vll", Unit: "V", Doc: "Rated line voltage of the bus, RMS", Range: emt.Positive()},
		{Name: "vdc", Unit: "V", Doc: "Rated DC voltage, from pole to pole", Range: emt.Positive()},
	}
}

// VSCSettings returns the set-points, modes and gains that a converter passes on to its [VSC].
func VSCSettings() []emt.Param {
	gain := func(name, unit, doc string) emt.Param {
		return emt.Param{Name: name, Unit: unit, Doc: doc, Optional: true, Range: emt.NonNegative()}
	}
	return []emt.Param{
		{Name: "p_ref", Unit: "W", Kind: emt.Input, Doc: "Power to give to the bus. Under DC voltage control it is fed forward", Default: 0},
		{Name: "q_ref", Unit: "var", Kind: emt.Input, Doc: "Reactive power to give to the bus", Default: 0},
		{Name: "vdc_ref", Unit: "V", Kind: emt.Input, Doc: "DC voltage to hold; `vdc` if left out", Optional: true, Range: emt.Positive()},
		{Name: "vac_ref", Unit: "V", Kind: emt.Input, Doc: "Line voltage to hold; `vll` if left out", Optional: true, Range: emt.NonNegative()},
		{Name: "active", Kind: emt.Word, Words: []string{"p", "vdc", "droop"}, Optional: true,
			Doc: "What the d axis holds. If left out: `droop` if that is given, else `vdc` if `vdc_ref` is given, else `p`"},
		{Name: "reactive", Kind: emt.Word, Words: []string{"q", "vac"}, Optional: true,
			Doc: "What the q axis holds. If left out: `vac` if `vac_ref` is given, else `q`"},
		{Name: "droop", Unit: "pu", Doc: "Rise of the DC voltage above `vdc_ref` for each unit of power above `p_ref`; 0.05 if left out",
			Optional: true, Range: emt.Positive()},
		gain("vac_droop", "pu", "Fall of the AC voltage below `vac_ref` for each unit of reactive power above `q_ref`. If left out: 0.02 under direct control, and otherwise 0"),
		{Name: "direct", Kind: emt.Input, Doc: "Above 0.5 for direct control, and otherwise vector control", Default: 0},
		{Name: "angle", Unit: "deg", Kind: emt.Input, Doc: "Angle of the converter's voltage under direct control at `p_ref`, as in `source3`", Default: 0},
		{Name: "f_droop", Unit: "pu", Doc: "Fall of the frequency for each unit of power above `p_ref`, under direct control", Default: 0.02, Range: emt.Between(0, 0.1)},
		{Name: "restore", Unit: "1/s", Default: 5, Range: emt.Between(0, 100),
			Doc: "Rate at which direct control returns to the system frequency. With 0 the droop stays, and it holds `p_ref` on a live grid"},
		{Name: "f_trim", Unit: "Hz", Default: 0, Range: emt.Between(0, 1),
			Doc: "The most by which it trims its clock to stay in step with the converter that leads the network, which must have 0 here. " +
				"Direct control then returns slowly to `p_ref`, whatever the error of the clocks; left alone, it runs off the system frequency by up to this"},
		{Name: "imax", Unit: "pu", Doc: "Current limit", Default: 1.1, Range: emt.Positive()},
		{Name: "priority", Kind: emt.Word, Words: []string{"p", "q", "equal"}, Default: "p", Doc: "The axis that is served first at the limit"},
		{Name: "vdip", Unit: "pu", Default: 0.85, Range: emt.Between(0, 1),
			Doc: "For the first 0.4 s below this AC voltage, the integrators of power and AC voltage hold their values"},
		{Name: "bandwidth", Unit: "Hz", Doc: "Bandwidth of the current loops", Default: 200, Range: emt.Positive()},
		{Name: "outer", Unit: "Hz", Doc: "Bandwidth of the power loops, below half of `bandwidth`; a twentieth of it if left out. Call it α, in rad/s",
			Optional: true, Range: emt.Positive()},
		gain("vdc_kp", "pu", "Proportional gain of the DC voltage loop; 2α·`cdc`·`vdc`²/`s` if left out"),
		gain("vdc_ki", "pu/s", "Its integral gain; α·`vdc_kp`/2 if left out"),
		{Name: "vac_kp", Unit: "pu", Doc: "Proportional gain of the AC voltage loop of vector control", Default: 0.5, Range: emt.NonNegative()},
		gain("vac_ki", "pu/s", "Its integral gain; α if left out"),
		{Name: "pll_kp", Unit: "rad/s", Doc: "Proportional gain of the PLL", Default: PLLKp, Range: emt.NonNegative()},
		{Name: "pll_ki", Unit: "rad/s²", Doc: "Integral gain of the PLL", Default: PLLKi, Range: emt.NonNegative()},
		{Name: "pll_freeze", Unit: "pu", Doc: "Below this AC voltage the PLL keeps its frequency; 0 for never", Default: 0, Range: emt.Between(0, 1)},
		{Name: "k1", Optional: true, Range: emt.Between(0, 10),
			Doc: "Reactive current that vector control adds for each unit by which the positive-sequence voltage is below 1 pu. With `k1` or `k2` it controls " +
				"both sequences' currents, keeps each phase within `imax`, and in a dip or a swell serves the reactive currents first, and holds its integrators for up to 3 s"},
		{Name: "k2", Optional: true, Range: emt.Between(0, 10), Doc: "Reactive current that it absorbs for each unit of negative-sequence voltage; with 0 its currents stay balanced"},
		{Name: "deadband", Unit: "pu", Default: 0.1, Range: emt.Between(0, 0.5), Doc: "Past this deviation `k1` and `k2` act on the whole of it. Below half of this they do not act"},
		{Name: "delay", Unit: "s", Default: 0, Range: emt.Between(0, 0.005), Doc: "Delay of the voltage order in the frame of the PLL, so that the fundamental is not turned"},
		{Name: "inertia", Unit: "s", Default: 0, Range: emt.Between(0, 100),
			Doc: "Inertia constant H of direct control, whose damping is 1/`f_droop`. Give `restore=0` with it for a virtual machine"},
	}
}

// A vscDesign holds a controller's bases, modes and bandwidths.
type vscDesign struct {
	s, v, i, vdc float64    // the bases: VA, peak V, peak A, DC V
	z            complex128 // pu, of the reactor
	filter, imax float64    // pu
	inner, outer float64    // rad/s
	omega, h     float64

	holdsDC, holdsAC         bool
	droop                    float64 // pu, of the DC voltage
	vectorDroop, directDroop float64 // pu, of the AC voltage

	orders [5]emt.Expr // pu: p, q, DC voltage, AC voltage; and the angle in degrees
}

func designVSC(b *emt.Builder) *vscDesign {
	d := &vscDesign{
		s: b.Number("s"), v: dsp.Peak(b.Number("vll")), vdc: b.Number("vdc"), z: complex(b.Number("r"), b.Number("x")),
		filter: b.Number("filter"), imax: b.Number("imax"), omega: 2 * math.Pi * b.Frequency(), h: b.Interval(),
		inner: 2 * math.Pi * b.Number("bandwidth"), outer: 2 * math.Pi * b.NumberOr("outer", b.Number("bandwidth")/20),
		vectorDroop: b.NumberOr("vac_droop", 0), directDroop: b.NumberOr("vac_droop", 0.02),
	}
	d.i = d.s / (1.5 * d.v)
	d.orders = [5]emt.Expr{b.Expr("p_ref").Scale(1 / d.s), b.Expr("q_ref").Scale(1 / d.s), emt.Const(1), emt.Const(1), b.Expr("angle")}
	if b.Has("vdc_ref") {
		d.orders[2] = b.Expr("vdc_ref").Scale(1 / d.vdc)
	}
	if b.Has("vac_ref") {
		d.orders[3] = b.Expr("vac_ref").Scale(1 / b.Number("vll"))
	}
	d.chooseModes(b)
	d.check(b)
	return d
}

func (d *vscDesign) chooseModes(b *emt.Builder) {
	d.holdsDC, d.holdsAC, d.droop = b.Has("vdc_ref") || b.Has("droop"), b.Has("vac_ref"), b.NumberOr("droop", 0)
	if b.Has("active") {
		d.holdsDC, d.droop = b.Word("active") != "p", 0
		if b.Word("active") == "droop" {
			d.droop = b.NumberOr("droop", 0.05)
		}
	}
	if b.Has("reactive") {
		d.holdsAC = b.Word("reactive") == "vac"
	}
}

func (d *vscDesign) check(b *emt.Builder) {
	const most = 0.4 // rad; the turn of the current loop's bandwidth in a step
	if d.inner*d.h > most {
		b.Errorf("bandwidth", "a \"bandwidth\" of %g Hz needs a step of at most %.3g s, not %.3g s", b.Number("bandwidth"), most/d.inner, d.h)
	}
	if d.outer >= d.inner/2 {
		b.Errorf("outer", "\"outer\" must be below half of \"bandwidth\", %g Hz, not %g", b.Number("bandwidth")/2, b.Number("outer"))
	}
	for k, name := range [2]string{"vdc_ref", "vac_ref"} {
		if v, fixed := d.orders[2+k].Constant(); fixed && v != 0 && (v < 0.2 || v > 2) {
			b.Warnf("%q is %.3g of the rating; it is in volts, not per unit", name, v)
		}
	}
	if level, fixed := b.Expr("direct").Constant(); fixed && level > 0.5 && d.holdsDC {
		b.Warnf("direct control does not hold the DC voltage")
	}
	if b.Number("inertia") > 0 && b.Number("f_droop") == 0 {
		b.Errorf("inertia", "\"inertia\" needs an \"f_droop\" above 0")
	}
	if p, fixed := d.orders[0].Constant(); fixed && math.Abs(p) > d.imax {
		b.Warnf("\"p_ref\" is %.3g of the rating, which is past the current limit", p)
	}
}

// A vscPoint is what a controller sees at one instant, per unit.
type vscPoint struct {
	v, i, forward                     complex128 // forward is v through the feed-forward filter
	vac, p, q, vdc                    float64
	fall                              float64 // of vac below 1, as a grid code sees it
	pRef, qRef, vdcRef, vacRef, angle float64
}

// measure completes a point from its v, i and forward. The length of v itself would count the switching's harmonics.
func (d *vscDesign) measure(m *vscPoint) {
	power := m.v * complex(real(m.i), -imag(m.i))
	m.vac = dsp.Abs(m.forward)
	m.p, m.q = real(power), imag(power)+d.filter*m.vac*m.vac
}

// activeError is positive where vector control should give more power.
func (d *vscDesign) activeError(m *vscPoint) float64 {
	if d.holdsDC {
		return m.vdc - m.vdcRef + d.droop*(m.pRef-m.p)
	}
	return m.pRef - m.p
}

// reactiveError is positive where vector control should give more reactive power.
func (d *vscDesign) reactiveError(m *vscPoint) float64 {
	if d.holdsAC {
		return m.voltageError(d.vectorDroop)
	}
	return m.qRef - m.q
}

func (m *vscPoint) voltageError(droop float64) float64 { return m.vacRef - m.vac + droop*(m.qRef-m.q) }
