package main

import (
	"emtsim/emt/modes"
	"emtsim/netlists/study"
)

// A modesReport is what modes --json prints.
type modesReport struct {
	Modes   []modeReport `json:"modes"`
	Period  float64      `json:"period"`
	Inputs  []string     `json:"inputs,omitempty"`
	Outputs []string     `json:"outputs,omitempty"`
	Model   *modelReport `json:"model,omitempty"`
}

type modeReport struct {
	Real            float64                    `json:"real"`
	Imag            float64                    `json:"imag"`
	Frequency       float64                    `json:"frequency"`
	Damping         float64                    `json:"damping"`
	Participation   map[string]float64         `json:"participation"`
	Kind            modes.Kind                 `json:"kind,omitempty"`
	Frame           modes.Frame                `json:"frame"`
	Shape           map[string]pair            `json:"shape"`
	Controllability map[string]pair            `json:"controllability,omitempty"`
	Observability   map[string]pair            `json:"observability,omitempty"`
	Residues        map[string]map[string]pair `json:"residues,omitempty"` // by output and input
}

// A pair is a complex number.
type pair struct {
	Real float64 `json:"real"`
	Imag float64 `json:"imag"`
}

func pairOf(z complex128) pair { return pair{real(z), imag(z)} }

type modelReport struct {
	A [][]float64 `json:"a"`
	B [][]float64 `json:"b"`
	C [][]float64 `json:"c"`
	D [][]float64 `json:"d"`
}

func newModesReport(s *modes.System, shown []modes.Mode, order int) modesReport {
	r := modesReport{Modes: modeReports(s, shown), Period: s.Period, Inputs: s.Inputs, Outputs: s.Outputs}
	if len(s.Inputs) > 0 && len(s.Outputs) > 0 {
		m := s.Reduce(s.Dominant(order))
		r.Model = &modelReport{m.A, m.B, m.C, m.D}
	}
	return r
}

func modeReports(s *modes.System, shown []modes.Mode) []modeReport {
	all := []modeReport{}
	for _, m := range shown {
		r := modeReport{
			Real: real(m.Value), Imag: imag(m.Value), Frequency: m.Frequency(), Damping: m.Damping(), Kind: m.Kind, Frame: m.Frame,
			Participation: map[string]float64{}, Shape: map[string]pair{},
			Controllability: byName(s.Inputs, m.Control, 1), Observability: byName(s.Outputs, m.Observe, 1),
			Residues: map[string]map[string]pair{},
		}
		for _, p := range m.Parts {
			r.Participation[p.State] += p.Share
			r.Shape[p.State] = pairOf(p.Shape)
		}
		for o := 0; o < len(s.Outputs) && len(s.Inputs) > 0; o++ {
			r.Residues[s.Outputs[o]] = byName(s.Inputs, m.Control, m.Observe[o])
		}
		all = append(all, r)
	}
	return all
}

func byName(names []string, values []complex128, factor complex128) map[string]pair {
	named := map[string]pair{}
	for k, name := range names {
		named[name] = pairOf(factor * values[k])
	}
	return named
}

// A locusReport is what modes --vary --json prints.
type locusReport struct {
	Parameter string           `json:"parameter"`
	Locus     []locusEntry     `json:"locus"`
	Crossings []study.Crossing `json:"crossings"`
}

type locusEntry struct {
	Value float64      `json:"value"`
	Modes []modeReport `json:"modes"`
}

func (j *modesJob) newLocusReport(name string, locus *study.Locus) locusReport {
	r := locusReport{Parameter: name, Crossings: locus.Crossings}
	for _, p := range locus.Points {
		r.Locus = append(r.Locus, locusEntry{p.Value, modeReports(p.System, j.shown(p.System))})
	}
	return r
}
