// Package format writes quantities and tables as the reports of emtsim show them.
package format

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"text/tabwriter"
	"unicode"
)

// Table lays rows out in columns, and ends each with a newline.
func Table(rows [][]string) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(w, strings.TrimRight(Printable(strings.Join(row, "\t")), "\t"))
	}
	_ = w.Flush() // a Builder does not fail
	return text.String()
}

// Printable keeps text from a file from steering the terminal.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Count writes a number with its noun, as "1 row" or "2 rows".
func Count[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ch"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Polar writes a complex number as its size and its angle in degrees.
func Polar(z complex128) string {
	return fmt.Sprintf("%.4g at %.1f°", cmplx.Abs(z), cmplx.Phase(z+0)*180/math.Pi)
}
