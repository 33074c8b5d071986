package main

import "fmt"

func init() { studies["cigre"] = cigre }

func cigre(l *lab) []row {
	var means []string
	for _, signal := range []string{"vdc_rec", "alpha_rec", "gamma_inv"} {
		means = append(means, fmt.Sprintf(".meas tran %s_mean avg %[1]s from=0.9 to=1", signal))
	}
	m := l.measures("", means...)
	return []row{
		{"Rectifier's DC voltage, α and γ at 2 kA", "501.2 kV, 16.6°, 15.1°",
			fmt.Sprintf("%.1f kV, %.1f°, %.1f°", m("vdc_rec_mean")/1e3, m("alpha_rec_mean"), m("gamma_inv_mean")), ""},
		{"Peak current in the commutation failure", "5.25 kA", fmt.Sprintf("%.2f kA", m("idc_peak")/1e3), ""},
	}
}
