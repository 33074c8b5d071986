package netlists_test

import (
	"strings"
	"testing"
)

// Each case follows four good lines, and must give exactly one error.
var wrongLines = []struct{ text, want string }{
	{"R2 a", `5: "R2" lacks a node`},
	{"R2 a 0", `5: "R2" lacks a resistance`},
	{"R2 a 0 10 k", `5: unexpected "k" in "R2"`},
	{"R2 a 0 1.2.3", `5: "1.2.3" is not a number`},
	{"R2 a 0 {rlod}", `5: unknown parameter or signal "rlod"; did you mean "rload"?`},
	{"R2 a 0 {1/0}", `5: "{1/0}" has no finite value`},
	{"R2 a 0 {(1+2}", `5: unexpected "}"`},
	{"R2 a 0 {1+", `5: the expression "{1+" ends too soon`},
	{"R2 a 0 {sqr(1,2)}", `5: "sqr" takes 1 arguments, not 2`},
	{"R2 a 0 {sqrtt(2)}", `5: unknown function "sqrtt"; did you mean "sqrt"?`},
	{"r1 a 0 1", `5: the name "r1" is used twice, first at deck.cir:3`},
	{"C1 a 0 1u ix=1", `5: "C1" has no parameter "ix"; did you mean "ic"?`},
	{"C1 a 0 1u ic=1 IC=2", `5: "IC" is given twice`},
	{"C1 a 0 1u ic=", `5: "ic" has no value`},
	{"C1 a 0 {time}", `5: "{time}" must be constant`},
	{"L1 a 0 1 Rser=-1", `5: L1: parameter "Rser" of inductor must be at least 0`},
	{"K1 L1 R1 1", `5: there is no element "L1"`},
	{"I1 a 0 SINN(0 1 50)", `5: unknown waveform "SINN"; did you mean "sin"?`},
	{"I1 a 0 SIN(0 1 50", `5: "I1" lacks a closing ")"`},
	{"I1 a 0 SIN(0)", `5: "SIN" takes 2 to 7 values, not 1`},
	{"I1 a 0 SFFM(0 1 50 1 5)", `5: emtsim lacks the waveform "SFFM"`},
	{"I1 a 0 PULSE(0 1 0 -1n)", `5: "-1n" in "PULSE" must not be negative`},
	{"I1 a 0 PWL(0 0 2 1\n+ 1 0)", `6: the times of a PWL must not decrease, but "1" follows "2"`},
	{"I1 a 0 PWL(0 0 1)", `5: "PWL" takes pairs`},
	{"I1 a 0 1 2", `5: unexpected "2"`},
	{"B1 a 0 5", `5: "B1" needs V=expression or I=expression where it has "5"`},
	{"B1 a 0 I={v(a)=1}", `did you mean "=="?`},
	{"G1 a 0 aa 0 1", `5: nothing is connected to node "aa"; did you mean "a"?`},
	{"F1 a 0 V2 1", `5: there is no element "V2"; did you mean`},
	{"D1 a 0 dvv\n.model dv D", `5: there is no .model "dvv"; did you mean "dv"?`},
	{"D1 a 0 d\nD2 a 0 d\n.model d D(Vfw=1)", `7: a model of type "D" has no parameter "Vfw"; did you mean "vfwd"?`},
	{"D1 a 0 d\nD2 a 0 d\n.model d D(\n+ Ron=0)", `8: model "d": parameter "ron" of diode must be above 0`},
	{"S1 a 0 a 0 d\n.model d D", `5: model "d" is of type "D", but "S1" needs SW`},
	{"T1 a 0 a 0 z0=50", `5: T1: parameter "td" of tline is required`},
	{"X1 a 0 thyristor", `5: X1: parameter "gate" of thyristor is required`},
	{"X1 a 0 breaker Opne=1", `5: X1: breaker has no parameter "Opne"; did you mean "open"?`},
	{"X1 a breaker", `5: X1: breaker takes 2 nodes`},
	{"X1 a 0 breaker open 1", `5: unexpected "open" after "breaker"`},
	{"X1 a 0 igbt gate={x1.onn}", `"x1.onn"`},
	{"X1 b source3 vll=1\n.save {2*v(b)}", `6: "b" is a three-phase bus`},
	{"X1 a s\n.subckt s p q\n.ends", `5: subcircuit "s" takes 2 nodes (p q), but "X1" has 1`},
	{"X1 a s gian=1\n.subckt s p gain=1\n.ends", `5: subcircuit "s" has no parameter "gian"; did you mean "gain"?`},
	{"X1 a s\n.subckt s p\nX1 p u\n.ends\n.subckt u p\nX1 p s\n.ends", `10: the subcircuits form a cycle: s → u → s`},
	{"X1 a s\n.subckt s p\n.tran 1 2\n.ends", `7: ".tran" cannot stand inside a subcircuit`},
	{".subckt s p", `5: subcircuit "s" has no .ends`},
	{".subckt s\n.ends\n.subckt S p\n.ends", `7: subcircuit "S" is defined twice`},
	{".subckt s p\nR1 p 0 1\n.ends\n.subckt s p\nR1 p 0 2\n.ends", `8: subcircuit "s" is defined twice, first and differently at deck.cir:5`},
	{".model d D(Ron=1)\n.model d D(Ron=2)", `6: model "d" is defined twice`},
	{".func f(x) {x}\n.func f(x) {2*x}", `6: function "f" is defined twice`},
	{"X1 a s m=0\n.subckt s p\nR1 p 0 1\n.ends", `5: the multiplier "m" must be above 0`},
	{"X1 a s m=2\n.subckt s p\nX1 p 0 diode\n.ends", `7: the built-in model "diode" cannot be multiplied`},
	{"X1 a a 0 breaker", `there is no .subckt "breaker", so the line calls the built-in model`},
	{"A1 a 0 ds\n.model ds sidiode(ron=1)", `5: "A1" is an XSPICE code model ("sidiode"), which emtsim lacks; the nearest built-in model is "diode"`},
	{"A1 [a a] b sum\n.model sum summer\n.save v(b)", `5: "A1" is an XSPICE code model ("summer"), which emtsim lacks; write it as an expression`},
	{"A1 a 0 0 0 0 0 q 0 SCHMITT Vt=1", `special function of LTspice ("SCHMITT"), which emtsim lacks; the nearest built-in model is "comparator"`},
	{"L1 a b 10\nL2 b 0 20\nK1 L1 L2 0.99 K3019PL_3C8", `7: "K1" has the nonlinear core model "K3019PL_3C8"`},
	{"L1 a 0 10\nK1 L1 {rload} iron 2\n.model iron core(ms=400k)", `6: "K1" has the nonlinear core model "iron"`},
	{"I1 a 0 PWL(0 0 1 1 q=0)", `5: unexpected "q=0"`},
	{".meas tran top max v(a)\n.meas tran m avg {v(a)/top}", `6: the measure "top" cannot stand in a waveform`},
	{".ends", `5: ".ends" has no .subckt`},
	{".param x={y} y={z+1} z={x}\nR2 a 0 {x}", `5: the parameters form a cycle: x → y → z → x`},
	{".if (rload)\n.param rload=2\n.endif", `6: parameter "rload" is defined again after an .if has used it`},
	{".param x={x+1}", `5: the parameters form a cycle: x → x`},
	{".param 2x=1", `5: "2x" cannot be the name of a parameter`},
	{".func f(x) {f(x)}\nR2 a 0 {f(1)}", `5: the functions form a cycle: f → f`},
	{".signal x={y}\n.signal y={x}\n.save x", `x`},
	{".signal x=1\n.signal X=2", `6: signal "X" is defined twice`},
	{".signal power=1\n.save powr", `6: there is no signal or node "powr"; did you mean "power"?`},
	{"X1 a 0 diode\n.save x1.onn", `6: there is no parameter or signal "x1.onn"; did you mean "x1.on"?`},
	{".lib a\n.endl\n.lib b", `7: ".lib b" has no .endl`},
	{"B1 a 0 I=idt(time)", `5: unknown function "idt"; use the model "integrator"`},
	{".save i(R11)", `5: there is no element "R11"; did you mean "r1"?`},
	{".sav v(a)", `5: unknown command ".sav"; did you mean ".save"?`},
	{".if (1)", `5: ".if" has no .endif`},
	{".else", `5: ".else" has no .if`},
	{".control", `5: ".control" has no .endc`},
	{".include nowhere.inc", `5: cannot include "nowhere.inc"`},
	{".ic v(b)=1", `5: nothing is connected to node "b"`},
	{".meas tran m mx v(a)", `5: unknown kind of measure "mx"; did you mean "max"?`},
	{".meas tran m max v(a) form=1", `5: this measure has no option "form"; did you mean "from"?`},
	{".meas tran m param={peak}", `5: unknown measure or parameter "peak"`},
	{"V2 a 0 2", `v1`},
	{"1R a 0 1", `5: "1R a 0 1" is no element or command`},
}

const goodLines = ".param rload=1\nV1 a 0 1\nR1 a 0 {rload}\n.tran 1 1\n"

func TestWrongLines(t *testing.T) {
	for _, c := range wrongLines {
		errs := refusal(t, goodLines+c.text)
		if len(errs) != 1 || errs[0].Line < 2 || !strings.Contains(errs[0].String(), c.want) {
			t.Errorf("%q gives\n%v\nwant %s", c.text, errs, c.want)
		}
	}
}

func TestWrongFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":              "deck.cir:1: the netlist is empty",
		"t\nR1 a 0 1\n": "deck.cir:2: the netlist has no .tran",
		"t\n.tran 1 1":  "deck.cir:1: the netlist has no nodes",
		"Version 4\nSHEET 1 880 680\nWIRE 1 2 3 4": "this is a schematic",
		"t\nR1 a 0 1\n.tran 1u 1 uci":              `deck.cir:3: unexpected "uci" in .tran`,
		"t\nR1 a 0 1\n.tran 1u -1":                 `deck.cir:3: the time "-1"`,
		"t\nR1 a 0 1\n.tran 2 1":                   "deck.cir:3: the step of 2 s is longer",
		"t\nR1 a 0 1\n.tran 1f 1k":                 "deck.cir:3: the run has 1e+18 steps",
		"PAR1\x15\x00\x15\x00\x00\x01x":            "binary file",
	} {
		if errs := refusal(t, text); len(errs) != 1 || !strings.Contains(errs.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, errs, want)
		}
	}
}

func TestAllErrorsComeInOneGoWithTheirCalls(t *testing.T) {
	errs := refusal(t, `t
.save v(outt)
.subckt leg p
R1 p 0 {missing}
.ends
.subckt bridge p
Xa p leg
Xb p leg
.ends
Xtop out bridge
X2 out 0 thyristor ron={nothing} rof=1
.tran 1 1`)
	const want = `deck.cir:2: nothing is connected to node "outt"; did you mean "out"?
deck.cir:4: unknown parameter or signal "missing"
	in subcircuit leg, called by Xa at deck.cir:7
	in subcircuit bridge, called by Xtop at deck.cir:10
deck.cir:11: unknown parameter or signal "nothing"
deck.cir:11: X2: parameter "gate" of thyristor is required
deck.cir:11: X2: thyristor has no parameter "rof"; did you mean "roff"?`
	if errs.Error() != want {
		t.Errorf("the errors are\n%v", errs)
	}
}

func TestErrorsFromCompilingHaveTheirPlace(t *testing.T) {
	errs := refusal(t, "t\n.subckt s p\nXbrk p 0 breaker open=1\n+ close=1\n.ends\nV1 a 0 1\nX1 a s\n.tran 1 1")
	if m := errs[0]; len(errs) != 1 || m.Line != 4 || len(m.Calls) != 1 || m.Calls[0].Line != 7 || !strings.HasPrefix(m.Text, "Xbrk: ") {
		t.Errorf("the errors are\n%v", errs)
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"R2 a output 1\nR3 output 0 1\nR4 a outptu 1": `7: warning: node "outptu" is dangling: it has only one connection; did you mean "output"?`,
		"I1 a 0 PULSE(0 1 0 1m 1m 1 4)":               "5: warning: I1: the step of 1 s is too coarse for its period of 4 s",
		"T1 a 0 b 0 z0=1 td=1m\nR2 b 0 1":             "5: warning: T1: the travel time",
		"R2 a b 1\nC1 b 0 1 ic=5":                     "6: warning: C1: ic=5 is not used",
		"R2 a 0 1M":                                   "5: warning: M in \"1M\" is milli",
		"B1 a 0 I=v(a)^3":                             "5: warning: as in ngspice, \"^\" drops the sign",
		".param rload=2":                              "5: warning: parameter \"rload\" is defined again",
		".options frq=60":                             `5: warning: the option "frq" is ignored; did you mean "freq"?`,
		".step param rload 1 2 1":                     "5: warning: \".step\" is skipped",
		".lib opamps":                                 `5: warning: the library "opamps" is not found`,
		".end\nR2 a 0 1":                              "6: warning: this and what follows is not read",
	} {
		run(t, goodLines+text).expectNotes(t, want)
	}
}
