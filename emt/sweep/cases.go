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
}

// List returns a case for each value of one parameter.
func List(name string, values ...float64) Cases {
	c := Cases{Names: []string{name}, Rows: make([][]float64, len(values))}
	for i, x := range values {
		c.Rows[i] = []float64{x}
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
		}
		count *= float64(len(t.Rows))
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

// Parameters returns the values of the case with the given index, by name.
func (c Cases) Parameters(index int) map[string]float64 {
	values := make(map[string]float64, len(c.Names))
	for k, name := range c.Names {
		values[name] = c.Rows[index][k]
	}
	return values
}

// Describe writes the case with the given index as "a=1 b=2".
func (c Cases) Describe(index int) string {
	words := make([]string, len(c.Names))
	for k, name := range c.Names {
		words[k] = fmt.Sprintf("%s=%g", name, c.Rows[index][k])
	}
	return strings.Join(words, " ")
}
