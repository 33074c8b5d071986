package main

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

const mostFrequencies = 10_000

// parseFrequencies reads a,b,c or lo:hi:count, which is spaced evenly on a logarithmic scale.
func (c *console) parseFrequencies(text string) ([]float64, error) {
	words, isRange := strings.Split(text, ","), strings.Contains(text, ":")
	count := len(words)
	if isRange {
		var err error
		if words = strings.Split(text, ":"); len(words) != 3 {
			return nil, usagef("--freq %s: a range has the form lo:hi:count", text)
		}
		if count, err = strconv.Atoi(words[2]); err != nil || count < 2 {
			return nil, usagef("--freq %s: the count must be a whole number, 2 or more", text)
		}
		words = words[:2]
	}
	if count > mostFrequencies {
		return nil, usagef("--freq: %d frequencies are past the limit of %d", count, mostFrequencies)
	}
	var values []float64
	for _, word := range words {
		f, err := c.parseNumber(strings.TrimSpace(word))
		if err != nil {
			return nil, usagef("--freq %s: %v", text, err)
		} else if f <= 0 {
			return nil, usagef("--freq %s: frequencies must be above 0", text)
		}
		values = append(values, f)
	}
	if !isRange {
		return values, nil
	}
	lo, hi := values[0], values[1]
	if lo >= hi {
		return nil, usagef("--freq %s: the range must rise", text)
	}
	values = slices.Repeat([]float64{hi}, count)
	for k := range count - 1 {
		values[k] = lo * math.Pow(hi/lo, float64(k)/float64(count-1))
	}
	return values, nil
}
