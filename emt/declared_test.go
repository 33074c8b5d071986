package emt_test

import (
	"fmt"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/switches"
)

func TestResumeWarnsOfEventsThatMovedInThePast(t *testing.T) {
	timed := func(params ...emt.Param) *emt.Model {
		return &emt.Model{Name: "timed", Terminals: []emt.Terminal{{Name: "a"}}, Params: params, Build: func(*emt.Builder) {}}
	}
	declared := timed(emt.Param{Name: "strike", Event: true, Default: 2e-3}, emt.Param{Name: "at", Default: 0})
	for _, c := range []struct {
		model   *emt.Model
		was, is emt.Args
		warns   string
	}{
		{switches.Fault, emt.Args{"at": 1e-3}, emt.Args{"at": 2e-3}, "at"},
		{switches.Fault, emt.Args{"at": 1e-3, "duration": 1e-3}, emt.Args{"at": 2e-3, "duration": 1e-3}, "at"},
		{switches.Fault, emt.Args{"at": 7e-3}, emt.Args{"at": 8e-3}, ""},
		{switches.Fault, emt.Args{"at": 3e-3, "duration": 4e-3}, emt.Args{"at": 3e-3, "duration": 1e-3}, "duration"},
		{switches.Fault, emt.Args{"at": 3e-3, "duration": 4e-3}, emt.Args{"at": 3e-3, "duration": 3e-3}, ""},
		{declared, nil, emt.Args{"strike": 9e-3}, "strike"},
		{declared, emt.Args{"at": 1e-3}, emt.Args{"at": 2e-3}, ""},
		{timed(emt.Param{Name: "close"}), emt.Args{"close": 1e-3}, emt.Args{"close": 2e-3}, "close"},
	} {
		start := func(args emt.Args) *emt.Run {
			return draw(t).v("v1", "in 0", 1).r("r1", "in a", 1).add("x1", c.model, "a", args).start(uic(1e-3, 0.01))
		}
		first := start(c.was)
		for range 5 {
			if err := first.Step(); err != nil {
				t.Fatal(err)
			}
		}
		second, err := start(c.is).Program().Resume(first.Snapshot())
		if err != nil {
			t.Fatal(err)
		}
		notes := second.Notes()
		if c.warns == "" && len(notes) > 0 || c.warns != "" && (len(notes) != 1 || !strings.HasPrefix(notes[0].Message, fmt.Sprintf("%q has changed", c.warns))) {
			t.Errorf("%s from %v to %v: the notes are %v, want one only for %q", c.model.Name, c.was, c.is, notes, c.warns)
		}
	}
}
