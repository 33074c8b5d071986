//go:build studies

package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"emtsim/netlists"
)

var (
	quotedDesign = regexp.MustCompile(`emtsim (design .*)`)
	// A second controller in a netlist gets a number after its name.
	numberedName = regexp.MustCompile(`(?i)(xpod|xplace|xmlqg|xsetpoints)\d+`)
)

func tokens(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \n=[]{}*", r) })
}

func TestEachExampleHoldsTheAnswersOfTheCommandsThatItQuotes(t *testing.T) {
	for _, example := range netlists.Examples() {
		for _, call := range quotedDesign.FindAllStringSubmatch(strings.ReplaceAll(example.Text, "\\\n*", ""), -1) {
			t.Run(example.Name, func(t *testing.T) {
				inFolder(t, example.Name+".txt", example.Text)
				out := emtsim(t, strings.Fields(call[1])...).expect(exitDone).out
				lines := numberedName.ReplaceAllString(out[strings.LastIndex(out, "*\n")+2:], "$1")
				want, have := tokens(lines), tokens(strings.Replace(example.Text, "k={kd}", "k="+tokens(example.Text[strings.Index(example.Text, "\n.param kd")+1:])[2], 1))
				for ; len(have) >= len(want); have = have[1:] {
					if slices.EqualFunc(have[:len(want)], want, nearlySame) {
						return
					}
				}
				t.Errorf("the example lacks\n%s", lines)
			})
		}
	}
}
