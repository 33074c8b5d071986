package viewer

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"emtsim/emt/result"
	"emtsim/emt/sweep"
)

// mostCases is what a page can list.
const mostCases = 20_000

type sweepTable struct {
	Name       string   `json:"name"`
	Columns    []string `json:"columns"`
	Parameters int      `json:"parameters"` // the columns after the first that are such
	Rows       [][]any  `json:"rows"`
	Total      int      `json:"total"`
	sweep      *sweep.Sweep
}

func openSweep(folder string) (*sweepTable, error) {
	s, err := sweep.Open(folder)
	if err != nil {
		return nil, err
	}
	t := &sweepTable{
		Name: folder, Columns: slices.Concat([]string{"case"}, s.Cases.Names, s.Measures, []string{"status", "message"}),
		Parameters: len(s.Cases.Names), Total: len(s.Outcomes), sweep: s,
	}
	for k, outcome := range s.Outcomes[:min(len(s.Outcomes), mostCases)] {
		row, status := []any{k + 1}, outcome.Status()
		for n, name := range s.Cases.Names {
			if _, isWord := s.Cases.Words[name]; isWord {
				row = append(row, s.Cases.Text(k, n, -1))
			} else {
				row = append(row, s.Cases.Rows[k][n])
			}
		}
		if outcome == nil {
			outcome = &sweep.Outcome{}
		}
		for _, name := range s.Measures {
			if value, ok := outcome.Measures[name]; ok {
				row = append(row, value)
			} else {
				row = append(row, nil)
			}
		}
		t.Rows = append(t.Rows, append(row, status, cmp.Or(outcome.Error, outcome.Warning)))
	}
	return t, nil
}

// openCase reads the waveforms of a case, which counts from 1.
func (t *sweepTable) openCase(number int) (*source, error) {
	if number < 1 || number > t.Total {
		return nil, fmt.Errorf("there is no case %d", number)
	}
	path := t.sweep.WaveformPath(number - 1)
	for _, path := range []string{path, result.PartialPath(path)} {
		if _, err := os.Stat(path); err != nil {
			continue
		}
		s, err := openSource(path)
		if err == nil {
			s.Case, s.Name = number, fmt.Sprintf("case %d: %s", number, t.sweep.Cases.Describe(number-1))
		}
		return s, err
	}
	return nil, fmt.Errorf("case %d has no waveforms; a sweep keeps them under --waveforms", number)
}

// showCases makes the given cases the ones that are open.
func (v *Viewer) showCases(numbers []int) (err error) {
	const most = 12
	if v.sweep == nil || len(numbers) > most {
		return fmt.Errorf("at most %d cases of a sweep are open at once", most)
	}
	v.update(func() {
		v.drop(func(s *source) bool { return s.Case > 0 && !slices.Contains(numbers, s.Case) })
		for _, n := range numbers {
			if slices.ContainsFunc(v.sources, func(s *source) bool { return s.Case == n }) {
				continue
			}
			var s *source
			if s, err = v.sweep.openCase(n); err != nil {
				return
			}
			v.add(s)
		}
	})
	return err
}
