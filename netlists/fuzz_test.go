package netlists_test

import (
	"math"
	"math/rand/v2"
	"regexp"
	"runtime/debug"
	"strings"
	"testing"

	"emtsim/netlists"
)

// seeds returns decks that between them use the whole language and every model.
func seeds() []string {
	list := []string{lowPass, savings["UTF-16LE"](lowPass)}
	for _, c := range wrongLines {
		list = append(list, goodLines+c.text)
	}
	for _, lines := range []string{
		"E1 o 0 POLY(2) (a,0) (o,0) 1 2 3 4\nG1 o 0 TABLE {v(a)} = (0,0) (1,1)\nH1 p 0 V1 2\nF1 p o V1 1",
		"L1 a b 1m Rser=1 ic=1\nL2 b 0 1m\nK L1 L2 .9\nC1 b 0 1u Rpar=1k m=2\nT1 b 0 c 0 Z0=50 F=1 NL=2\n.ic v(b)=1",
		"I1 a 0 PWL(0,0 +1,1 3,0) r=0 td=1\nI2 a 0 DC 1 AC 1 EXP(0 1 1 1)\nI3 a 0 SINE(0 1 50 0 0 0 2)\nI4 a 0 PULSE 0 1 0 1 1 1 9",
		"S1 a b a b s ON\nW1 b 0 V1 w\nD1 b 0 d 2 OFF\n.model s VSWITCH(Von=1 Voff=0)\n.model w CSW It=1 Ih=.1\n.model d D(Is=1n N=2)",
		".subckt s p params: g=1 w=\"x\" l=[1 2]\n.if (g>1)\nR1 p.a 0 {g}\n.else\n.signal y={g*v(p)} unit=V\n.endif\n.ends\nX1 a s g={rload}\n.save all x1.y",
		".meas tran m when v(a)=1 rise=last\n.meas n trig at=0 targ i(r1) val=1\n.meas p param='m-n'\n.meas t thd v(a) freq=.1\n.four 1 3 v(a)",
		".lib a\n.endl\n.control\n.endc\n.options freq=60 x\n.func f(x,y)={x^y}\nB1 b 0 V=f(v(a),2)>1?time:-1\n.global g\n.title x",
	} {
		list = append(list, goodLines+lines)
	}
	for _, m := range netlists.Models() {
		line := "t\n.tran 50u 1m\nX1"
		for _, t := range m.Terminals {
			line += " " + t.Name
		}
		line += " " + m.Name
		for _, p := range m.Params {
			if p.Default == nil && !p.Optional {
				line += " " + p.Name + "=1"
			}
		}
		list = append(list, line)
		for _, p := range m.Params {
			if p.Default != nil || p.Optional {
				list = append(list, line+" "+p.Name+"=1")
			}
		}
	}
	return list
}

// readAndCompile checks that a deck either compiles or is refused with a message.
func readAndCompile(t *testing.T, text string) {
	defer func() {
		if p := recover(); p != nil {
			t.Errorf("%q panics: %v\n%s", text, p, debug.Stack())
		}
	}()
	deck, err := netlists.Parse("deck.cir", text, netlists.Options{})
	if err == nil {
		_, _, err = deck.Compile()
	}
	if err != nil && len(asErrors(t, err)) == 0 {
		t.Errorf("%q gives an error with no message", text)
	}
}

// Changing whole words reaches places that changing bytes seldom does.
func TestDecksWithChangedWords(t *testing.T) {
	decks := seeds()
	word := regexp.MustCompile(`[\w.]+|[^\w.]`)
	odd := []string{"", " ", "\n", "\n+", "0", "-1", "1e300", "1e-300", "1e9", "0.5", "{time}", "[]", "[0 1]", `""`, "(", ")", "{", ",", "=", "'", "a"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		words := word.FindAllString(decks[random.IntN(len(decks))], -1)
		for range 1 + random.IntN(3) {
			i := len(words) - 1 - random.IntN(1+random.IntN(len(words)))
			switch random.IntN(6) {
			case 0:
				words = words[:i+1]
			case 1:
				words[i] = words[random.IntN(len(words))]
			default:
				words[i] = odd[random.IntN(len(odd))]
			}
		}
		readAndCompile(t, strings.Join(words, ""))
	}
}

func FuzzNetlist(f *testing.F) {
	for _, text := range seeds() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		plain := strings.ToLower(strings.Map(func(r rune) rune {
			if r == 0 || r > '~' {
				return -1
			}
			return r
		}, text))
		if (strings.Contains(plain, ".inc") || strings.Contains(plain, ".lib")) && strings.ContainsAny(plain, `/\`) {
			t.Skip("would read files outside this folder")
		}
		readAndCompile(t, text)
	})
}

// FuzzExpression also checks that brackets around an expression change nothing.
func FuzzExpression(f *testing.F) {
	for _, text := range []string{
		"1+2*x^-3", "{x>1 ? 4k7 : -1e-3u}", "f(x, 'x%2') != !x", "v(a,0)*i(R1)+time+s", "table(x,0,0,1,1)|pwl(x,0,0,1,1)", "limit(nint(x),min(1,2),pi)**2",
	} {
		f.Add(text)
	}
	deck := parse(f, goodLines+".param x=2\n.func f(a,b) {a/b}\n.signal s=time", netlists.Options{})
	f.Fuzz(func(t *testing.T, text string) {
		value, err := deck.Expr("0+" + text)
		if holds, err := deck.Condition(text, []string{"y"}); err == nil {
			holds([]float64{1})
		}
		if err != nil || strings.ContainsAny(text, "#") {
			return
		}
		again, err := deck.Expr("(0+" + text + ")")
		v, _ := value.Constant()
		if w, _ := again.Constant(); math.IsNaN(v) || math.IsInf(v, 0) || err == nil && v != w {
			t.Errorf("%q is %g, and in brackets %g", text, v, w)
		}
	})
}
