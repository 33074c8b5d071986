package main

import (
	"fmt"
	"math"
)

func init() {
	studies["tcsc"] = tcsc
	studies["gb-reinforcement"] = gbReinforcement
	studies["gb-dispatch"] = gbDispatch
}

func tcsc(l *lab) []row {
	m := l.measures("", ".meas tran settled when {abs(p_line1-1250MW)}=12.5MW cross=last from=5 to=10")
	steps := []row{
		{"Firing angle at 1.1 and 1.25 pu", "152°, 147.5°", fmt.Sprintf("%.1f°, %.1f°", m("alpha_low"), m("alpha_high")), "Our lines were chosen for these"},
		{"The step to 1.25 pu", "Settles", fmt.Sprintf("Within 1 %% after %.2f s", m("settled")-5), ""},
	}
	response := func(gains string) string {
		m := l.measures(gains, ".meas tran reached when p_line1=1250MW rise=1 from=5", ".meas tran peak max p_line1 from=5 to=10")
		return fmt.Sprintf("%.2f s, %.0f %%", m("reached")-5, (m("peak")-1250e6)/1.5e6)
	}
	steps = append(steps, row{"Figures 3.12 and 3.13: rise time and overshoot, and with `kp=10` and `ki=120`", "Then 0.2 s, and more overshoot",
		response("") + "; " + response("--set kp=10 --set ki=120"), ""})
	l.netlist = "* TCSC at a fixed angle\nXs a source3 vll=400k angle=8\nXl b c line3 r=3 x=32\nXr c source3 vll=400k\n.tran 50u 0.1 steady"
	worst := 0.0
	for _, alpha := range []float64{146.5, 147, 148, 150, 155, 160, 170, 180} {
		x := l.measures("", fmt.Sprint("Xt a b tcsc c=1300u l=1.247m alpha_min=145 alpha=", alpha), ".meas tran x find xt.x at=0.1")("x")
		worst = max(worst, math.Abs(x/tcscEquation(alpha)-1))
	}
	return append(steps, row{"Reactance from 146.5° to 180°, in a line of 32 Ω", "Equation 3.8", fmt.Sprintf("Within %.1f %%", 100*worst), ""})
}

// tcscEquation is equation 3.8 of Wang's thesis.
func tcscEquation(alpha float64) float64 {
	const xc, xl = 1 / (100 * math.Pi * 1300e-6), 100 * math.Pi * 1.247e-3
	const xlc = xc * xl / (xc - xl)
	beta, k := (180-alpha)*math.Pi/180, math.Sqrt(xc/xl)
	return -xc + (xc+xlc)/math.Pi*(2*beta+math.Sin(2*beta)) -
		4*xlc*xlc/(xl*math.Pi)*math.Pow(math.Cos(beta), 2)*(k*math.Tan(k*beta)-math.Tan(beta))
}

func gbReinforcement(l *lab) []row {
	var line, link [3]float64
	for n := range line {
		m := l.measures(fmt.Sprint("--set case=", n+1))
		line[n], link[n] = m("line1_settled")-1, m("hvdc_swing")/1e6
	}
	return []row{
		{"Line 1 is steady after the fault, in cases 1, 2 and 3", "Over 4.5 s, 4.5 s, the same",
			fmt.Sprintf("%.1f s, %.1f s, %.1f s", line[0], line[1], line[2]), "Ours is the time to stay within 5 %; the thesis gives no band and no exciters"},
		{"Swing of the link's power from 0.4 s after the fault", "Large, the same, small",
			fmt.Sprintf("%.0f MW, %.0f MW, %.0f MW", link[0], link[1], link[2]), ""},
	}
}

func gbDispatch(l *lab) (rows []row) {
	before := []string{".meas tran before1 find p_line1 at=0.9", ".meas tran before2 find p_line2 at=0.9",
		".meas tran before3 find p_line3 at=0.9", ".meas tran before4 find p_hvdc at=0.9"}
	for _, c := range []struct{ set, published, gap string }{
		{"coordinate=0", "1.67, 0.41, 0.50", ""},
		{"k=0", "1.25, 0.33, 1.00", ""},
		{"k=0.3", "1.33, 0.24, 0.99", ""},
		{"k=0.5", "1.52, 0.24, 0.81", "The thesis's own law gives 1.48 and 0.88"},
		{"k=0.75", "1.64, 0.24, 0.68", ""},
		{"k=1", "1.82, 0.23, 0.50", ""},
	} {
		m := l.measures("--set "+c.set, before...)
		if rows == nil {
			rows = append(rows, row{"Lines 1, 2, 3 and the link before the fault, pu", "1.10, 0.24, 0.76, 0.50",
				fmt.Sprintf("%.2f, %.2f, %.2f, %.2f", m("before1")/1e9, m("before2")/1e9, m("before3")/1e9, m("before4")/1e9),
				"Lines 1 and 3 were chosen for these"})
		}
		rows = append(rows, row{"Lines 1, 2 and the link afterwards, `" + c.set + "`", c.published,
			fmt.Sprintf("%.2f, %.2f, %.2f", m("line1")/1e9, m("line2")/1e9, m("hvdc")/1e9), c.gap})
	}
	return rows
}
