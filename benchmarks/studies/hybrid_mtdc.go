package main

import "fmt"

func init() { studies["hybrid-mtdc"] = hybridMTDC }

func hybridMTDC(l *lab) []row {
	const at, other = 1.5, "--set t_lcc1_trip=1e9 "
	restored := func(flags string, share float64, lines ...string) (float64, func(string) float64) {
		before := l.measures(flags, ".meas tran before find p_load at=1.49")("before")
		m := l.measures(flags, append(lines, fmt.Sprintf(".meas tran back when {abs(p_load/%g-1)}=%g cross=last", before, share))...)
		return m("back") - at, m
	}
	back, m := restored("", 0.02, ".meas tran low when vdc_lcc2_pu=0.95 fall=1 from=1.5", ".meas tran acts when lcc_scheme=0.5")
	rows := []row{
		{"LCC1 trips: the scheme acts after 0.95 pu", "80 ms", fmt.Sprintf("%.0f ms", 1000*(m("acts")-m("low"))), "Ours includes the measurement's lag of 5 ms"},
		{"The load's power is back", "Within 0.7 s", fmt.Sprintf("Within 2 %% after %.2f s", back), ""},
	}
	for k, published := range []string{"No scheme is needed; sooner, and less than in B", "The scheme acts"} {
		back, m := restored(fmt.Sprint(other, "--set t_vsc1_trip=1.5 --set scenario_b=", k), 0.03, ".meas tran moved max {abs(f_load-50)} from=1.5")
		rows = append(rows, row{fmt.Sprintf("VSC1 trips in scenario %c: the load is back within 3 %%; the frequency moves", 'A'+k), published,
			fmt.Sprintf("%.2f s; %.2f Hz; `vsc_scheme` is %g", back, m("moved"), m("vsc_acted")), ""})
	}
	fault := func(length string) func(string) float64 {
		return l.measures(other+"--set t_dc_fault=1.5 --set fault_time="+length, ".meas tran peak max vdc_lcc2_pu from=1.5")
	}
	short, long := fault("20m"), fault("100m")
	return append(rows, row{"Overvoltage after a DC fault of 20 and of 100 ms", "Lower after the shorter; no scheme acts",
		fmt.Sprintf("%.3f, %.3f pu; %g schemes act", short("peak"), long("peak"), short("lcc_acted")+short("vsc_acted")+long("lcc_acted")+long("vsc_acted")), ""})
}
