package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Each deck stands for a kind of fault, and says in its comments what is right:
//
//   - call modes --json
//   - expect NAME VALUE TOLERANCE
//   - expect warning WORD, or refusal WORD
//   - or warning WORD, which will do in place of the rest
func TestDecksThatOnceGaveAWrongAnswer(t *testing.T) {
	claim := regexp.MustCompile(`(?m)^\* (call|expect|or (warning|refusal)) .*`)
	paths := must(filepath.Glob("../../benchmarks/testdata/faults/*/*.cir"))
	if len(paths) == 0 {
		t.Fatal("no decks")
	}
	for _, path := range paths {
		text := readText(path)
		t.Run(stem(path), func(t *testing.T) {
			inFolder(t, "deck.cir", text)
			claims, call := map[string][][]string{}, []string{"run"}
			for _, line := range claim.FindAllString(text, -1) {
				words := strings.Fields(line)
				claims[words[1]] = append(claims[words[1]], words[2:])
			}
			if given := claims["call"]; given != nil {
				call = given[0]
			}
			r := emtsim(t, slices.Insert(call, 1, "deck.cir")...)
			if slices.ContainsFunc(claims["or"], r.said) {
				return
			}
			for _, words := range claims["expect"] {
				r.fulfil(words)
			}
		})
	}
}

func (r reply) said(words []string) bool {
	log := strings.ToLower(r.log)
	if words[0] == "refusal" {
		return r.status != exitDone && strings.Contains(log, words[1])
	}
	return r.status == exitDone && regexp.MustCompile(`warning.*`+words[1]+`|`+words[1]+`.*warning`).MatchString(log)
}

func (r reply) fulfil(words []string) {
	if len(words) == 2 {
		if !r.said(words) {
			r.t.Errorf("no %s in %q", words, r.log)
		}
		return
	}
	r.expect(exitDone)
	got := math.Inf(-1)
	if words[0] == "largest_real" {
		var listed struct{ Modes []struct{ Real float64 } }
		if err := json.Unmarshal([]byte(r.out), &listed); err != nil {
			r.t.Fatal(err)
		}
		for _, m := range listed.Modes {
			got = max(got, m.Real)
		}
	} else {
		got = r.measured(words[0])
	}
	if !(math.Abs(got-must(strconv.ParseFloat(words[1], 64))) <= must(strconv.ParseFloat(words[2], 64))) {
		r.t.Errorf("%s is %g, want %s ± %s", words[0], got, words[1], words[2])
	}
}
