package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"emtsim/emt/modes"
)

const (
	// tableModes is the number of modes in the table, without --all.
	tableModes   = 25
	highHarmonic = 6
)

func modeHeads() []string { return []string{"Hz", "damping", "real 1/s", "imag rad/s"} }

func modeCells(m modes.Mode) []string {
	damping := fmt.Sprintf("%.2f %%", 100*m.Damping())
	if m.Structural() {
		damping = "-"
	}
	return []string{fmt.Sprintf("%.5g", m.Frequency()), damping, fmt.Sprintf("%.5g", real(m.Value)), fmt.Sprintf("%.5g", imag(m.Value))}
}

// remark names a mode's kind and its leading states.
func remark(m modes.Mode) string {
	var words []string
	for k, p := range m.Parts[:min(3, len(m.Parts))] {
		if k == 0 || p.Share >= 0.05 {
			words = append(words, fmt.Sprintf("%s %.0f %%", p.State, 100*p.Share))
		}
	}
	text := strings.Join(words, ", ")
	if m.Kind != "" {
		text = string(m.Kind) + ": " + text
	}
	if m.Damping() < -1e-6 {
		text = "UNSTABLE " + text
	}
	return text
}

func polar(z complex128) string {
	return fmt.Sprintf("%.4g at %.1f°", cmplx.Abs(z), cmplx.Phase(z+0)*180/math.Pi)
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
		if (len(rows) > tableModes || crowding && high > tableModes/5) && !j.all && !m.Structural() && real(m.Value) <= 0 {
			hidden++
			continue
		}
		cells := modeCells(m)
		for o := range s.Outputs {
			for i := range s.Inputs {
				cells = append(cells, polar(m.Residue(o, i)))
			}
		}
		rows = append(rows, append(cells, remark(m)))
	}
	if j.printTable(rows); hidden > 0 {
		j.notef("--all lists %d more", hidden)
	}
}

// printMode tells all about one mode.
func (j *modesJob) printMode(s *modes.System, m modes.Mode) {
	j.printTable([][]string{append(modeHeads(), "states"), append(modeCells(m), remark(m))})
	rows := [][]string{{"state", "participation", "shape"}}
	for _, p := range m.Parts {
		rows = append(rows, []string{p.State, fmt.Sprintf("%.1f %%", 100*p.Share), polar(p.Shape)})
	}
	tables := [][][]string{rows, {{"input", "controllability"}}, {{"output", "observability"}}, {{"output", "input", "residue"}}}
	for i, input := range s.Inputs {
		tables[1] = append(tables[1], []string{input, polar(m.Control[i])})
	}
	for o, output := range s.Outputs {
		tables[2] = append(tables[2], []string{output, polar(m.Observe[o])})
		for i, input := range s.Inputs {
			tables[3] = append(tables[3], []string{output, input, polar(m.Residue(o, i))})
		}
	}
	for _, table := range tables {
		if len(table) > 1 {
			j.printf("\n%s", aligned(table))
		}
	}
}

// printLocus gives a mode at each value: the least damped, or the one that --mode starts from.
func (j *modesJob) printLocus(name string, points []locusPoint) {
	rows := [][]string{slices.Concat([]string{name}, modeHeads(), []string{"states"})}
	var last *modes.Mode
	for _, p := range points {
		cells := []string{fmt.Sprintf("%g", p.value)}
		if m := j.pick(p.system, last); m != nil {
			cells, last = append(append(cells, modeCells(*m)...), remark(*m)), m
		}
		rows = append(rows, cells)
	}
	j.printTable(rows)
	for _, c := range j.crossings(points) {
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
		return closest(shown, last.Value)
	}
	if m, err := j.chosen(s); err == nil {
		return &m
	}
	return nil
}

// closest returns the mode that is nearest to an eigenvalue and is not structural, or nil.
func closest(among []modes.Mode, value complex128) (best *modes.Mode) {
	for k, m := range among {
		if !m.Structural() && (best == nil || cmplx.Abs(m.Value-value) < cmplx.Abs(best.Value-value)) {
			best = &among[k]
		}
	}
	return best
}

// A crossing is where a root locus passes the imaginary axis.
type crossing struct {
	Value     float64 `json:"value"`
	Frequency float64 `json:"frequency"`
}

// crossings interpolates between neighbouring values at which the numbers of unstable modes differ.
func (j *modesJob) crossings(points []locusPoint) []crossing {
	unstable := func(p locusPoint) []modes.Mode {
		return slices.DeleteFunc(j.shown(p.system), func(m modes.Mode) bool { return m.Damping() > -1e-6 })
	}
	all := []crossing{}
	for k := 1; k < len(points); k++ {
		calm, wild := points[k-1], points[k]
		if len(unstable(calm)) > len(unstable(wild)) {
			calm, wild = wild, calm
		} else if len(unstable(calm)) == len(unstable(wild)) {
			continue
		}
		for _, m := range unstable(wild) {
			if before := closest(calm.system.Modes, m.Value); before != nil && real(before.Value) <= 0 {
				share := real(before.Value) / real(before.Value-m.Value)
				all = append(all, crossing{
					Value:     calm.value + share*(wild.value-calm.value),
					Frequency: before.Frequency() + share*(m.Frequency()-before.Frequency()),
				})
			}
		}
	}
	return all
}
