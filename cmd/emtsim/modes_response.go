package main

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"emtsim/cmd/internal/figure"
	"emtsim/emt/modes"
	"emtsim/emt/result"
)

func (j *modesJob) writeResponse(s *modes.System) error {
	bode := figure.Bode{Title: j.study.Deck().Title, Frequencies: responseFrequencies(s, j.Below)}
	for o, output := range s.Outputs {
		for i, input := range s.Inputs {
			curve, phase := figure.Response{Name: output + "/" + input}, 0.0
			for _, f := range bode.Frequencies {
				g := s.Transfer(o, i, complex(0, 2*math.Pi*f))
				phase += math.Remainder(cmplx.Phase(g)*180/math.Pi-phase, 360)
				curve.Gain, curve.Phase = append(curve.Gain, cmplx.Abs(g)), append(curve.Phase, phase)
			}
			bode.Curves = append(bode.Curves, curve)
		}
	}
	if !isCSV(j.response) {
		return bode.Save(j.response)
	}
	rows := [][]string{{"frequency"}}
	for _, curve := range bode.Curves {
		rows[0] = append(rows[0], "gain("+curve.Name+")", "phase("+curve.Name+")")
	}
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	for k, f := range bode.Frequencies {
		row := []string{text(f)}
		for _, curve := range bode.Curves {
			row = append(row, text(curve.Gain[k]), text(curve.Phase[k]))
		}
		rows = append(rows, row)
	}
	return result.WriteFile(j.response, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

// responseFrequencies spans the modes that matter, as far as the model holds, and is dense at each resonance.
func responseFrequencies(s *modes.System, top float64) []float64 {
	const perDecade, margin, widest = 50, 10, 1e8
	low, high := math.Inf(1), 0.0
	var all []float64
	for _, k := range s.Dominant(0) {
		pole := s.Modes[k].Pole / (2 * math.Pi)
		if s.Modes[k].Structural() {
			continue
		}
		low, high = min(low, cmplx.Abs(pole)/margin), max(high, cmplx.Abs(pole)*margin)
		for _, widths := range []float64{-4, -2, -1, -0.5, -0.2, 0.001, 0.2, 0.5, 1, 2, 4} {
			all = append(all, imag(pole)+widths*max(math.Abs(real(pole)), 1e-6*imag(pole)))
		}
	}
	if s.Period > 0 {
		high, low = 0.5/s.Period, max(low, 2e-4/s.Period)
	}
	high = cmp.Or(top, high, 100)
	low = max(min(low, high/(margin*margin)), high/widest)
	all = slices.DeleteFunc(all, func(f float64) bool { return f <= low || f >= high })
	n := math.Ceil(perDecade * math.Log10(high/low))
	for k := 0.0; k <= n; k++ {
		all = append(all, low*math.Pow(high/low, k/n))
	}
	slices.Sort(all)
	return slices.Compact(all)
}
