package netlists

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/internal/syntax"
)

// This file says what emtsim lacks of other SPICE programs, and what comes nearest.

// lacking are the elements of other programs, each with what comes nearest here.
var lacking = map[byte]struct{ what, nearest string }{
	'q': {"a bipolar transistor", "igbt"}, 'm': {"a MOSFET", "igbt"}, 'j': {"a JFET", "igbt"}, 'z': {"a MESFET or an IGBT", "igbt"},
	'o': {"a lossy line", "tline"}, 'y': {"a lossy line", "tline"}, 'p': {"a coupled line", "tline"}, 'u': {"an RC line or a digital part", "tline"},
	'n': {"a compiled device", "isource"},
}

// foreignModels gives the nearest built-in model for names that other programs use.
var foreignModels = map[string]string{
	"npn": "igbt", "pnp": "igbt", "nmos": "igbt", "pmos": "igbt", "vdmos": "igbt", "njf": "igbt", "pjf": "igbt", "nigbt": "igbt",
	"pigbt": "igbt", "mosfet": "igbt", "bjt": "igbt", "transistor": "igbt", "gto": "igbt", "igct": "igbt",
	"scr": "thyristor", "triac": "thyristor", "ltra": "tline", "txl": "tline", "sidiode": "diode", "zener": "diode", "opamp": "vsource",
	// XSPICE's code models, and LTspice's special functions.
	"aswitch": "switch", "pswitch": "switch", "int": "integrator", "d_dt": "washout", "s_xfer": "transfer", "limit": "limiter",
	"climit": "limiter", "slew": "ratelimiter", "pwl": "table", "hyst": "comparator", "adc_bridge": "comparator", "d_srlatch": "latch",
	"d_srff": "latch", "schmitt": "comparator", "schmtbuf": "comparator", "schmtinv": "comparator", "diffschmtbuf": "comparator", "srflop": "latch",
}

// nearestTo names the built-in model that comes nearest to a type of .model.
func (l *line) nearestTo(kind syntax.Word) string {
	name := kind.Lower()
	nearest := cmp.Or(foreignModels[name], emt.Nearest(name, keys(l.models)))
	if nearest == "" || slices.Contains([]string{"d", "sw", "csw", "vswitch", "iswitch"}, name) {
		return ""
	}
	return "; the nearest built-in model is " + syntax.Quote(nearest) + ", called by an X line"
}

func (l *line) lacks(letter byte) {
	words, model := l.strayNodes(), ""
	if len(words) > 0 {
		model = fmt.Sprintf(" (model %s)", words[len(words)-1])
	}
	l.errorf(l.name.Pos, "%s is %s%s, which emtsim lacks; the nearest built-in model is %q, called by an X line",
		l.name, lacking[letter].what, model, lacking[letter].nearest)
}

// strayNodes connects the nodes of a line that is refused, which spares errors about those that only it connects.
func (l *line) strayNodes() []syntax.Word {
	words := l.allNodes()
	for _, w := range words {
		w.Text = strings.Trim(w.Text, "[]~")
		l.connect(l.node(w), w)
	}
	return words
}

// codeModel refuses an A line. XSPICE names a .model there, and LTspice a function.
func (l *line) codeModel() {
	words := l.strayNodes()
	if len(words) == 0 {
		l.errorf(l.name.Pos, "%s starts with A, as XSPICE's code models do, which emtsim lacks", l.name)
		return
	}
	kind, what := words[len(words)-1], "an XSPICE code model or a special function of LTspice"
	if d := l.findDevice(kind.Lower()); d != nil {
		kind, what = d.kind, "an XSPICE code model"
	}
	advice := "; write it as an expression in a B source"
	if foreignModels[kind.Lower()] != "" {
		advice = l.nearestTo(kind)
	}
	l.errorf(l.name.Pos, "%s is %s (%s), which emtsim lacks%s", l.name, what, kind, advice)
}

// partKinds are the types of .model for an R, an L and a C.
var partKinds = map[string]string{"r": "r", "res": "r", "l": "l", "ind": "l", "c": "c", "cap": "c"}

// partModel moves past the name of a .model for an element of the given letter, if one comes next.
func (l *line) partModel(letter string) *device {
	if l.Done() || l.At("0123456789.+-{'") {
		return nil
	}
	ahead := l.Scanner
	name := ahead.Name().Lower()
	d := l.findDevice(name)
	if d == nil || partKinds[d.kind.Lower()] != letter || l.param(name) != nil || ahead.At("=(") {
		return nil
	}
	l.Scanner = ahead
	return d
}

// partValue returns the value on the element's line, or if that is empty its model's.
func (d *device) partValue(letter string, value syntax.Word) syntax.Word {
	l := *d.body
	l.Skip("(")
	own := value.Text != ""
	for _, s := range l.settings() {
		v, _, err := syntax.Number(s.value.Text)
		principal := partKinds[s.key.Lower()] == letter
		switch {
		case principal && !own:
			value = s.value
		case principal && v == 1, !principal && v == 0 && err == nil: // PSpice's factor, or no effect
		case slices.Contains(ignoredKeys, s.key.Lower()), s.key.Is("tnom"):
			l.ignore(s)
		default:
			l.warnf(s.key.Pos, "model %s: %s is ignored, which can change the result", d.name, s.key)
		}
	}
	l.Skip(")")
	l.end()
	return value
}

const saturationAdvice = `the built-in model "transformer3" saturates`

// refuseCore reports PSpice's "K1 L1 L2 0.99 core [size]", in which the inductors' values are turns.
func (l *line) refuseCore(words []syntax.Word) {
	for i, w := range words {
		if i == 0 || !syntax.IsName(w.Text) || l.param(w.Lower()) != nil {
			continue
		}
		d := l.findDevice(w.Lower())
		if d != nil && d.kind.Is("core") || i > 1 && syntax.IsNumber(words[i-1].Text) {
			l.breakf(w.Pos, "%s has the nonlinear core model %s, which emtsim lacks; without it the inductors need henries in place of turns, and %s",
				l.name, w, saturationAdvice)
			return
		}
	}
}

// shadowAdvice explains the errors of an X line that was probably meant for a subcircuit that is missing.
func shadowAdvice(name syntax.Word) string {
	return fmt.Sprintf("; there is no .subckt %s, so the line calls the built-in model: if it means a subcircuit, .include its library", name)
}

// ignoredKeys are settings of other programs that mean nothing at the nominal temperature, or only describe the part.
var ignoredKeys = []string{
	"temp", "dtemp", "tc", "tc1", "tc2", "noisy", "ac", "tol", "pwr", "mfg", "pn", "type", "irms", "ipk", "v",
	"tripdv", "tripdt", "rel", "abs", "reltol", "abstol",
}

// neutral has the settings that emtsim ignores though they change a result in
// SPICE, each with the value at which it does not.
var neutral = map[string]float64{
	"temp": 27, "dtemp": 0, "tnom": 27, "tref": 27, "t_measured": 27, "t_abs": 27, "t_rel_global": 0, "t_rel_local": 0,
	// .options
	"rshunt": 0, "cshunt": 0, "gshunt": 0, "rseries": 0, "scale": 1,
	// diodes
	"bv": 0, "cjo": 0, "cj0": 0, "cj": 0, "cjp": 0, "cjsw": 0, "tt": 0, "ikf": 0, "ik": 0, "ikr": 0, "isr": 0, "jsw": 0, "area": 1,
	"vrev": 0, "ilimit": 0, "revilimit": 0, "epsilon": 0, "revepsilon": 0,
	// switches
	"lser": 0, "vser": 0, "td": 0,
}

// matters reports whether ignoring a setting could change the result.
func (s setting) matters() bool {
	harmless, listed := neutral[s.key.Lower()]
	v, _, err := syntax.Number(s.value.Text)
	return listed && (err != nil || v != harmless)
}

// ignore tells that a setting is not used.
func (sc *scope) ignore(s setting) {
	if s.matters() {
		sc.warnf(s.key.Pos, "%s is ignored, which can change the result", s.key)
	} else {
		sc.notef(s.key.Pos, "%s is ignored", s.key)
	}
}
