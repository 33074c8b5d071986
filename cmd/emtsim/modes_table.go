package main

import (
	"fmt"
	"slices"

	"emtsim/emt/modes"
	"emtsim/netlists/format"
	"emtsim/netlists/study"
)

const (
	// tableModes is the number of modes in the table, without --all.
	tableModes   = 25
	highHarmonic = 6
)

func modeHeads() []string { return []string{"Hz", "damping", "real 1/s", "imag rad/s", "frame"} }

func modeCells(m modes.Mode) []string {
	damping := fmt.Sprintf("%.2f %%", 100*m.Damping())
	if m.Structural() {
		damping = "-"
	}
	return []string{fmt.Sprintf("%.5g", m.Frequency()), damping, fmt.Sprintf("%.5g", real(m.Value)), fmt.Sprintf("%.5g", imag(m.Value)), string(m.Frame)}
}

func (j *modesJob) printModes(s *modes.System, shown []modes.Mode) {
	if len(shown) == 0 {
		j.printf("no modes\n")
	} else {
		j.printList(s, shown)
	}
	if s.Period > 0 {
		j.notef("the steady state has a period of %.6g s; modes that decay faster than %.3g 1/s die within it, and are not listed", s.Period, s.Fastest)
	}
}

func (j *modesJob) printList(s *modes.System, shown []modes.Mode) {
	heads := modeHeads()
	for _, output := range s.Outputs {
		for _, input := range s.Inputs {
			heads = append(heads, "residue "+output+"/"+input)
		}
	}
	rows, hidden := [][]string{append(heads, "states")}, 0
	high := 0
	for _, m := range shown {
		// A network's many high resonances must not crowd out the slow modes.
		crowding := m.Frequency()*s.Period > highHarmonic
		if crowding {
			high++
		}
		if (len(rows) > tableModes || crowding && high > tableModes/5) && !j.all && !m.Structural() && !m.Unstable() {
			hidden++
			continue
		}
		cells := modeCells(m)
		for o := range s.Outputs {
			for i := range s.Inputs {
				cells = append(cells, format.Polar(m.Residue(o, i)))
			}
		}
		rows = append(rows, append(cells, m.Remark()))
	}
	j.printTable(rows)
	if hidden > 0 {
		j.notef("--all lists %d more", hidden)
	}
}

// printMode tells all about one mode.
func (j *modesJob) printMode(s *modes.System, m modes.Mode) {
	j.printTable([][]string{append(modeHeads(), "states"), append(modeCells(m), m.Remark())})
	rows := [][]string{{"state", "participation", "shape"}}
	for _, p := range m.Parts {
		rows = append(rows, []string{p.State, fmt.Sprintf("%.1f %%", 100*p.Share), format.Polar(p.Shape)})
	}
	tables := [][][]string{rows, {{"input", "controllability"}}, {{"output", "observability"}}, {{"output", "input", "residue"}}}
	for i, input := range s.Inputs {
		tables[1] = append(tables[1], []string{input, format.Polar(m.Control[i])})
	}
	for o, output := range s.Outputs {
		tables[2] = append(tables[2], []string{output, format.Polar(m.Observe[o])})
		for i, input := range s.Inputs {
			tables[3] = append(tables[3], []string{output, input, format.Polar(m.Residue(o, i))})
		}
	}
	for _, table := range tables {
		if len(table) > 1 {
			j.printf("\n%s", format.Table(table))
		}
	}
}

// printLocus gives a mode at each value: the least damped, or the one that --mode starts from.
func (j *modesJob) printLocus(name string, locus *study.Locus) {
	rows := [][]string{slices.Concat([]string{name}, modeHeads(), []string{"states"})}
	var last *modes.Mode
	for _, p := range locus.Points {
		cells := []string{fmt.Sprintf("%g", p.Value)}
		if m := j.pick(p.System, last); m != nil {
			cells, last = append(append(cells, modeCells(*m)...), m.Remark()), m
		}
		rows = append(rows, cells)
	}
	j.printTable(rows)
	for _, c := range locus.Crossings {
		j.printf("a mode of %.4g Hz crosses the imaginary axis near %s=%.4g\n", c.Frequency, name, c.Value)
	}
}

func (j *modesJob) pick(s *modes.System, last *modes.Mode) *modes.Mode {
	shown := j.shown(s)
	switch {
	case len(shown) == 0:
		return nil
	case j.near == 0:
		return &shown[0]
	case last != nil:
		if k := modes.Match(shown, *last, nil); k >= 0 {
			return &shown[k]
		}
		return nil
	}
	if m, err := j.chosen(s); err == nil {
		return &m
	}
	return nil
}
