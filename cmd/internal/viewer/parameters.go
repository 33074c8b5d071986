package viewer

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"emtsim/netlists"
)

// A parameter is a top-level one, with the range of its slider.
type parameter struct {
	Name  string  `json:"name"`
	Label string  `json:"label"`
	Word  string  `json:"word"`
	Value float64 `json:"value"`
	Least float64 `json:"least"`
	Most  float64 `json:"most"`
	Step  float64 `json:"step"`
}

var (
	assigned = regexp.MustCompile(`([A-Za-z_]\w*)\s*=\s*([^\s=]|$)`)
	choice   = regexp.MustCompile(`\b[0-9] (for|is|gives|to)\b|\b[0-9]:`)
)

// parametersOf lists them in the netlist's order. Those that are computed from others are left out.
func parametersOf(deck *netlists.Deck) (all []parameter) {
	depth, inParam := 0, false
	for line := range strings.Lines(deck.Text) {
		code, comment, _ := strings.Cut(strings.TrimSpace(line), ";")
		code = strings.ToLower(code)
		if strings.HasPrefix(code, ".subckt") {
			depth++
		} else if strings.HasPrefix(code, ".ends") {
			depth--
		}
		if inParam = strings.HasPrefix(code, ".param") || inParam && strings.HasPrefix(code, "+"); !inParam || depth > 0 {
			continue
		}
		for _, m := range assigned.FindAllStringSubmatch(code, -1) {
			p := parameter{Name: m[1], Label: strings.TrimSpace(comment), Word: deck.Words[m[1]]}
			value, isNumber := deck.Params[p.Name]
			if m[2] == "{" || !isNumber && p.Word == "" || slices.ContainsFunc(all, func(q parameter) bool { return q.Name == p.Name }) {
				continue
			}
			p.fit(value, deck)
			all = append(all, p)
		}
	}
	return all
}

func (p *parameter) fit(value float64, deck *netlists.Deck) {
	p.Value, p.Least, p.Most = value, min(0, 2*value), max(0, 2*value)
	switched := regexp.MustCompile(`(?im)^\s*\.(else)?if\s*\(\s*!?` + p.Name + `\s*(\)|==)`).MatchString(deck.Text)
	switch small := value == math.Trunc(value) && value >= 0 && value < 10; {
	case strings.HasPrefix(p.Name, "t_") && value > deck.Settings.Stop/20:
		p.Most = deck.Settings.Stop
	case small && (switched || choice.MatchString(p.Label)):
		p.Most, p.Step = max(value, 1), 1
		for _, digit := range regexp.MustCompile(`\b[0-9]\b`).FindAllString(p.Label, -1) {
			p.Most = max(p.Most, float64(digit[0]-'0'))
		}
		return
	case value == 0:
		p.Most = 1
	}
	p.Step = math.Pow(10, math.Floor(math.Log10((p.Most-p.Least)/100)))
}
