package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"strconv"
	"strings"
)

const ownData = "No data are published; ours were chosen to give such modes"

func init() {
	studies["kundur-hvdc"] = kundurHVDC
	studies["two-links"] = twoLinks
	studies["hybrid-pod"] = hybridPOD
	studies["three-area-mlqg"] = threeAreas
	studies["operating-point"] = operatingPoint
}

// quoted runs the first design command that the example quotes, and returns its listing.
func (l *lab) quoted() string {
	text := regexp.MustCompile(`\\\n\*`).ReplaceAllString(l.netlist, "")
	call := regexp.MustCompile(`emtsim (design \w+) \S+(.*)`).FindStringSubmatch(text)
	if call == nil {
		l.failf("the example quotes no design command")
		return ""
	}
	return l.emtsim(strings.Fields(call[1] + " " + l.deck() + call[2])...)
}

// listed returns the number after a word that starts a row of a listing's table.
func (l *lab) listed(listing, word string) float64 {
	_, rest, _ := strings.Cut(listing, "\n* "+word+" ")
	text, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		l.failf("the listing has no row for %s: %w", word, err)
	}
	return v
}

// crossing returns the value of a parameter at which a mode turns unstable.
func (l *lab) crossing(flags string) float64 {
	var answer struct{ Crossings []struct{ Value float64 } }
	l.decode(&answer, "modes", strings.Fields(flags)...)
	if len(answer.Crossings) == 0 {
		l.failf("with %q no mode crosses", flags)
		return 0
	}
	return answer.Crossings[0].Value
}

func kundurHVDC(l *lab) []row {
	at := func(kd string) string { return l.modes("--set kd="+kd)(0.4, 0.9).String() }
	return []row{
		{"Inter-area mode with no controller", "0.538 Hz, 2.79 %", at("0"), ""},
		{"With the designed gain", "25.93 %, at the best gain", l.modes("")(0.4, 0.9).String(), "Ours was designed for 25 %"},
		{"With `kd` at 300 and at 1000", "Less again beyond the best", at("300") + "; " + at("1000"), ""},
	}
}

func twoLinks(l *lab) []row {
	free, listing, worst := l.modes("--set controller=0"), l.quoted(), 0.0
	for _, pole := range []float64{-4, -6, -9, -13} {
		worst = max(worst, math.Abs(l.listed(listing, fmt.Sprint(pole))/pole-1))
	}
	return []row{
		{"The two swings with no controller", "5.6 %; 8.9 %", free(1.3, 1.8).String() + "; " + free(1.8, 2.5).String(), ownData},
		{"The placed poles in the linear model", "On the real axis", fmt.Sprintf("Within %.1f %% of −4, −6, −9 and −13", 100*worst), ""},
		{"Least damped mode below 5 Hz of the switching circuit with its controller", "", l.modes("")(0.01, 5).String(), "It comes from the Kalman filter, which the paper has not"},
	}
}

func hybridPOD(l *lab) []row {
	type pair struct{ Real, Imag float64 }
	var answer struct {
		Modes []struct{ Residues map[string]map[string]pair }
	}
	l.decode(&answer, "modes", strings.Fields("--set controller=0 --mode 1 --input dp_lcc --input dp_vsc --output xg1.speed --output xg2.speed")...)
	ratio := 0.0
	for _, m := range answer.Modes {
		size := func(p pair) float64 { return cmplx.Abs(complex(p.Real, p.Imag)) }
		ratio = size(m.Residues["xg2.speed"]["dp_vsc"]) / size(m.Residues["xg1.speed"]["dp_lcc"])
	}
	at := func(controller string) string { return l.modes("--set controller="+controller)(0.8, 1.2).String() }
	return []row{
		{"The swing with no controller", "1 Hz, 3.5 %", at("0"), ownData},
		{"The VSC's residue over the LCC's", "7.3, in table 3.7", fmt.Sprintf("%.1f", ratio), ""},
		{"With a controller at the LCC; at the VSC", "8.3 %; 14.9 %", at("1") + "; " + at("2"), "Ours were designed for these, and need about the same gain"},
		{"Critical proportional gain of the DC voltage control", "2.35",
			fmt.Sprintf("%.0f", l.crossing("--set controller=0 --vary vdc_kp=60:80:10")), "Another controller, in other units. Our mode is at 207 Hz, and owes nothing to stabilisers"},
		l.stabiliserInteraction(),
	}
}

// stabiliserInteraction follows the mode in which the DC voltage control and the stabilisers of its area both take part.
func (l *lab) stabiliserInteraction() row {
	var ours []string
	for _, gain := range []string{"4", "6", "10"} {
		var answer struct {
			Modes []struct {
				mode
				Participation map[string]float64
			}
		}
		l.decode(&answer, "modes", "--set", "controller=0", "--set", "k_pss=30", "--set", "vdc_kp="+gain)
		for _, m := range answer.Modes {
			if m.Frequency > 3 && m.Frequency < 3.6 && m.Damping < 0.15 {
				var control, stabilisers float64
				for state, share := range m.Participation {
					if strings.HasPrefix(state, "xvsc2.") {
						control += share
					} else if strings.Contains(state, ".xpss.") {
						stabilisers += share
					}
				}
				ours = append(ours, fmt.Sprintf("%v (%.0f %%, %.0f %%)", m.mode, 100*control, 100*stabilisers))
			}
		}
	}
	return row{"Tables 3.4 and 3.5: the mode shared with stabilisers, at gains as 2 : 3 : 5 (shares of the converter and the stabilisers)",
		"1.46 Hz, 7.9 % (24 %, 10 %); 5.5 %; 3.7 %", strings.Join(ours, "; "), "With `k_pss=30`. Under vector control the converter's power hardly follows the AC angle, so the coupling is weak"}
}

func threeAreas(l *lab) []row {
	three := func(controller string, between float64) string {
		m := l.modes("--set controller=" + controller)
		return fmt.Sprintf("%v; %v; %v", m(0.3, 0.6), m(0.7, between), m(between, 1))
	}
	var settled []string
	for _, controller := range []string{"0", "2", "1"} {
		m := l.measures("--stop 60 --set controller="+controller, ".meas tran settled when {abs(p_ac-72.9MW)}=1MW cross=last")
		settled = append(settled, fmt.Sprintf("%.0f s", m("settled")-1))
	}
	return []row{
		{"Three modes with no controller", "Below 5 %", three("0", 0.87), ownData},
		{"With the MLQG and its delays", "9.3 %; 10.3 %; 8.3 %", three("1", 0.874), "Ours was designed for 10 %"},
		{"With a lead-lag", "One stays below 5 %", three("2", 0.87), ""},
		{"Settling with none, the lead-lag and the MLQG", "Over 30 s, 20 s, 12 s", strings.Join(settled, ", "), "Ours is the time to stay within 1 MW after the load step"},
	}
}

func operatingPoint(l *lab) []row {
	listing, worst := l.quoted(), 0.0
	for _, in := range []struct {
		name      string
		now, step float64
	}{{"p2", 10e6, 1e6}, {"p3", 10e6, 1e6}, {"q1", 0, 3e6}, {"q2", 0, 3e6}} {
		margin := func(step float64) float64 {
			load := 1.0144 + step*l.listed(listing, in.name)
			return l.crossing(fmt.Sprintf("--set %s=%g --vary load=%g,%g", in.name, in.now+step, load-0.001, load+0.001))
		}
		worst = max(worst, math.Abs((margin(in.step)-margin(-in.step))/(2*in.step)/l.listed(listing, in.name)-1))
	}
	times := l.limits("--stop 8 --vary fault_time=0.02:0.5 --vary adjust=0,2 --while spread<270")
	return []row{
		{"The tie's swing before and after the set-points move", "Poorly damped; well damped",
			l.modes("")(0.3, 0.6).String() + "; " + l.modes("--set adjust=1")(0.3, 0.6).String(), "The converters' ratings bound the step"},
		{"The tie's power and swing afterwards, and with `droop=0.05`", "The power differs, since droop takes part of the move back", l.droopVariant(), ""},
		{"Four sensitivities against recomputed margins", "", fmt.Sprintf("Within %.1f %%", 100*worst),
			fmt.Sprintf("The fifth, of `q3`, is %.2f %% of `p3`'s. That is below what the margin resolves, and it may be wrong by its own size", 100*math.Abs(l.listed(listing, "q3")/l.listed(listing, "p3")))},
		{"Clearing time, and with set-points by transfer factors", "120, 200 ms", milliseconds(times), "The tie and the dispatch are ours"},
	}
}

func (l *lab) droopVariant() string {
	var ours []string
	for _, flags := range []string{"--set adjust=1", "--set adjust=1 --set droop=0.05"} {
		tie := l.measures(flags+" --stop 0.1", ".meas tran tie find p_tie at=0.1")("tie")
		ours = append(ours, fmt.Sprintf("%.0f MW, %v", tie/1e6, l.modes(flags)(0.3, 0.6)))
	}
	return strings.Join(ours, "; ")
}
