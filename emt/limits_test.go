package emt_test

import (
	"fmt"
	"strings"
	"testing"

	"emtsim/emt"
)

func TestCircuitPastALimitIsRefusedOnce(t *testing.T) {
	for want, build := range map[string]func(b *emt.Builder){
		"samples": func(b *emt.Builder) { b.History("past", 1e5, 1) },
		"branches": func(b *emt.Builder) {
			for k := range 1000 {
				b.RL(fmt.Sprint(k), emt.Across("a", "0"), emt.RL{R: 1})
			}
		},
	} {
		c, model := draw(t), &emt.Model{Name: "large", Build: build}
		for k := range 5000 {
			c.add(fmt.Sprint("x", k), model, "", nil)
		}
		_, err := c.Compile(uic(1e-3, 1), columns([]emt.Expr{emt.I("x4999.0")}))
		if text := fmt.Sprint(err); !strings.Contains(text, want) || !strings.Contains(text, "limit") || strings.Contains(text, "\n") {
			t.Errorf("too many %s: %.200s", want, text)
		}
	}
}
