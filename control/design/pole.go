package design

import (
	"fmt"
	"math"
	"math/cmplx"

	"emtsim/emt/modes"
)

func dampingOf(pole complex128) float64 { return modes.Mode{Value: pole}.Damping() }

// FormatPole writes a pole, and for a pair its frequency and damping.
func FormatPole(pole complex128) string {
	if imag(pole) == 0 {
		return fmt.Sprintf("%.4g", real(pole))
	}
	omega := math.Abs(imag(pole))
	return fmt.Sprintf("%.4g +- j%.4g (%.3f Hz, %.2f %%)", real(pole), omega, omega/(2*math.Pi), 100*dampingOf(pole))
}

// drift, in 1/s, is the size below which a pole is a slow drift, with no damping ratio to speak of.
const drift = 0.1

// harmed returns the worst pole that a closed loop has spoilt, or 0: one
// whose damping is below enough, and below half that of the nearest open-loop pole.
func harmed(open, closed []complex128, enough float64) (worst complex128) {
	for _, p := range closed {
		was := open[nearest(open, p)]
		bad := dampingOf(p) < min(enough, dampingOf(was)-math.Abs(dampingOf(was))/2)-1e-6
		if cmplx.Abs(p) < drift {
			bad = real(p) > max(real(was), 0)+drift/10
		}
		if bad && (worst == 0 || dampingOf(p) < dampingOf(worst)) {
			worst = p
		}
	}
	return worst
}
