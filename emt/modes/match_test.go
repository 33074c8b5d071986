package modes_test

import (
	"math/cmplx"
	"testing"

	"emtsim/emt/modes"
)

func TestUnstableIgnoresRounding(t *testing.T) {
	for value, want := range map[complex128]bool{0: false, 1e-9: false, 1e-5: true, 1e-4 + 1e3i: false, 0.01 + 1e3i: true, -1 + 5i: false} {
		if got := (modes.Mode{Value: value}).Unstable(); got != want {
			t.Errorf("%v is unstable: %v", value, got)
		}
	}
}

func TestMatch(t *testing.T) {
	in := func(state string, value complex128) modes.Mode {
		return modes.Mode{Value: value, Parts: []modes.Part{{State: state, Share: 1}}}
	}
	all := []modes.Mode{in("a", -0.5+7i), in("b", -0.5+7.4i), in("c", -0.2), in("d", -0.01), {Kind: modes.Reference}}
	for name, c := range map[string]struct {
		like   modes.Mode
		accept func(modes.Mode) bool
		want   int
	}{
		"an eigenvalue alone":        {modes.Mode{Value: 7.3i}, nil, 1},
		"two swings that have met":   {in("a", -0.5+7.3i), nil, 0},
		"a real mode that crosses":   {in("c", 0.01), nil, 2},
		"zero is not structural":     {modes.Mode{}, nil, 3},
		"a structural mode":          {modes.Mode{Kind: modes.Reference}, nil, 4},
		"a narrower choice":          {modes.Mode{Value: 7.3i}, func(m modes.Mode) bool { return imag(m.Value) == 0 }, 3},
		"nothing accepted":           {modes.Mode{Value: 7.3i}, func(modes.Mode) bool { return false }, -1},
		"an eigenvalue of no number": {modes.Mode{Value: cmplx.NaN()}, nil, -1},
	} {
		if got := modes.Match(all, c.like, c.accept); got != c.want {
			t.Errorf("%s: mode %d matches, want %d", name, got, c.want)
		}
	}
}
