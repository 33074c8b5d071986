package netlists_test

import (
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"emtsim/emt"
	"emtsim/netlists"
)

const lowPass = "Low pass, 1 kΩ aside\nV1 in 0 SIN(0 -5 50)\nR1 in out 1k\nC1 out 0 10u\n.tran 100u 5m\n.save v(out)\n.end\n"

func TestMicroInEverySpelling(t *testing.T) {
	for _, mu := range []string{"u", "U", "\xb5", "\u00b5", "\u03bc"} {
		deck := parse(t, "t\n.param c=10"+mu+" d={10"+mu+"F}\n.tran 1 1\n", netlists.Options{})
		if deck.Params["c"] != 1e-5 || deck.Params["d"] != 1e-5 {
			t.Errorf("10%q is %v", mu, deck.Params)
		}
	}
}

func encoded(e encoding.Encoding) func(string) string {
	return func(text string) string {
		out, _ := encoding.ReplaceUnsupported(e.NewEncoder()).String(text) // nothing is left to refuse
		return out
	}
}

func replaced(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

// savings are the ways in which a netlist comes back from an editor.
var savings = map[string]func(string) string{
	"UTF-8 with a mark":    encoded(unicode.UTF8BOM),
	"UTF-16LE":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-16BE":             encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"UTF-16LE with a mark": encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16BE with a mark": encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-32LE with a mark": encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	"UTF-32BE":             encoded(utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)),
	"Windows-1252":         encoded(charmap.Windows1252),
	"CRLF":                 replaced("\n", "\r\n"),
	"CR":                   replaced("\n", "\r"),
	"upper case":           strings.ToUpper,
	"lower case":           strings.ToLower,
	"tabs":                 replaced(" ", "\t"),
	"indented":             replaced("\n", " \t\n   "),
	"blank lines":          replaced("\n", "\n\n* remark\n"),
	"remarks":              replaced("\n", " ; remark\n"),
	"no-break spaces":      replaced(" ", "\u00a0"),
	"minus signs":          replaced("-", "\u2212"),
	"spaced equals":        replaced("==", "==", "<=", "<=", ">=", ">=", "!=", "!=", "=", " = "),
	"spaced brackets":      replaced("(", "( ", ")", " )", "{", "{ ", "}", " }"),
	"no last newline":      strings.TrimSpace,
	"no .end":              replaced("\n.end\n", "\n"),
	"the end mark of DOS":  func(text string) string { return text + "\x1a" },
	"a blank line on top":  func(text string) string { return "\n" + text },
	"marks of no width":    replaced("\n", "\n\u200b"),
}

func TestSavingChangesNoSample(t *testing.T) {
	text := strings.Replace(lowPass, "10u", "10µ", 1)
	want := run(t, lowPass)
	for name, save := range savings {
		if got := run(t, save(text)); !got.sameSamples(want) {
			t.Errorf("%s gives other samples", name)
		}
	}
}

func TestEncodingIsDecidedForEachFile(t *testing.T) {
	got := load(t,
		"main.cir", savings["UTF-16LE"]("t\r\nV1 in 0 SIN(0 −5 50)\r\n.include r.inc\r\n.inc \"Sub Folder\\C.inc\"\r\n.tran 100u 5m\r\n.save v(out)"),
		"r.inc", "R1 in out 1kΩ",
		"sub folder/c.inc", "C1 out 0 10\xb5F\r\n.end\r\n")
	if !got.sameSamples(run(t, lowPass)) || len(got.deck.Files) != 3 {
		t.Errorf("other samples, or other files: %v", got.deck.Files)
	}
}

func TestFirstLine(t *testing.T) {
	const rest = "\nV1 a 0 1\nR9 a b 1\nR8 b 0 1\nL1 c 0 1\nL2 c 0 1\nR7 c 0 1\n.model d D(Ron=1)\n.tran 1 1\n"
	for first, want := range map[string]struct {
		title   string
		current float64
	}{
		"R1 a 0 2":               {"", -1},
		"  rload A GND {2}":      {"", -1},
		"\nR1 a 0 2":             {"", -1},
		"R1 a 0\n+ 2":            {"", -1},
		"D1 a 0 d":               {"", -1.5},
		"Dout a 0 d":             {"", -1.5},
		"I1 a 0 SIN(1 0 0.01)":   {"", -1.5},
		"X1 a 0 resistor r=2":    {"", -1},
		"K1 L1 L2 0.5":           {"", -0.5},
		".param x=1":             {"", -0.5},
		".title A deck":          {"A deck", -0.5},
		"* A remark":             {"A remark", -0.5},
		"Resistors in series":    {"Resistors in series", -0.5},
		"Resistors a b compared": {"Resistors a b compared", -0.5},
		"RC filter at 50 Hz":     {"RC filter at 50 Hz", -0.5},
		"Xfmr test":              {"Xfmr test", -0.5},
		"+5 V supply":            {"+5 V supply", -0.5},
		".5 V at b":              {".5 V at b", -0.5},
		`=1+1, "it's" <b>{ ; (`:  {`=1+1, "it's" <b>{ ; (`, -0.5},
	} {
		got := run(t, first+rest)
		if i := got.deck; i.Title != want.title {
			t.Errorf("%q gives the title %q", first, i.Title)
		}
		deck := parse(t, first+rest+".save i(v1)", netlists.Options{})
		if i := runDeck(t, deck).at(t, "i(v1)", 0); math.Abs(i-want.current) > 1e-6 {
			t.Errorf("%q gives %g A, want %g", first, i, want.current)
		}
	}
	run(t, "R1 a typo 2"+rest).expectNotes(t, `deck.cir:1: warning: the first line is taken as the title, because "typo"`)
	if errs := refusal(t, "R1 a 0 4,7"+rest); errs[0].Line != 1 {
		t.Errorf("a wrong element on the first line gives %v", errs)
	}
}

func TestNodeNames(t *testing.T) {
	for _, name := range []string{"/out", "N001", "+5V", "-12V", "Net-_R1-Pad1_", "Net-(R1-Pad1)", "$N_0001", "007", "1k", "d[3]", "a.b", "in+", "/a{slash}b", "ü", "x#1", "a:b"} {
		got := run(t, strings.ReplaceAll("t\nV1 @ 0 2\nR1 @ 0 1\nB1 o 0 V={3*v(@)}\nE1 p 0 @ 0 4\n.tran 1 1\n.save v(@) v(o) v(p,@)\n", "@", name))
		got.expect(t, "v("+strings.ToLower(name)+")", 1, 2)
		got.expect(t, "v(o)", 1, 6)
		got.expect(t, "v(p,"+strings.ToLower(name)+")", 1, 6)
	}
}

func TestErrorsNameTheLineOfTheWord(t *testing.T) {
	const text = "t\r\n* remark\r\n\r\nV1 a 0 PULSE(0 1 ; remark\r\n* remark\r\n\r\n+ 0 1n\r\n+ oops 1m)\r\n" +
		"X1 a 0 diode\r\n+ ron=1\r\n+ rof=2\r\nB1 b 0 V={1 +\r\n+ 2 *\r\n+ nothing}\r\n.tran 1 1\r\n"
	errs := refusal(t, text)
	if len(errs) != 3 || errs[0].Line != 8 || errs[1].Line != 11 || errs[2].Line != 14 {
		t.Errorf("want errors at lines 8, 11 and 14, got\n%v", errs)
	}
}

func TestDecimalCommaIsNamed(t *testing.T) {
	for _, line := range []string{
		"R1 a 0 4,7", "R1 a 0 4,7k", "R1 a 0 {4,7}", "R1 a 0 1,000.5", "C1 a 0 1u ic=4,7", ".param x=4,7", "I1 a 0 4,7", "I1 a 0 DC 4,7",
		"I1 a 0 SIN(0 4,7 50)", "I1 a 0 SIN(0, 4,7, 50)", "I1 a 0 SIN 0 4,7 50", "I1 a 0 PWL(0 0 1,5 2,5)", "G1 a 0 a 0 4,7", "B1 a 0 I=2*4,7",
		"X1 a 0 diode ron=4,7", "D1 a 0 d\n.model d D(Ron=4,7)", ".ic v(a)=4,7", ".options freq=16,7", ".meas tran m find v(a) at=0,5",
	} {
		if errs := refusal(t, "t\nV1 a 0 1\n.tran 1 1\n"+line); len(errs) != 1 || !strings.Contains(errs[0].Text, "comma") {
			t.Errorf("%q gives %v", line, errs)
		}
	}
	for _, source := range []string{"PWL(0,0 2,4)", "PWL(0,0,2,4)", "PWL(0, 0, 2, 4)", "PWL (0,0) (2,4)", "PWL 0 0 2 4", "PULSE(0,4,0,2,2,1,9)"} {
		run(t, "t\nV1 a 0 "+source+"\n.tran 1 2").expect(t, "v(a)", 1, 2)
	}
}

func TestSuffixes(t *testing.T) {
	for text, want := range map[string]float64{
		"4k7": 4700, "50UH": 5e-5, "0.01US": 1e-8, "5V": 5, "4R7": 4.7, "2u2F": 2.2e-6, "1Meg5": 1.5e6, "1m": 1e-3, "1MEG": 1e6, "3MegOhm": 3e6,
		"600MW": 6e8, "600mw": 6e8, "1MVA": 1e6, "2Mvar": 2e6, "10MH": 0.01, "-.5e+1k": -5000, "5.": 5, "1kΩ": 1000, "30°": 30, "1G": 1e9, "−2": -2,
	} {
		if got, warning, err := netlists.ParseNumber(text); got != want || warning != "" || err != nil {
			t.Errorf("%s is %g, %q, %v; want %g", text, got, warning, err, want)
		}
	}
	for text, want := range map[string]string{"1M": "Meg", "1MOhm": "Meg", "1MHz": "Meg", "1MV": "Meg", "1F": "femto", "2x": "ignored"} {
		if got, warning, _ := netlists.ParseNumber(text); !strings.Contains(warning, want) || want == "Meg" && got != 1e-3 {
			t.Errorf("%s is %g with the warning %q", text, got, warning)
		}
	}
	for _, text := range []string{"", "k", "1.2.3", "1k5k5", "1.5k5", "1O0", "1_000", "10%", "1e999", "nan", "inf", "0x10", "10Âµ", "1pu", "1 k", "--1", "."} {
		if got, _, err := netlists.ParseNumber(text); err == nil {
			t.Errorf("%q is read as %g", text, got)
		}
	}
}

func TestLTspiceExport(t *testing.T) {
	const text = `* C:\Users\me\three windings.asc
V1 N001 0 SINE(0 {amp} 50) AC 1 Rser=1m
L1 N001 0 10 Rser=1m Rpar=1Meg
L2 N002 0 2.5 Rser=1m
L3 N003 0 40 Rser=1m
R1 N002 0 1k tol=1
C1 N003 0 1p Rpar=10k Lser=0 Cpar=0
K L1 L2 L3 1
.model D D
.model NPN NPN
.lib C:\Users\me\My Documents\lib\cmp\standard.dio
.param amp 100
.tran 200m
.backanno
.end
`
	for tran, step := range map[string]float64{"200m": 20e-6, "0 200m": 20e-6, "0 200m 0 50u": 50e-6} {
		got := run(t, strings.Replace(text, "200m", tran, 1))
		got.expectNotes(t, `"tol" is ignored`, "standard.dio", "is chosen", ".backanno")
		if s := got.deck.Settings; s.Step != step || s.Stop != 0.2 {
			t.Errorf(".tran %s gives %+v", tran, s)
		}
		if half, twice := got.at(t, "v(n002)", 5e-3), got.at(t, "v(n003)", 5e-3); math.Abs(half-50) > 0.05 || math.Abs(twice-200) > 0.2 {
			t.Errorf("the windings have %g and %g V", half, twice)
		}
	}
	fast := parse(t, "t\nV1 a 0 PULSE(0 1 0 1n 1n 50u 100u)\nR1 a 0 1\n.tran 200m startup", netlists.Options{})
	if s := fast.Settings; s.Step != 5e-7 || s.Start != emt.FromInitialValues {
		t.Errorf("a 10 kHz source gives %+v", s)
	}
}

func TestPSpiceAndNgspiceDeck(t *testing.T) {
	got := run(t, `Three rectifiers
V1 a 0 SIN(0 100 50)
Vg g 0 PULSE(0 5 10m 1u 1u 1 2)
S1 a b g 0 smod
Rb b 0 10
D1 a c dmod
D2 a c2 dmod
Rc c 0 10
Rc2 c2 0 10
S2 a d a d own
Rd d 0 10
.MODEL smod VSWITCH (RON=1m ROFF=1G VON=4 VOFF=1)
.MODEL own VSWITCH(Ron=1m Roff=1G Von=0.1 Voff=0)
.model dmod D(Is=1e-12 N=1.5 Rs=10m Cjo=2p BV=400)
.PROBE
.print tran v(b) $ a remark
.plot tran v(c)
.options reltol=1e-4 method=gear noacct
.control
shell touch executed
.end
.endc
.tran 50u 20m
`)
	got.expectNotes(t, "own voltage", "gradual switch", "gradual switch", "can change the result", "piecewise-linear", ".PROBE", ".print", ".plot", "reltol", ".control")
	junction := 1.5*0.025865*math.Log(9.87/1e-12) + 0.0987
	for _, c := range []struct {
		column          string
		time, want, tol float64
	}{{"v(b)", 5e-3, 0, 1e-3}, {"v(b)", 15e-3, -100, 0.02}, {"v(c)", 5e-3, 100 - junction, 0.1}, {"v(c)", 15e-3, 0, 1e-3}, {"v(d)", 5e-3, 100, 0.1}, {"v(d)", 15e-3, 0, 1e-3}} {
		if v := got.at(t, c.column, c.time); math.Abs(v-c.want) > c.tol {
			t.Errorf("%s at %g s is %g, want %g", c.column, c.time, v, c.want)
		}
	}
}

func TestLackingModelsNameTheNearest(t *testing.T) {
	for line, want := range map[string][]string{
		"Q1 a 0 0 bc547\n.model bc547 NPN(bf=200)": {`"Q1"`, `"bc547"`, `"igbt"`},
		"M1 a a 0 0 irf540 w=1 l=1":                {`"M1"`, "MOSFET", `"igbt"`},
		"X1 a 0 a scr":                             {`"scr"`, `"thyristor"`},
		"X1 a 0 thyristr gate=1":                   {`"thyristr"`, `"thyristor"`},
		"D1 a 0 m\n.model m NMOS":                  {`"NMOS"`, `"igbt"`},
		"O1 a 0 b 0 lossy":                         {`"O1"`, `"tline"`},
	} {
		errs := refusal(t, "t\nV1 a 0 1\n.tran 1 1\n"+line)
		for _, part := range want {
			if len(errs) != 1 || !strings.Contains(errs[0].Text, part) {
				t.Errorf("%q gives %v, want %s", line, errs, part)
			}
		}
	}
}
