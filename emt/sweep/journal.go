package sweep

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// Each process appends to a journal of its own. That needs no lock on a
// cluster's file system, and nothing ever follows a line that a kill cut short.
const journalPattern = "*.jsonl"

// An Outcome is what one case gave.
type Outcome struct {
	Failed    bool               `json:"failed,omitempty"`
	Error     string             `json:"error,omitempty"` // why the case failed, or why a measure is missing
	Warning   string             `json:"warning,omitempty"`
	StepCheck string             `json:"step_check,omitempty"` // the verdict on the step
	Measures  map[string]float64 `json:"measures,omitempty"`
}

// Status is "ok" or "failed", or "pending" for nil.
func (o *Outcome) Status() string {
	switch {
	case o == nil:
		return "pending"
	case o.Failed:
		return "failed"
	}
	return "ok"
}

// An entry is a line of a journal.
type entry struct {
	Case       int       `json:"case"` // from 1
	Parameters []float64 `json:"parameters"`
	Outcome
}

func (s *Sweep) readJournals() error {
	for _, path := range matching(filepath.Join(s.folder, journalFolder), journalPattern) {
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		for line := range bytes.Lines(text) {
			var e entry
			// A line that cannot be read only means that its case runs again.
			if json.Unmarshal(line, &e) == nil && e.Case >= 1 && e.Case <= len(s.Outcomes) {
				s.Outcomes[e.Case-1] = &e.Outcome
			}
		}
	}
	return nil
}

func (s *Sweep) newJournal() (*os.File, error) {
	folder := filepath.Join(s.folder, journalFolder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	name := strings.Replace(journalPattern, "*", fmt.Sprintf("%016x", rand.Uint64()), 1)
	return os.OpenFile(filepath.Join(folder, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (s *Sweep) record(journal *os.File, index int, o Outcome) error {
	if err := json.NewEncoder(journal).Encode(entry{index + 1, s.Cases.Rows[index], o}); err != nil {
		return err
	}
	s.Outcomes[index] = &o
	return nil
}
