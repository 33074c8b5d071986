package main

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

func TestDiagram(t *testing.T) {
	inFolder(t)
	text := "A feeder\nXs n0 source3 vll=20k\nX<load> n100 load3 vll=20k p=1MW\n.tran 1m 1\n"
	for k := range 100 {
		text += fmt.Sprintf("Xl%d n%[1]d n%d line3 km=1 r=1m x=1m b=0\n", k, k+1)
	}
	writeText(t, "a.txt", text)
	emtsim(t, "check", "a.txt", "--diagram", "a.svg", "--around", "n99").expect(0, "wrote a.svg")
	svg := readText("a.svg")
	if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil {
		t.Error(err)
	}
	for _, want := range []string{"Around n99: 70 of 203", "x&lt;load&gt;", "−1 MW", "1.000 pu"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the diagram lacks %q", want)
		}
	}
	emtsim(t, "check", "a.txt", "--diagram", "a.svg", "--around", "far").expect(2, `no bus or node "far"`)
	emtsim(t, "check", "a.txt", "--diagram", "a.png").expect(2, ".svg")
}
