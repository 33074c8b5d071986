package main

import "strings"

// The kinds of row, which the page explains.
const (
	published  = "published"
	recomputed = "recomputed"
	fitted     = "fitted"
	target     = "published target"
)

// exceptions are the rows that are no free test against a published figure, by the start of their text.
var exceptions = []struct{ example, figure, kind string }{
	{"cigre", "", recomputed},
	{"tcsc", "Firing angle", fitted},
	{"gb-dispatch", "Lines 1, 2, 3 and", fitted},
	{"kundur", "Inter-area mode, as", recomputed},
	{"kundur", "Mode of area", recomputed},
	{"hybrid-mtdc", "LCC1 trips", target},
	{"kundur-hvdc", "With the designed", target},
	{"two-links", "The two swings", fitted},
	{"two-links", "The placed poles", target},
	{"hybrid-pod", "The swing with no", fitted},
	{"hybrid-pod", "With a controller", target},
	{"three-area-mlqg", "Three modes", fitted},
	{"three-area-mlqg", "With the MLQG", target},
	{"ieee39-mtdc", "Table V,", fitted},
	{"ieee39-mtdc", "The DC voltages", fitted},
}

func (r row) kind(example string) string {
	for _, e := range exceptions {
		if e.example == example && strings.HasPrefix(r.figure, e.figure) {
			return e.kind
		}
	}
	if r.reference == "" {
		return "none"
	}
	return published
}
