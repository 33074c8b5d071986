package importer

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
)

func (w *writer) unit(u *unit) {
	name := w.name("g" + u.String())[1:]
	if u.models[generator] == nil {
		w.assumeMachine(u)
	}
	machine := u.models[generator]
	w.dropMisfits(u)
	buses, duty := w.role(u)
	settings := []string{values("s", u.rating, "vll", u.bus.volts), duty}
	switch machine.model {
	case "gencls":
		const stiff = 1e-5 // pu
		settings = append(settings, values("xdp", max(imag(u.source), stiff), "ra", max(real(u.source), 0)))
	case "genrou", "gensal":
		w.mendMachine(u, machine.values)
		settings = append(settings, values("ra", max(real(u.source), 0)))
	}
	// Each control's output goes to the input of that name on the one before it.
	feeds := func(r role, signals ...string) (wires []string) {
		for _, signal := range signals {
			if u.models[r] != nil {
				wires = append(wires, fmt.Sprintf("%s={x%s%s.%[1]s}", signal, prefixes[r], name))
			}
		}
		return wires
	}
	w.model("Xg"+name+" "+buses, machine, slices.Concat(settings, feeds(exciter, "efd"), feeds(governor, "pm"), feeds(electrical, "ipcmd", "iqcmd")))
	wires := [roles][]string{exciter: feeds(stabiliser, "vs"), electrical: feeds(plant, "dp", "dq")}
	for r := exciter; r < roles; r++ {
		if d := u.models[r]; d != nil {
			var inputs []string
			for signal := range strings.FieldsSeq(d.inputs) {
				inputs = append(inputs, fmt.Sprintf("%s={xg%s.%[1]s}", signal, name))
			}
			w.model("X"+prefixes[r]+name, d, slices.Concat(inputs, wires[r], w.special(u, d, "xg"+name)))
		}
	}
}

var prefixes = [roles]string{"g", "exc", "gov", "pss", "ec", "pc"}

// model writes an instance, with the record's values on lines of their own.
func (w *writer) model(start string, d *dynamic, settings []string) {
	const perLine = 12
	if d.kind != "" {
		w.mapped.add(d.kind, "")
	}
	w.linef("%s %s %s", start, d.model, strings.Join(settings, " "))
	var data []string
	for name := range strings.FieldsSeq(d.fields) {
		if x, ok := d.values[name]; ok && name[0] != '_' {
			data = append(data, values(name, x))
		}
	}
	for some := range slices.Chunk(data, perLine) {
		w.linef("+ %s", strings.Join(some, " "))
	}
}

func (w *writer) assumeMachine(u *unit) {
	const inertia, damping, reactance, headroom = 4, 8, 0.3, 1.1
	u.models[generator] = &dynamic{mapping: mappings["GENCLS"], values: map[string]float64{"h": inertia, "d": damping}}
	u.rating, u.source = max(u.rating, headroom*w.base*cmplx.Abs(u.power)), complex(0.01, reactance)
	w.assumed.add("units with no known machine model, which are classical with H = 4 s, D = 8 and X′d = 0.3 pu", u.String())
}

// dropMisfits takes out the controls that have nothing to act on.
func (w *writer) dropMisfits(u *unit) {
	model := u.models[generator].model
	for r, fits := range [roles]func() bool{
		generator:  func() bool { return true },
		exciter:    func() bool { return model == "genrou" || model == "gensal" },
		governor:   func() bool { return model != "regca" },
		stabiliser: func() bool { return u.models[exciter] != nil },
		electrical: func() bool { return model == "regca" },
		plant:      func() bool { return u.models[electrical] != nil },
	} {
		if d := u.models[r]; d != nil && !fits() {
			w.warned.add("records of "+d.kind+" with no known model to act on, which are left out", u.String())
			u.models[r] = nil
		}
	}
}

// role returns a unit's buses, and its settings for the load flow.
func (w *writer) role(u *unit) (buses, settings string) {
	held, fixed := cmp.Or(u.remote, u.bus), u.bus.kind == loadBus || u.qmin == u.qmax
	switch {
	case u.remote != nil && (u.slack || u.bus.kind == slackBus):
		held, u.v = u.bus, u.bus.v
		w.assumed.add("units on a slack bus with a remote one, which hold their own as stored", u.String())
	case fixed && !u.slack:
		q := imag(u.power)
		if u.bus.kind != loadBus {
			q = u.qmin
		}
		return u.bus.String(), values("p", w.base*real(u.power), "q", w.base*q)
	}
	if order, known := w.orders[held]; known && order != u.v {
		u.v = order
		w.warned.add("units whose order of voltage differs from that of the first on the same bus, and becomes it", u.String())
	}
	w.orders[held] = u.v
	if u.slack {
		return u.bus.String(), values("v", u.v, "angle", u.bus.angle)
	}
	buses, settings = u.bus.String(), values("p", w.base*real(u.power), "v", u.v)
	if !math.IsInf(u.qmax, 1) && u.bus.kind != slackBus {
		settings += " " + values("qmin", w.base*u.qmin, "qmax", w.base*u.qmax)
	}
	if held != u.bus {
		buses, settings = buses+" "+held.String(), settings+" "+values("vll_remote", held.volts, "q0", w.base*imag(u.power))
	}
	return buses, settings
}

// mendMachine changes data that a phasor program takes, but that no windings can have.
func (w *writer) mendMachine(u *unit, v map[string]float64) {
	const apart = 0.99
	lower := func(name string, most float64) {
		if x, given := v[name]; given && x > most {
			v[name] = most
			w.warned.add("machines whose "+name+" is too large beside their other data, and is lowered", u.String())
		}
	}
	lower("xdp", apart*v["xd"])
	lower("xqp", v["xq"])
	lower("xdpp", min(v["xdp"], v["xq"], cmp.Or(v["xqp"], v["xq"])))
	lower("xl", apart*v["xdpp"])
	if v["xdpp"] < v["xdp"] {
		lower("td0pp", apart*v["td0p"])
	}
	if v["xqp"] < v["xq"] && v["tq0p"] > 0 {
		lower("tq0pp", apart*v["tq0p"])
	}
	lower("s10", v["s12"]/1.2*(1-1e-6))
}

// special returns the settings of a control that are no plain copy of a field.
func (w *writer) special(u *unit, d *dynamic, machine string) (settings []string) {
	if d.values["_remote"] != 0 {
		w.warned.add("records of "+d.kind+" that name another bus, branch or unit, and take their own in its place", u.String())
	}
	switch d.model {
	case "ieeest":
		settings = append(settings, w.stabiliserInput(u, d, machine, ""))
	case "st2cut":
		settings = append(settings, w.stabiliserInput(u, d, machine, "1"), w.stabiliserInput(u, d, machine, "2"))
	case "repca":
		settings = append(settings, "v={"+w.voltageAt(d.values["_bus"], machine)+"}")
	case "ggov1":
		if megawatts := d.values["_trate"]; megawatts > 0 {
			settings = append(settings, values("base", 1e6*megawatts/u.rating))
		}
	case "tgov1":
		const losses, rounding = 0.005, 1e-6 // pu; the losses are the armature's
		power := real(u.power) * w.base / u.rating
		if power+losses > d.values["vmax"] || power-rounding < d.values["vmin"] {
			d.values["vmax"], d.values["vmin"] = max(d.values["vmax"], power+losses), min(d.values["vmin"], power-rounding)
			w.warned.add("records of TGOV1 whose limits are moved, to hold the unit's power", u.String())
		}
	}
	return settings
}

// live returns the bus of a number if it is in the netlist.
func (w *writer) live(number float64) *bus {
	if b := w.byNumber[int(number)]; b != nil && slices.Contains(w.buses, b) {
		return b
	}
	return nil
}

func (w *writer) voltageAt(number float64, machine string) string {
	if b := w.live(number); b != nil {
		return fmt.Sprintf("xb%v.v", b)
	}
	return machine + ".vt"
}

// stabiliserInput returns the setting of an input, by PSS/E's code for it.
func (w *writer) stabiliserInput(u *unit, d *dynamic, machine, n string) string {
	signal := "0"
	switch d.values["_in"+n] {
	case 0:
	case 1:
		signal = machine + ".speed"
	case 2:
		meter := w.name("f" + u.String())
		w.linef("X%s %v pmu", meter, cmp.Or(w.live(d.values["_bus"+n]), u.bus))
		signal = fmt.Sprintf("x%s.f/%s", meter, number(w.frequency))
	case 3:
		signal = machine + ".pe"
	case 4:
		power := machine + ".pm0"
		if u.models[governor] != nil {
			power = "x" + prefixes[governor] + machine[2:] + ".pm"
		}
		signal = power + " - " + machine + ".pe"
	case 5:
		signal = w.voltageAt(d.values["_bus"+n], machine)
	default:
		w.unknown.add("stabilisers with a kind of input that is unknown, and is taken as 0", u.String())
	}
	return "in" + n + "={" + signal + "}"
}
