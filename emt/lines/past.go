package lines

import (
	"math"
	"math/cmplx"

	"emtsim/emt"
	"emtsim/emt/lines/internal/cmatrix"
	"emtsim/emt/lines/internal/wideband"
)

// A tone is what a line carried at one frequency before the start, by end and conductor.
type tone struct {
	angle         float64 // rad in a step
	v, wave, drop [2][]complex128
}

// newTone takes the voltages at the terminals and the currents into them.
func newTone(m *wideband.Stepped, angle float64, terminal, current [2][]complex128) tone {
	t := tone{angle: angle}
	for end := range 2 {
		t.drop[end] = m.EndImpedance(angle).Apply(current[end])
		t.v[end] = sum(terminal[end], -1, t.drop[end])
		t.wave[end] = sum(m.Admittance.At(angle).Apply(t.v[end]), 1, current[end])
	}
	return t
}

func sum(a []complex128, k complex128, b []complex128) []complex128 {
	s := make([]complex128, len(a))
	for i := range a {
		s[i] = a[i] + k*b[i]
	}
	return s
}

// steadyTone returns the tone of given voltages at the terminals.
func steadyTone(m *wideband.Stepped, angle float64, v [2][]complex128) tone {
	even, odd := cmatrix.New(len(m.Ends), nil), cmatrix.Diagonal(m.Ends).Inverse()
	if angle != 0 {
		even, odd = m.Admittances(angle)
	}
	common, through := even.Scaled(0.5).Apply(sum(v[0], 1, v[1])), odd.Scaled(0.5).Apply(sum(v[0], -1, v[1]))
	return newTone(m, angle, v, [2][]complex128{sum(common, 1, through), sum(common, -1, through)})
}

// past returns the tones of the load flow, or else that of the initial voltages.
func (st *stretch) past(m *wideband.Stepped) []tone {
	var mean, phasor [2][]complex128
	f := st.Flow()
	for end, nodes := range st.nodes {
		for c, node := range nodes {
			if v := emt.V(node, emt.Ground); f != nil {
				mean[end], phasor[end] = append(mean[end], complex(f.Mean(v), 0)), append(phasor[end], f.Phasor(v))
			} else {
				mean[end] = append(mean[end], complex(st.initial()[c], 0))
			}
		}
	}
	tones := []tone{steadyTone(m, 0, mean)}
	if f != nil {
		tones = append(tones, steadyTone(m, 2*math.Pi*st.Frequency()*m.Step, phasor))
	}
	return tones
}

// atStart returns the sum at t = 0 of a vector of each tone.
func atStart(tones []tone, of func(t *tone) []complex128) []float64 {
	var values []float64
	for k := range tones {
		for c, v := range of(&tones[k]) {
			if k == 0 {
				values = append(values, 0)
			}
			values[c] += real(v)
		}
	}
	return values
}

// peak returns the largest voltage, or 1 V if the line is dead.
func peak(tones []tone) float64 {
	largest := 1.0
	for _, t := range tones {
		for _, v := range t.v[0] {
			largest = max(largest, cmplx.Abs(v))
		}
	}
	return largest
}
