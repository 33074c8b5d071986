package main

import (
	"fmt"
	"strings"
)

func init() {
	studies["ieee39-mtdc"] = ieee39MTDC
	studies["three-zones"] = threeZones
}

// limits returns the answers of a table of searches, to a millisecond.
func (l *lab) limits(flags string) (times []float64) {
	var answer struct{ Limits []struct{ Holds float64 } }
	l.decode(&answer, "search", strings.Fields(flags+" --tolerance 1m")...)
	for _, limit := range answer.Limits {
		times = append(times, limit.Holds)
	}
	return times
}

func milliseconds(times []float64) string {
	var texts []string
	for _, t := range times {
		texts = append(texts, fmt.Sprintf("%.0f", 1000*t))
	}
	return strings.Join(texts, ", ") + " ms"
}

// converterBuses gives the voltages of table III, with the angles counted from that of bus 2.
func (l *lab) converterBuses() row {
	var flow struct {
		Buses []struct {
			Name  string
			PU    float64 `json:"v_pu"`
			Angle float64
		}
	}
	l.decode(&flow, "flow")
	pu, angle := map[string]float64{}, map[string]float64{}
	for _, b := range flow.Buses {
		pu[b.Name], angle[b.Name] = b.PU, b.Angle
	}
	var ours []string
	for _, name := range []string{"2", "6", "22", "29"} {
		ours = append(ours, fmt.Sprintf("%.2f pu, %.1f°", pu[name], angle[name]-angle["2"]))
	}
	return row{"Table III, buses 2, 6, 22 and 29", "1.01 pu, 0°; 0.95 pu, −6.0°; 1.03 pu, 19.6°; 1.04 pu, 7.9°", strings.Join(ours, "; "),
		"No match: the dispatch is ours, and the machines' voltages are those of `ieee39`"}
}

func ieee39MTDC(l *lab) (rows []row) {
	rows = append(rows, l.converterBuses())
	const faults = "--vary clear_time=0.1:0.35 --while spread_max<270 --vary fault=1:6:1 "
	for _, c := range []struct{ name, set, published, gap string }{
		{"Table V, clearing times of faults 1 to 6: constant references", "--set strategy=0", "132, 246, 205, 216, 232, 252",
			"[The dispatch](studies/virtual-links.md#the-operating-point), the loads' law and the MMCs' data are ours"},
		{"FDC", "--set strategy=1", "189, 249, 216, 220, 251, 258", "Likewise"},
		{"FDC-ADC-lim", "", "193, 277, 219, 230, 254, 293", "Likewise. Table VI has 288 ms for fault 6"},
		{"FDC-ADC-lim with a delay of 60 ms", "--set delay=60m", "189, 260, 218, 227, 252, 292", "Likewise"},
		{"Table VI: 1000 MW/Hz and 20 MW/deg", "--set k_f=1000MW", "195, 286, 222, 250, 258, 293", "Likewise"},
		{"500 MW/Hz and 40 MW/deg", "--set k_angle=40MW", "195, 283, 220, 252, 256, 298", "Likewise"},
		{"1000 MW/Hz and 40 MW/deg", "--set k_f=1000MW --set k_angle=40MW", "195, 288, 223, 260, 258, 300", "Likewise"},
	} {
		rows = append(rows, row{c.name, c.published + " ms", milliseconds(l.limits(faults + c.set)), c.gap})
	}
	var strayed []string
	for _, strategy := range []string{"1", "2", "3"} {
		m := l.measures("--set strategy=" + strategy)
		strayed = append(strayed, fmt.Sprintf("%.1f %%", 100*max(m("vdc_max")-1, 1-m("vdc_min"))))
	}
	return append(rows, row{"The DC voltages stray under FDC, FDC-ADC and FDC-ADC-lim", "Under 10 %, over 10 %, least", strings.Join(strayed, ", "),
		"The droop is not published, and was chosen for this"})
}

func threeZones(l *lab) []row {
	times := l.limits("--vary clear_time=0.1:0.4 --while spread_max<270 --vary case=1,2,3")
	var energy []string
	for k := range min(len(times), 2) {
		m := l.measures(fmt.Sprintf("--set case=%d --set clear_time=%g", k+1, times[k]), fmt.Sprint(".meas tran gained find energy at=", 0.12+times[k]))
		energy = append(energy, fmt.Sprintf("%.2f", m("gained")))
	}
	return []row{
		{"Table II, the critical energy with AC lines and with a DC grid", "6.12, 3.06 pu", strings.Join(energy, ", ") + " pu",
			"Ours is the paper's function just after the longest fault that the circuit survives. Its machines' reactances weaken the lines; [the notebook](notebooks/stability.ipynb) has the paper's own case"},
		{"Clearing time with AC lines, with a DC grid, and with virtual links", "", milliseconds(times), "The paper applies no fault"},
	}
}
