package netlists_test

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"emtsim/netlists"
)

// repeat joins n copies of a format, in which [1] is the number of the copy and [2] that of the next.
func repeat(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

// expectRefusal bounds all that is allocated, which bounds the work too.
func expectRefusal(t *testing.T, path, want string) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := netlists.Load(path, netlists.Options{})
	runtime.ReadMemStats(&after)
	if text := asErrors(t, err).Error(); !strings.Contains(text, want) || len(text) > 50_000 {
		t.Errorf("the error is %.300s, want %s", text, want)
	}
	if mb := (after.TotalAlloc - before.TotalAlloc) >> 20; mb > 150 {
		t.Errorf("the refusal allocated %d MB", mb)
	}
}

func TestLimits(t *testing.T) {
	nest := func(open, middle, end string) string {
		return strings.Repeat(open, 1e5) + middle + strings.Repeat(end, 1e5)
	}
	for name, c := range map[string]struct{ text, want string }{
		"subcircuit bomb":  {"X1 s0\n" + repeat(80, ".subckt s%[1]d\nX1 s%[2]d\nX2 s%[2]d\n.ends\n") + ".subckt s80\n.ends", "2000000 elements"},
		"bomb of text":     {"X1 s0\n" + repeat(12, ".subckt s%[1]d\nX1 s%[2]d\nX2 s%[2]d\n.ends\n") + ".subckt s12\nI1 a 0 PWL(" + strings.Repeat("0 0 ", 1e5) + ")\n.ends", "256 MiB"},
		"bomb of coupling": {strings.Repeat("K "+repeat(100, "L%[1]d ")+"1\n", 500), "2000000 elements"},
		"deep calls":       {"X1 s0\n" + repeat(5000, ".subckt s%[1]d\nX1 s%[2]d\n.ends\n"), "100 levels"},
		"deep definitions": {nest(".subckt s\n", "", ".ends\n"), "200 levels"},
		"deep conditions":  {nest(".if 1\n", "", ".endif\n"), "200 levels"},
		"deep brackets":    {".param x=" + nest("(", "1", ")"), "200 levels"},
		"deep signs":       {".param x=" + nest("-", "1", ""), "200 levels"},
		"deep functions":   {".param x=" + nest("abs(", "1", ")"), "200 levels"},
		"deep choices":     {".param x={" + nest("1?1:", "1", "") + "}", "200 levels"},
		"long sum":         {".param x=" + nest("1+", "1", ""), "50000 terms"},
		"function bomb":    {".param x={f0(1)}\n" + repeat(60, ".func f%[1]d(x) {f%[2]d(x)+f%[2]d(x+1)}\n") + ".func f60(x) {x}", "terms"},
		"parameter chain":  {repeat(5000, ".param p%[1]d={p%[2]d}\n"), "1000 parameters"},
		"long list":        {"I1 a 0 PWL(" + strings.Repeat("0 0 ", 1e6) + ")", "1000000 values"},
		"long bare list":   {"I1 a 0 PWL " + strings.Repeat("0 0 ", 1e6), "1000000 values"},
		"many groups":      {"I1 a 0 PWL " + strings.Repeat("(0 0) ", 1e6), "1000000 values"},
		"many columns":     {".save " + strings.Repeat("v(a) ", 1e6), "1000000 values"},
		"many nodes":       {"X1 " + strings.Repeat("a ", 1e6), "10000 nodes"},
		"many parameters":  {"X1 diode " + strings.Repeat("a=1 ", 1e6), "2000 parameters"},
		"long name":        {"R1 " + strings.Repeat("a", 1e6) + " 0 1", "1000 bytes"},
		"many statements":  {strings.Repeat("R\n", 2_000_001), "2000000 statements"},
		"many errors":      {repeat(1e5, "R%[1]d a 0 oops%[1]d\n"), "100 errors"},
	} {
		t.Run(name, func(t *testing.T) { expectRefusal(t, write(t, "deck.cir", "t\n.tran 1 1\n"+c.text), c.want) })
	}
}

func TestLimitsOfFiles(t *testing.T) {
	chain := func(n int, format string) string {
		files := []string{"main", "t\n.include f0"}
		for i := range n {
			files = append(files, fmt.Sprint("f", i), fmt.Sprintf(format, i+1))
		}
		return write(t, append(files, fmt.Sprint("f", n), "")...)
	}
	expectRefusal(t, chain(40, ".include f%d"), "32 levels")
	expectRefusal(t, chain(30, ".include f%[1]d\n.include f%[1]d"), "includes")
	expectRefusal(t, write(t, "a", "t\n.include b", "b", ".include ./c", "c", ".include b"), "cycle")

	huge := write(t, "huge", "")
	if err := os.Truncate(huge, 1<<30); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, huge, "64 MiB")
	expectRefusal(t, write(t, "a", "t\n.include "+huge), "64 MiB")
	expectRefusal(t, write(t, "a", "t\n.include ."), "not a regular file")
}

// BenchmarkLadder reads 300,000 elements on 100,000 nodes.
func BenchmarkLadder(b *testing.B) {
	text := "Ladder\nV1 n0 0 SIN(0 1 50)\n.tran 1u 1m\n.save v(n1)\n" +
		repeat(1e5, "R%[1]d n%[1]d 0 1.2345k\nL%[1]d n%[1]d n%[2]d 1.2345m\nC%[1]d n%[2]d 0 1.2345u\n")
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		parse(b, text, netlists.Options{})
	}
}
