package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"emtsim/emt/result"
)

// The contents of a sweep's folder.
const (
	planFile      = "sweep.json"
	summaryFile   = "summary.parquet"
	journalFolder = "journal"
	shardsFile    = "shards" // in the journal's folder
)

const formatVersion = 1

// ErrChanged is the error for a folder that holds another sweep.
var ErrChanged = errors.New("holds a different sweep")

// A Plan is everything that decides the outcomes of a sweep.
type Plan struct {
	Cases    Cases    `json:"cases"`
	Measures []string `json:"measures"` // their names

	// Inputs holds whatever else the outcomes depend on, such as the text of the
	// netlist. A key is how an error refers to its value.
	Inputs map[string]string `json:"inputs"`
}

type storedPlan struct {
	Format int `json:"format"`
	Plan
}

// A Sweep is a plan and the outcomes that its folder holds so far.
type Sweep struct {
	Plan
	// Outcomes has an entry for each case, which is nil until it has run.
	Outcomes []*Outcome

	folder string
}

// Create starts a sweep in a folder, or goes on with the same one there. It
// refuses a different one with [ErrChanged].
func Create(folder string, plan Plan) (*Sweep, error) {
	text, err := json.Marshal(storedPlan{formatVersion, plan})
	if err != nil {
		return nil, err
	}
	path := filepath.Join(folder, planFile)
	if _, err := os.Stat(path); err != nil {
		if err := start(folder, text); err != nil {
			return nil, err
		}
	}
	s, err := Open(folder)
	if err != nil {
		return nil, err
	}
	var wanted storedPlan // through JSON like the other, which changes bytes that are not UTF-8
	if err := json.Unmarshal(text, &wanted); err != nil {
		return nil, err
	}
	if what := s.difference(wanted.Plan); what != "" {
		return nil, fmt.Errorf("%s %w: %s changed", folder, ErrChanged, what)
	}
	return s, nil
}

// start may race with other shards, which all write the same plan.
func start(folder string, plan []byte) error {
	journals := matching(filepath.Join(folder, journalFolder), journalPattern)
	_, summary := os.Stat(filepath.Join(folder, summaryFile))
	if _, err := os.Stat(filepath.Join(folder, planFile)); err == nil {
		return nil
	} else if len(journals) > 0 || summary == nil {
		return fmt.Errorf("%s %w: it has results, but no %s", folder, ErrChanged, planFile)
	}
	if err := os.MkdirAll(filepath.Join(folder, journalFolder), 0o777); err != nil {
		return err
	}
	return writeFile(filepath.Join(folder, planFile), plan)
}

func writeFile(path string, data []byte) error {
	return result.WriteFile(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func (p Plan) difference(other Plan) string {
	for _, inputs := range []map[string]string{p.Inputs, other.Inputs} {
		for _, key := range slices.Sorted(maps.Keys(inputs)) {
			if p.Inputs[key] != other.Inputs[key] {
				return key
			}
		}
	}
	switch {
	case !slices.Equal(p.Cases.Names, other.Cases.Names) || !slices.EqualFunc(p.Cases.Rows, other.Cases.Rows, sameRow) ||
		!maps.EqualFunc(p.Cases.Words, other.Cases.Words, slices.Equal):
		return "the list of cases"
	case !slices.Equal(p.Measures, other.Measures):
		return "the list of measures"
	}
	return ""
}

// sameRow allows for the rounding by which the draws of two releases may differ.
func sameRow(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*math.Abs(x) })
}

// Open reads the sweep in a folder.
func Open(folder string) (*Sweep, error) {
	path := filepath.Join(folder, planFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no sweep", folder)
	} else if err != nil {
		return nil, err
	}
	var stored storedPlan
	err = json.Unmarshal(text, &stored)
	ragged := func(row []float64) bool { return len(row) != len(stored.Cases.Names) }
	if err != nil || stored.Format != formatVersion || slices.ContainsFunc(stored.Cases.Rows, ragged) {
		return nil, fmt.Errorf("%s is damaged, or not of format %d", path, formatVersion)
	}
	s := &Sweep{Plan: stored.Plan, Outcomes: make([]*Outcome, len(stored.Cases.Rows)), folder: folder}
	return s, s.readJournals()
}

// outputs are the patterns of the files that a sweep writes beside its plan.
var outputs = []string{summaryFile, "summary.partial.parquet", "case-[0-9]*.parquet"}

// Owns reports whether a sweep may write or delete a file of the given name in its folder.
func Owns(name string) bool {
	return name == planFile || slices.ContainsFunc(outputs, func(pattern string) bool {
		ok, _ := filepath.Match(pattern, name)
		return ok
	})
}

// Remove deletes the files of the sweep in a folder, and no others.
func Remove(folder string) error {
	journals := filepath.Join(folder, journalFolder)
	paths := append(matching(journals, journalPattern), filepath.Join(journals, shardsFile))
	for _, pattern := range outputs {
		paths = append(paths, matching(folder, pattern)...)
	}
	// The plan goes last: without it the rest could be taken for another sweep's.
	for _, path := range append(paths, filepath.Join(folder, planFile)) {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// matching is filepath.Glob for a folder whose own name is no pattern.
func matching(folder, pattern string) []string {
	paths, _ := fs.Glob(os.DirFS(folder), pattern)
	for i, name := range paths {
		paths[i] = filepath.Join(folder, name)
	}
	return paths
}

// WaveformPath returns where the result of the case with the given index
// belongs. Its name holds the case's number, which counts from 1.
func (s *Sweep) WaveformPath(index int) string {
	width := len(fmt.Sprint(len(s.Outcomes)))
	return filepath.Join(s.folder, fmt.Sprintf("case-%0*d.parquet", width, index+1))
}
