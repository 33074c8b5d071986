// Package sweep runs many cases of a study. It knows nothing of circuits: the
// caller says how one case is run.
//
// A sweep lives in a folder. Each finished case is appended to a journal there,
// so an interrupted sweep goes on where it stopped, and several processes may
// each run a shard of it. The summary does not depend on who ran what.
package sweep

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// MaxCases is the most cases that a sweep may have.
const MaxCases = 1_000_000

// Cases is a table of parameter values, with a row for each case.
type Cases struct {
	Names []string    `json:"names"`
	Rows  [][]float64 `json:"rows"`
	Drawn bool        `json:"drawn,omitempty"` // some are random
	// Words has the values of each parameter that is a word. Its entries in Rows are indices into them.
	Words map[string][]string `json:"words,omitempty"`
}

// List returns a case for each value of one parameter.
func List(name string, values ...float64) Cases {
	c := Cases{Names: []string{name}, Rows: make([][]float64, len(values))}
	for i, x := range values {
		c.Rows[i] = []float64{x}
	}
	return c
}

// WordList returns a case for each word of one parameter.
func WordList(name string, words ...string) Cases {
	c := Cases{Names: []string{name}, Words: map[string][]string{name: words}}
	for i := range words {
		c.Rows = append(c.Rows, []float64{float64(i)})
	}
	return c
}

// Range returns the cases from lo towards hi, with hi if a step lands on it. The
// steps are added as decimals, so three of 0.1 make exactly 0.3.
func Range(name string, lo, hi, step float64) (Cases, error) {
	steps := (hi - lo) / step
	switch {
	case step == 0 || math.IsInf(step, 0) || !(steps >= 0):
		return Cases{}, fmt.Errorf("steps of %g do not lead from %g to %g", step, lo, hi)
	case steps >= MaxCases:
		return Cases{}, tooMany(steps + 1)
	}
	values := make([]float64, int(steps+1e-6)+1)
	x, dx := decimal(lo), decimal(step)
	for i := range values {
		values[i], _ = x.Float64()
		x.Add(x, dx)
	}
	return List(name, values...), nil
}

// decimal returns a finite number as the user wrote it. Fifteen digits drop the
// rounding that a suffix leaves, as in 100u.
func decimal(x float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', 15, 64))
	return r
}

func tooMany(count float64) error {
	return fmt.Errorf("that makes %.7g cases, and the limit is %d", math.Floor(count), MaxCases)
}

// Cross returns every combination of a case from each table. The last table
// changes fastest. No tables give one case with no parameters.
func Cross(tables ...Cases) (Cases, error) {
	all, count := Cases{Rows: [][]float64{{}}}, 1.0
	for _, t := range tables {
		for _, name := range t.Names {
			if slices.Contains(all.Names, name) {
				return Cases{}, fmt.Errorf("%q is varied twice", name)
			}
			all.Names = append(all.Names, name)
			if words := t.Words[name]; words != nil {
				if all.Words == nil {
					all.Words = map[string][]string{}
				}
				all.Words[name] = words
			}
		}
		count *= float64(len(t.Rows))
		all.Drawn = all.Drawn || t.Drawn
	}
	if count > MaxCases {
		return Cases{}, tooMany(count)
	} else if count == 0 {
		return Cases{}, errors.New("there are no cases")
	}
	for _, t := range tables {
		rows := make([][]float64, 0, len(all.Rows)*len(t.Rows))
		for _, left := range all.Rows {
			for _, right := range t.Rows {
				rows = append(rows, slices.Concat(left, right))
			}
		}
		all.Rows = rows
	}
	return all, nil
}

// Parameters returns the numbers of the case with the given index, by name.
func (c Cases) Parameters(index int) map[string]float64 {
	values := make(map[string]float64, len(c.Names))
	for k, name := range c.Names {
		if c.Words[name] == nil {
			values[name] = c.Rows[index][k]
		}
	}
	return values
}

// WordsOf returns its words.
func (c Cases) WordsOf(index int) map[string]string {
	words := map[string]string{}
	for k, name := range c.Names {
		if c.Words[name] != nil {
			words[name] = c.Text(index, k, -1)
		}
	}
	return words
}

// Text writes the value of parameter k in a case, with so many digits if it is a number, or all for −1.
func (c Cases) Text(index, k, digits int) string {
	x := c.Rows[index][k]
	if words := c.Words[c.Names[k]]; x >= 0 && x < float64(len(words)) {
		return words[int(x)]
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// Describe writes the case with the given index as "a=1 b=2".
func (c Cases) Describe(index int) string {
	words := make([]string, len(c.Names))
	for k, name := range c.Names {
		words[k] = name + "=" + c.Text(index, k, -1)
	}
	return strings.Join(words, " ")
}
