package main

import (
	"fmt"
	"strings"
)

func init() {
	studies["kundur"] = kundur
	studies["ieee14"] = ieee14
	studies["ieee39"] = ieee39
}

// flowAt returns the voltage of a bus, and the power of the slack.
func flowAt(l *lab, bus, flags string) (text string) {
	var flow struct {
		Buses []struct {
			Name  string
			PU    float64 `json:"v_pu"`
			Angle float64
		}
		Infeeds []struct {
			Type string
			P, Q float64
		}
	}
	l.decode(&flow, "flow", strings.Fields(flags)...)
	for _, b := range flow.Buses {
		if b.Name == bus {
			text = fmt.Sprintf("%.4f pu, %.2f°", b.PU, b.Angle)
		}
	}
	for _, in := range flow.Infeeds {
		if in.Type == "slack" {
			text += fmt.Sprintf("; %.1f MW, %.1f Mvar", in.P/1e6, in.Q/1e6)
		}
	}
	return strings.ReplaceAll(text, "-", "−")
}

func kundur(l *lab) []row {
	const (
		book      = "--set np=1 --set saturation=1 --set excitation="
		phasor    = "The reference is a phasor model, with no stator or network transients"
		published = "The book has a phasor model, and its own law of saturation"
	)
	manual := l.modes("")
	rows := []row{
		{"Load flow: bus 8; the slack", "0.9486 pu, −18.76°; 719.1 MW, 176.0 Mvar", flowAt(l, "8", ""), ""},
		{"Inter-area mode, as the example stands", "0.543 Hz, 2.7 %", manual(0.4, 0.7).String(), phasor},
		{"Mode of area 1", "1.084 Hz, 8.4 %", manual(1, 1.1).String(), ""},
		{"Mode of area 2", "1.119 Hz, 8.2 %", manual(1.1, 1.2).String(), ""},
	}
	for k, variant := range []struct{ name, mode string }{
		{"manual excitation", "0.545 Hz, 3.2 %"}, {"DC exciters", "0.520 Hz, 0.6 %"}, {"thyristor exciters", "0.611 Hz, -0.8 %"},
		{"transient gain reduction", "0.551 Hz, -3.6 %"}, {"stabilisers", "0.600 Hz, 13.2 %"},
	} {
		rows = append(rows, row{"Inter-area mode with the book's loads and saturation: " + variant.name, variant.mode, l.modes(fmt.Sprint(book, k))(0.4, 0.7).String(), "Likewise"})
	}
	rows[4].gap = published
	return rows
}

func ieee14(l *lab) []row {
	return []row{
		{"Load flow: bus 14; the slack", "1.036 pu, −16.04°; 232.4 MW, −16.9 Mvar", flowAt(l, "14", ""), "The archive's solution is itself off by up to 0.0013 pu"},
		{"The same for PSAT's heavier case", "0.9970 pu, −23.52°; 352.0 MW, −28.2 Mvar", flowAt(l, "14", "--set case_p=1"), ""},
	}
}

func ieee39(l *lab) []row {
	const gap = "The published model has no subtransient circuits, whose dampers add damping"
	return []row{
		{"Load flow: bus 8; the slack", "0.9979 pu, −13.34°; 677.9 MW, 221.6 Mvar", flowAt(l, "8", ""), ""},
		{"Inter-area mode with stabilisers, at Hiskens's operating point", "0.586 Hz, 13.5 %", l.modes("--set case_h=1")(0.4, 0.7).String(), gap},
		{"Unstable local mode without them", "0.950 Hz, -3.3 %", l.modes("--set case_h=1 --set stabilisers=0")(0.8, 0.97).String(), "Likewise"},
	}
}
