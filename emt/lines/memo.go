package lines

import (
	"fmt"
	"math"
	"sync"

	"emtsim/emt/lines/internal/wideband"
)

// A memo computes each value once, for all circuits of the process: a model is built several times in one compile,
// and again for each case of a sweep. Values never change.
type memo[V any] struct {
	mu     sync.Mutex
	values map[string]func() V
}

func (m *memo[V]) get(compute func() V, key ...any) V {
	const most = 512
	text := fmt.Sprintf("%v", key)
	m.mu.Lock()
	value := m.values[text]
	if value == nil {
		if len(m.values) >= most || m.values == nil {
			m.values = map[string]func() V{}
		}
		value = sync.OnceValue(compute)
		m.values[text] = value
	}
	m.mu.Unlock()
	return value()
}

var (
	spectra  memo[*wideband.Spectrum]
	fits     memo[*wideband.Fit]
	stepped  memo[*wideband.Stepped]
	branches memo[[]wideband.Branch]
)

// band returns the highest frequency that is fitted, in rad/s. Near steps share one.
func band(h float64) float64 { return min(max(math.Pow(10, math.Ceil(math.Log10(2.9/h))), 1e5), 1e9) }

func fitOf(g geometry, metres, h float64) *wideband.Fit {
	return fits.get(func() *wideband.Fit {
		return wideband.NewFit(spectra.get(func() *wideband.Spectrum { return wideband.Sample(g.Line(), band(h)) }, g, band(h)), metres)
	}, g, metres, band(h))
}

func steppedOf(g geometry, metres, h float64) *wideband.Stepped {
	return stepped.get(func() *wideband.Stepped { return fitOf(g, metres, h).Stepped(h) }, g, metres, h)
}

func branchesOf(g geometry, h float64) []wideband.Branch {
	return branches.get(func() []wideband.Branch { return wideband.Branches(g.Line(), band(h)) }, g, band(h))
}
