package benchmarks_test

import (
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"
	"testing"

	"emtsim/emt/scan"
	"emtsim/netlists"
	"emtsim/netlists/study"
)

// modeNear returns the eigenvalue that is nearest to one.
func modeNear(t *testing.T, s *study.Study) func(complex128) complex128 {
	t.Helper()
	system, err := s.Modes(t.Context(), study.ModesOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return func(want complex128) (nearest complex128) {
		for _, m := range system.Modes {
			if cmplx.Abs(m.Value-want) < cmplx.Abs(nearest-want) {
				nearest = m.Value
			}
		}
		return nearest
	}
}

// The eigenvalues are recomputed, from the benchmark's data by an independent program.
func TestSSRGrowthRates(t *testing.T) {
	t.Parallel()
	for xc, modes := range map[float64][]complex128{
		0.371: {0.0836 + 100.013i, 0.5050 + 127.352i, 0.0142 + 160.346i, -0.0004 + 202.798i, 298.177i},
		0.25:  {0.0110 + 99.331i, 0.0033 + 127.052i, 0.1210 + 161.001i, 0.0223 + 202.642i, 298.177i},
	} {
		near := modeNear(t, studyOf(t, exampleText(t, "ssr-benchmark"), map[string]float64{"xc": xc}))
		for _, want := range modes {
			if got := near(want); math.Abs(real(got-want)) > 0.002 || math.Abs(imag(got-want)) > 0.01 {
				t.Errorf("xc=%g: %.4f, want %.4f", xc, got, want)
			}
		}
	}
}

// The frequencies are published, for the shaft alone.
func TestSSRShaftFrequencies(t *testing.T) {
	text := regexp.MustCompile(`(?s)\nXtransformer.*`).ReplaceAllString(exampleText(t, "ssr-benchmark"), "\nXl gen load3 vll=500k p=1k\n.tran 50u 1\n")
	near := modeNear(t, studyOf(t, strings.Replace(text, "p={0.9*s} q={0.43589*s}", "", 1), nil))
	for _, hertz := range []float64{15.71, 20.21, 25.55, 32.28} {
		if got := near(complex(0, 2*math.Pi*hertz)); math.Abs(imag(got)/(2*math.Pi)-hertz) > 0.01 || math.Abs(real(got)) > 1e-4 {
			t.Errorf("the mode of %g Hz is %g", hertz, got)
		}
	}
}

// The growth of 1.525 1/s is published.
func TestSSRSelfExcitation(t *testing.T) {
	text := strings.NewReplacer("p={0.9*s} q={0.43589*s}", "p=0 d=0.77504", "vll={vb*vll}", "vll={vll}",
		"xfd=0.062 rfd={0.53/w} x1d=0.0055 r1d={1.54/w}", "xfd=0.0408 rfd=0.00764",
		"x1q=0.326 r1q={5.3/w} x2q=0.095 r2q={3.1/w}", "x1q=0.04556 r1q=0.00998").Replace(exampleText(t, "ssr-benchmark"))
	if got := modeNear(t, studyOf(t, text, map[string]float64{"xc": 0.287}))(1.5 + 160.6i); math.Abs(real(got)/1.525-1) > 0.02 {
		t.Errorf("mode 3 is %g", got)
	}
}

// The peaks are recomputed.
func TestSSRTransientTorques(t *testing.T) {
	r := runDeck(t, "ssr-benchmark", netlists.Options{})
	for name, want := range map[string]float64{"t_hp_ip": 0.784, "t_ip_lpa": 1.627, "t_lpa_lpb": 3.497, "t_lpb_gen": 2.223, "t_gen_exc": 1.106, "te": 3.097} {
		if got := slices.Max(r.Signal(name)); math.Abs(got/want-1) > 0.005 {
			t.Errorf("%s peaks at %g, want %g", name, got, want)
		}
	}
}

// A mode of modal inertia H grows at −D/4H.
func TestElectricalDampingGivesTheGrowthRate(t *testing.T) {
	t.Parallel()
	r := scanOf(t, studyOf(t, exampleText(t, "ssr-benchmark"), nil), "", scan.Options{Machine: "xgen", Frequencies: []float64{100.013 / (2 * math.Pi)}})
	if growth := -real(r.Points[0].Z[0][0]) / (4 * 2.7); math.Abs(growth/0.0836-1) > 0.05 {
		t.Errorf("mode 1 would grow at %g 1/s", growth)
	}
}
