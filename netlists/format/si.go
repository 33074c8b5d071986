package format

import (
	"math"
	"strconv"
	"strings"
)

var prefixes = []string{"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}

const unprefixed = 5 // the index of ""

// Scale returns the unit in which values up to the given size read best, and
// what they must be divided by. Angles and ratios keep their unit.
func Scale(size float64, unit string) (scaled string, divisor float64) {
	switch unit {
	case "V", "A", "W", "VA", "var", "Hz", "Ω", "Ohm", "ohm", "H", "F", "J", "S", "Wb", "B":
	case "s":
		size = min(math.Abs(size), 1) // nobody counts in kiloseconds
	default:
		return unit, 1
	}
	if size == 0 {
		return unit, 1
	}
	thousands := int(math.Floor(math.Log10(math.Abs(size))/3 + 1e-9))
	i := min(max(unprefixed+thousands, 0), len(prefixes)-1)
	return prefixes[i] + unit, math.Pow10(3 * (i - unprefixed))
}

// SI writes a quantity with at most the given number of digits, as "20 µs".
func SI(x float64, digits int, unit string) string {
	x = round(x, digits) // first, since 999.99 may round to the next prefix
	unit, divisor := Scale(x, unit)
	return strings.TrimSpace(strconv.FormatFloat(round(x/divisor, digits), 'g', -1, 64) + " " + unit)
}

func round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded + 0 // not −0
}
