package main

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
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

func TestTheCommandsOfTheManual(t *testing.T) {
	followPages(t, "tutorial", "commands", "results", "sweeps", "flow")
}

func TestThePagesOnLinesAndConnection(t *testing.T) { followPages(t, "lines", "connection") }

// followPages checks that every command on the pages runs as written, and prints what they show.
func followPages(t *testing.T, pages ...string) {
	var text string
	for _, page := range pages {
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

func TestTheLinksOfTheManual(t *testing.T) {
	link, heading := regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`), regexp.MustCompile(`(?m)^#+ (.*)$`)
	for _, page := range slices.Concat(must(filepath.Glob("../../*.md")), must(filepath.Glob("../../docs/*.md")), must(filepath.Glob("../../docs/*/*.md"))) {
		for _, m := range link.FindAllStringSubmatch(readText(page), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(m[1], filepath.Base(page)))
			isAnchor := func(h []string) bool {
				return "#"+strings.NewReplacer(" ", "-", "`", "").Replace(strings.ToLower(h[1])) == m[2]
			}
			if _, err := os.Stat(target); err != nil || m[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(readText(target), -1), isAnchor) {
				t.Errorf("in %s, %s leads nowhere", page, m[0])
			}
		}
	}
}

func nearlySame(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && math.Abs(x/y-1) < 2e-3
}
