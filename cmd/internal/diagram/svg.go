package diagram

import (
	"fmt"
	"html"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists/format"
)

const (
	cellWidth, cellHeight = 124, 70
	longestLabel          = 16 // letters, which then fit a cell
)

// A symbol is how a vertex is drawn. A subcircuit takes the highest of its parts'.
type symbol int

const (
	nodeSymbol symbol = iota
	busSymbol
	blockSymbol
	switchSymbol
	faultSymbol
	impedanceSymbol
	capacitorSymbol
	lineSymbol
	transformerSymbol
	loadSymbol
	sourceSymbol
	machineSymbol
	converterSymbol
)

var symbols = [...]struct{ models, shape string }{
	nodeSymbol:        {"", `<circle r="4.5" class="dc"/>`},
	busSymbol:         {"", `<rect x="-3.5" y="-15" width="7" height="30" rx="1.5" class="ac"/>`},
	blockSymbol:       {"", `<rect x="-8" y="-8" width="16" height="16" rx="4"/>`},
	switchSymbol:      {"breaker breaker3 dcbreaker switch diode thyristor igbt", `<rect x="-7" y="-7" width="14" height="14"/><path d="M-7-7L7 7M7-7L-7 7"/>`},
	faultSymbol:       {"fault fault3 arrester", `<path d="M3-12L-7 2H0L-3 12L7-2H0Z"/>`},
	impedanceSymbol:   {"resistor inductor branch3 rlc3 chopper", `<rect x="-10" y="-5" width="20" height="10"/>`},
	capacitorSymbol:   {"capacitor filter3 tcsc", `<circle r="9" stroke="none"/><path d="M-9-3H9M-9 3H9M0-9V-3M0 3V9"/>`},
	lineSymbol:        {"line3 dcline overhead cable tline", `<rect x="-11" y="-4" width="22" height="8" rx="4"/>`},
	transformerSymbol: {"transformer3 transformer3w phaseshifter3 tapchanger", `<circle cx="-4" r="7.5"/><circle cx="4" r="7.5"/><circle cx="-4" r="7.5" fill="none"/>`},
	loadSymbol:        {"load3", `<path d="M-9-7H9L0 10Z"/>`},
	sourceSymbol:      {"source3 vsource isource", `<circle r="11"/><path d="M-6 0Q-3-8 0 0T6 0"/>`},
	machineSymbol:     {"machine machine_circuit machine_classical genrou gensal gencls induction", `<circle r="11"/><path d="M4-4A5.5 5.5 0 1 0 5 1H1"/>`},
	converterSymbol:   {"lcc6 lcc12 vsc mmc dcdc regca", `<rect x="-11" y="-11" width="22" height="22"/><path d="M-11 11L11-11M-8-5Q-6-9-4-5T0-5M2 4H8M2 7H8"/>`},
}

func symbolOf(model string) symbol {
	for k, s := range symbols {
		if slices.Contains(strings.Fields(s.models), model) {
			return symbol(k)
		}
	}
	return blockSymbol
}

// The page may set the variables, for its dark theme.
const style = `<style>
.sld{font:11px system-ui,sans-serif;background:var(--paper,#fff)}
.sld .wires{stroke:var(--faint,#667);stroke-width:1.3}
.sld .symbol{fill:var(--paper,#fff);stroke:var(--ink,#1c2330);stroke-width:1.4}
.sld .ac{fill:var(--c0,#0072b2);stroke:none}.sld .dc{fill:var(--c1,#d55e00);stroke:none}
.sld text{fill:var(--faint,#556);paint-order:stroke;stroke:var(--paper,#fff);stroke-width:6;stroke-linejoin:round}
.sld .name{fill:var(--ink,#1c2330);font-weight:600}
</style>`

// A Drawer draws diagrams, and keeps the last layout for the next of the same shape.
type Drawer struct {
	shape string
	cells []cell
}

func escape(text string) string { return html.EscapeString(format.Printable(text)) }

func label(text string) string {
	if letters := []rune(text); len(letters) > longestLabel {
		text = string(letters[:longestLabel-1]) + "…"
	}
	return escape(text)
}

// SVG returns the diagram, with the values of a load flow unless that is nil. A part's power is
// what it gives to its bus. Around, if it is not empty, names the bus whose neighbourhood is drawn.
func (d *Drawer) SVG(c *emt.Circuit, flow *emt.Flow, around string) (string, error) {
	whole := newGraph(c)
	if flow != nil {
		whole.annotate(flow)
	}
	g, caption, err := whole.shown(around)
	if err != nil {
		return "", err
	}
	var shape strings.Builder
	for _, v := range g.vertices {
		fmt.Fprint(&shape, v.next)
	}
	if shape.String() != d.shape {
		d.shape, d.cells = shape.String(), g.layOut()
	}
	width, height := 320, 60
	place := func(k int) (x, y int) { return 30 + cellWidth*d.cells[k].x, 50 + cellHeight*d.cells[k].y }
	var wires, parts strings.Builder
	for k, v := range g.vertices {
		x, y := place(k)
		width, height = max(width, x+cellWidth), max(height, y+cellHeight-20)
		for _, n := range v.next {
			if toX, toY := place(n); n > k {
				fmt.Fprintf(&wires, "M%d %dL%d %d", x, y, toX, toY)
			}
		}
		kind := map[bool]string{true: "part", false: "bus"}[v.isPart()]
		fmt.Fprintf(&parts, `<g transform="translate(%d %d)" data-%s="%s"><title>%[4]s</title><g class="symbol">%s</g><text x="14" y="-7" class="name">%s</text>`,
			x, y, kind, escape(v.name), symbols[v.symbol].shape, label(v.name))
		for line, note := range v.notes {
			fmt.Fprintf(&parts, `<text x="14" y="%d">%s</text>`, 15+14*line, label(strings.Replace(note, "-", "−", 1)))
		}
		parts.WriteString("</g>\n")
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" class="sld" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d">%s<text x="10" y="16">%s</text><path class="wires" d="%s"/>`+"\n%s</svg>\n",
		width, height, style, escape(caption), &wires, &parts), nil
}
