package main

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	codeBlock = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```")
	shellWord = regexp.MustCompile(`'[^']*'|\S+`)
)

// Every command on these pages runs as written, and prints what they show.
func TestTheCommandsOfTheManual(t *testing.T) {
	var text string
	for _, page := range []string{"tutorial", "commands", "results", "sweeps"} {
		text += readText("../../docs/" + page + ".md")
	}
	inFolder(t)
	var last reply
	for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
		switch language, code := block[1], block[2]; language {
		case "spice":
			writeText(t, "link.txt", code)
		case "text":
			if !slices.EqualFunc(strings.Fields(last.out), strings.Fields(code), nearlySame) {
				t.Errorf("emtsim %q prints\n%sand the manual has\n%s", last.args, last.out, code)
			}
		case "sh":
			for line := range strings.Lines(code) {
				if !strings.Contains(line, "--slurm") {
					last = shell(t, line)
				}
			}
		}
	}
}

func shell(t *testing.T, line string) reply {
	line, file, redirected := strings.Cut(line, " > ")
	words := shellWord.FindAllString(line, -1)
	for i := range words {
		words[i] = strings.Trim(words[i], "'")
	}
	r := emtsim(t, words[1:]...).expect(exitDone)
	if strings.Contains(r.log, "warning") {
		t.Errorf("%s said %s", line, r.log)
	}
	if redirected {
		writeText(t, strings.TrimSpace(file), r.out)
	}
	return r
}

func nearlySame(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && math.Abs(x/y-1) < 2e-3
}
