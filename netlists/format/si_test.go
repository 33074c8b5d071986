package format

import "testing"

func TestFormat(t *testing.T) {
	for _, c := range []struct {
		x          float64
		unit, want string
	}{
		{2e-5, "s", "20 µs"}, {1e-3, "s", "1 ms"}, {3600, "s", "3600 s"}, {-5.25e5, "V", "-525 kV"}, {999.99, "A", "1 kA"},
		{0, "W", "0 W"}, {0.001, "pu", "0.001 pu"}, {1500, "", "1500"}, {1e30, "V", "1e+18 TV"},
	} {
		if got := SI(c.x, 4, c.unit); got != c.want {
			t.Errorf("%g %s: got %q, want %q", c.x, c.unit, got, c.want)
		}
	}
}
