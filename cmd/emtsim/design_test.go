package main

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// swinging is a machine on an infinite bus, beside a load that a controller may vary.
const swinging = `One machine
.param dp=0
Xg    a   machine_classical s=100MVA vll=20k p=80MW h=4 d=2 xdp=0.3 ra=0.01
Xload a   load3 vll=20k s=30MVA p={30MW + dp}
Xline a b line3 r=0.1 x=1.6
Xgrid b   source3 vll=20k
.signal speed = {xg.speed}
.tran 100u 1
`

func TestDesignedLinesCanBeIncludedAsTheyAre(t *testing.T) {
	for call, want := range map[string]float64{
		"pod --damping 0.2":                      0.2,
		"mlqg --damping 0.15 --delay speed=50m":  0.15,
		"place --pole -3+7j --limit 20MW":        3 / math.Hypot(3, 7),
		"pod --damping 0.1 --delay speed=0.1 -q": 0.1,
	} {
		inFolder(t, "a.txt", swinging, "closed.txt", swinging+".include c.inc\n")
		r := emtsim(t, strings.Fields("design "+call+" a.txt --input dp --output speed")...).expect(exitDone)
		writeText(t, "c.inc", r.out)
		least := 1.0
		for _, m := range modesOf(t, "closed.txt").Modes {
			if m.Frequency < 3 && m.Kind == "" {
				least = min(least, m.Damping)
			}
		}
		if math.Abs(least-want) > 0.01 || strings.Contains(r.log, "warning") {
			t.Errorf("%s gives a damping of %.4f, and says %s", call, least, r.log)
		}
	}
}

func TestDesignNamesWhatIsWrong(t *testing.T) {
	inFolder(t, "a.txt", swinging+".param idle=0\n")
	for call, text := range map[string]string{
		"pdo a.txt":                                       `did you mean "pod"`,
		"pod a.txt --output speed":                        "--input is missing",
		"pod a.txt --input dp --output sped":              `"speed"`,
		"pod a.txt --input dp --output speed --damping 5": "write 0.15",
		"place a.txt --input dp --output speed --pole 3":  "must be negative",
		"place a.txt --input dp --output speed --pole -3": "the chosen modes have 2",
	} {
		emtsim(t, strings.Fields("design "+call)...).expect(exitWrong, text)
	}
	emtsim(t, "design", "pod", "a.txt", "--input", "idle", "--output", "speed").expect(exitFailed)
}

// listed returns the number that follows a text in a listing.
func listed(t *testing.T, listing, before string) float64 {
	t.Helper()
	match := regexp.MustCompile(regexp.QuoteMeta(before) + ` *(-?[0-9.]+(e-?[0-9]+)?)`).FindStringSubmatch(listing)
	if match == nil {
		t.Fatalf("no number follows %q in\n%s", before, listing)
	}
	return must(strconv.ParseFloat(match[1], 64))
}

// The resonance loses its damping at load = 1 + a/2 − a² − b/5, which is highest at a = 1/4 and the least b.
func TestSetpointsFollowTheSensitivitiesOfAKnownMargin(t *testing.T) {
	inFolder(t, "a.txt", strings.Replace(resonant, "r=2", "load=0.5 a=0 b=0 r={1 + a/2 - a*a - b/5 - load}", 1))
	out := emtsim(t, "design", "setpoints", "a.txt", "--vary", "load=0.5:2", "--input", "a=-1:1", "--input", "b=-0.1:0.1").expect(exitDone).out
	for before, want := range map[string]float64{"turns unstable at load=": 1, "\n* a ": 0.5, "\n* b ": -0.2} {
		if got := listed(t, out, before); math.Abs(got/want-1) > 0.002 {
			t.Errorf("%q is followed by %g, want %g", before, got, want)
		}
	}
	if a := listed(t, out, "a={a +"); math.Abs(a-0.25) > 0.05 || !strings.Contains(out, "b={b - ") {
		t.Errorf("the steps are\n%s", out)
	}
}

func TestSetpointsRelieveATieWithinTheRating(t *testing.T) {
	inFolder(t, "a.txt", `A converter beside a tie
.param p=0
Xgrid a   source3 vll=230k
Xtie  a b line3 r=0.5 x=20
Xload b   load3 vll=230k p=300MW at=flow
Vdc   d 0 400k
Xvsc  b d 0 vsc s=200MVA vll=230k vdc=400k v2=210k averaged=1 p_ref={p}
.tran 50u 1
`)
	for target, want := range map[string]float64{"xtie.p1=250MW": 50.6e6, "xtie.p1": 200e6} {
		out := emtsim(t, "design", "setpoints", "a.txt", "--input", "p", "--tie", target).expect(exitDone).out
		if factor, step := listed(t, out, "\n* p "), listed(t, out, "p={p +"); math.Abs(factor+1) > 0.01 || math.Abs(step/want-1) > 0.005 {
			t.Errorf("for %s the factor is %g and the step %g", target, factor, step)
		}
	}
}
