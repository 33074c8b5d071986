package netlists

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
	"emtsim/switches"
)

// A device is a .model. It is read when it is first used, so a library may hold kinds that emtsim lacks.
type device struct {
	name, kind syntax.Word
	body       *line
	read, bad  bool
	args       emt.Args           // of the diode or the switch
	law        *switches.Junction // of a diode that is not piecewise linear
	inverted   bool               // the switch closes when its control falls
}

func (l *line) declareDevice() {
	d := &device{name: l.word(l.Name(), "a name"), body: l}
	l.Skip(",")
	d.kind = l.word(l.Name(), "a type")
	if l.broken {
		return
	}
	if earlier := l.devices[d.name.Lower()]; earlier != nil && !syntax.Same(earlier.body.statement, l.statement) {
		l.errorf(d.name.Pos, "model %s is defined twice, first and differently at %v", d.name, earlier.name.Pos)
	}
	if l.devices == nil {
		l.devices = map[string]*device{}
	}
	l.devices[d.name.Lower()] = d
}

// enclosing yields the scope and the instances of the blocks that its own block is written in.
func (sc *scope) enclosing(yield func(*scope) bool) {
	for block := sc.block; sc != nil; sc = sc.caller {
		if sc.block == block {
			block = block.Parent
			if !yield(sc) {
				return
			}
		}
	}
}

func (sc *scope) findDevice(name string) *device {
	for s := range sc.enclosing {
		if d := s.devices[name]; d != nil {
			return d
		}
	}
	return nil
}

// device reads the name of a model, which must be of one of the kinds, and copies its arguments.
func (l *line) device(kinds ...string) *device {
	w := l.word(l.Name(), "the name of a .model")
	d := l.findDevice(w.Lower())
	switch {
	case l.broken:
	case d == nil:
		var names []string
		for s := range l.enclosing {
			names = append(names, keys(s.devices)...)
		}
		l.errorf(w.Pos, "there is no .model %s%s", w, cmp.Or(suggest(w.Text, names), "; emtsim has no library of parts, so add one of type "+strings.ToUpper(kinds[0])))
	case !slices.Contains(kinds, d.kind.Lower()):
		l.errorf(w.Pos, "model %s is of type %s, but %s needs %s%s", w, d.kind, l.name, strings.ToUpper(strings.Join(kinds, ", ")), l.nearestTo(d.kind))
	default:
		d.load()
		if d.bad {
			l.faults++
		}
		maps.Copy(l.args, d.args)
		return d
	}
	return &device{}
}

func (d *device) load() {
	if d.read {
		return
	}
	l := d.body
	l.before, l.name = l.faults, d.name
	l.Skip("(")
	var given []setting
	for l.Skip("),"); !l.Done(); l.Skip("),") {
		if !l.AtKey() {
			l.missing("name=value")
		}
		given = append(given, l.settings()...)
	}
	d.read, d.args = true, emt.Args{}
	if len(given) > maxSettings {
		l.fatalf(d.name.Pos, "the line is past the limit of %d parameters", maxSettings)
	} else if d.kind.Is("d") {
		d.loadDiode(l.distinct(given))
	} else {
		d.loadSwitch(l.distinct(given))
	}
	d.bad = l.failed()
}

// sort evaluates the settings that are used, and returns the names of those that are known and harmless to ignore.
func (d *device) sort(given []setting, used []string, ignorable string) (values map[string]float64, ignored []string) {
	values = map[string]float64{}
	var grave []string
	for _, s := range given {
		switch key := s.key.Lower(); {
		case slices.Contains(used, key):
			values[key] = d.body.number(s.value)
		case slices.Contains(strings.Fields(ignorable), key) && s.matters():
			grave = append(grave, s.key.Text)
		case slices.Contains(strings.Fields(ignorable), key):
			ignored = append(ignored, s.key.Text)
		default:
			d.body.errorf(s.key.Pos, "a model of type %s has no parameter %s%s", d.kind, s.key, suggest(key, used))
		}
	}
	if len(grave) > 0 && !d.body.failed() {
		d.body.warnf(d.name.Pos, "model %s: ignored, which can change the result: %s", d.name, strings.Join(grave, ", "))
	}
	return values, ignored
}

// tell gives a model its one note, if it is approximated or has settings that are ignored.
func (d *device) tell(approximation string, ignored []string) {
	var parts []string
	if approximation != "" {
		parts = append(parts, approximation)
	}
	if len(ignored) > 0 {
		parts = append(parts, "ignored: "+strings.Join(ignored, ", "))
	}
	if len(parts) > 0 && !d.body.failed() {
		d.body.notef(d.name.Pos, "model %s: %s", d.name, strings.Join(parts, "; "))
	}
}

// check reports values that the built-in model refuses, at the .model and not at each use.
func (d *device) check(m *emt.Model, more emt.Args) {
	if d.body.failed() {
		return
	}
	maps.Copy(more, d.args)
	if err := new(emt.Circuit).Add("", m, []emt.Node{emt.Ground, emt.Ground}, more); err != nil {
		for _, fault := range faults(err) {
			d.body.errorf(findWord(d.body.statement, fault.Word).Pos, "model %s: %s", d.name, fault.Message)
		}
	}
}

func (l *line) diode() {
	nodes := l.terminals(2)
	d := l.device("d")
	area := 1.0
	if ahead := l.Scanner; !l.Done() && !l.AtKey() && !ahead.Keyword("off") {
		area = l.quantity("an area")
	}
	l.Keyword("off")
	l.numbers(l.args, "area", "m", "ic")
	l.Keyword("off")
	l.takeArg("ic", 0) // only a first guess in SPICE
	area = l.takeArg("area", area) * l.multiplier()
	l.scaleArg("ron", 1/area)
	l.scaleArg("roff", 1/area)
	model := switches.Diode
	if d.law != nil && area > 0 {
		law := *d.law
		law.Is, law.IBV, law.Rs = law.Is*area, law.IBV*area, law.Rs/area
		model = law.Model()
	}
	l.place(model, nodes)
}

const ignoredDiodeKeys = "bv ibv ibvl nbv nbvl cjo cj0 cj cjp cjsw vj pb php m mj mjsw tt eg xti kf af fc fcs ikf ik ikr isr nr jsw " +
	"tnom tref trs trs1 trs2 tbv tbv1 tbv2 tikf tm1 tm2 ttt1 ttt2 tcv cta ctp tpb tphp tlev tlevc level area " +
	"t_measured t_abs t_rel_global t_rel_local vrev rrev ilimit revilimit epsilon revepsilon vp iave ipk irms vpk diss mfg type"

func (d *device) loadDiode(given []setting) {
	used := []string{"ron", "roff", "vfwd", "is", "js", "n", "rs"}
	if !slices.ContainsFunc(given, func(s setting) bool { return slices.Contains(used[:3], s.key.Lower()) }) {
		used = append(used, "bv", "ibv")
	}
	values, ignored := d.sort(given, used, ignoredDiodeKeys)
	for _, key := range [...]string{"ron", "roff", "vfwd"} {
		if v, ok := values[key]; ok {
			d.args[key] = v
			delete(values, key)
		}
	}
	if len(d.args) > 0 {
		d.tell("", append(ignored, slices.Sorted(maps.Keys(values))...))
	} else {
		d.tell(d.junction(values), ignored)
	}
	d.check(switches.Diode, emt.Args{})
}

// junction takes the law of a junction. Its chord from 1 A to 100 A names the diode in a snapshot.
func (d *device) junction(values map[string]float64) string {
	const thermal, low, high = 0.025865, 1, 100 // V at 27 °C; A
	saturation, n := cmp.Or(values["is"], values["js"], 1e-14), cmp.Or(values["n"], 1)
	if saturation < 0 || n < 0 || values["rs"] < 0 || values["ibv"] < 0 {
		d.body.errorf(d.name.Pos, "model %s: Is, N and Rs must not be negative, nor IBV", d.name)
	}
	drop := func(i float64) float64 { return n * thermal * math.Log1p(i/saturation) }
	slope := (drop(high) - drop(low)) / (high - low)
	ron, vfwd := slope+values["rs"], max(0, drop(low)-slope*low)
	d.args["ron"], d.args["vfwd"] = ron, vfwd
	if !d.body.failed() {
		d.law = &switches.Junction{Is: saturation, N: n, Rs: values["rs"], BV: math.Abs(values["bv"]), IBV: cmp.Or(values["ibv"], 1e-3)}
	}
	return "the junction diode becomes a piecewise-linear one, with a segment for each decade of current"
}

func (d *device) loadSwitch(given []setting) {
	q, span := "v", 1.0
	if d.kind.Is("csw") || d.kind.Is("iswitch") {
		q, span = "i", 1e-3
	}
	values, ignored := d.sort(given, []string{"ron", "roff", q + "t", q + "h", q + "on", q + "off"}, "lser vser ilimit level td")
	get := func(key string, fallback float64) float64 {
		if v, ok := values[key]; ok {
			return v
		}
		return fallback
	}
	has := func(key string) bool { _, ok := values[q+key]; return ok }
	ron, roff, threshold, hysteresis := get("ron", 1), get("roff", 1e12), values[q+"t"], values[q+"h"]
	pspice := len(d.kind.Text) > len("csw")
	if pspice {
		roff = get("roff", 1e6)
	}
	smooth := hysteresis < 0
	if has("on") || has("off") || pspice && !has("t") && !has("h") {
		on, off := get(q+"on", span), values[q+"off"]
		threshold, hysteresis, d.inverted, smooth = (on+off)/2, 0, on < off, true
	}
	approximation := ""
	if smooth {
		hysteresis, approximation = 0, fmt.Sprintf("the gradual switch becomes one that changes at once, at a control of %g", threshold)
	}
	if ron > roff && roff > 0 {
		ron, roff, d.inverted = roff, ron, !d.inverted
	}
	if d.inverted {
		threshold = -threshold
	}
	d.args = emt.Args{"ron": ron, "roff": roff, "vt": threshold, "vh": hysteresis}
	d.tell(approximation, ignored)
	d.check(switches.Controlled, emt.Args{"control": 0})
}

// controlledSwitch reads an S or a W line.
func (l *line) controlledSwitch(byVoltage bool) {
	nodes := l.terminals(2)
	ahead := l.Scanner
	own := byVoltage && l.node(ahead.Node()) == nodes[0] && l.node(ahead.Node()) == nodes[1]
	control := l.control(byVoltage)
	kinds := []string{"sw", "vswitch"}
	if !byVoltage {
		kinds = []string{"csw", "iswitch"}
	}
	d := l.device(kinds...)
	on := l.Keyword("on")
	l.Keyword("off")
	l.warnOfCopies(l.name)
	l.inParallel(l.copies, "ron", "roff")
	if vt, _ := d.args["vt"].(float64); own && !d.inverted && vt > 0 && d.args["vh"] == 0.0 {
		// Closing would pull its control below the threshold, so it holds its voltage there, as a diode does.
		l.notef(l.name.Pos, "%s is driven by its own voltage, and becomes a diode with Vfwd=%g", l.name, vt)
		l.args["vfwd"] = l.takeArg("vt", 0)
		l.takeArg("vh", 0)
		l.place(switches.Diode, nodes)
		return
	}
	if d.inverted {
		control = control.Scale(-1)
	}
	l.args["control"] = control
	if on {
		l.args["on"] = 1
	}
	l.place(switches.Controlled, nodes)
}
