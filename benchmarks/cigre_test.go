package benchmarks_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// A cigrePoint is an operating point of an independent switching simulation of the same data.
type cigrePoint struct{ vdcRec, vdcInv, idc, alphaRec, alphaInv, gamma float64 }

var cigreRated = cigrePoint{501.2e3, 491.2e3, 2000, 16.6, 141.7, 15.1}

type cigreRun struct {
	*emt.Record
	t *testing.T
}

func runCigre(t *testing.T, o netlists.Options) cigreRun {
	t.Helper()
	return cigreRun{runDeck(t, "cigre", o), t}
}

func (r cigreRun) during(name string, from, to float64) []float64 {
	step := r.Values[0][1]
	return r.Signal(name)[int(math.Round(from/step)):min(int(math.Round(to/step)), len(r.Values[0]))]
}

func (r cigreRun) mean(name string, from, to float64) (sum float64) {
	values := r.during(name, from, to)
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

func (r cigreRun) near(what string, got, want, tolerance float64) {
	r.t.Helper()
	r.t.Logf("%s = %.5g, against %.5g", what, got, want)
	if !(math.Abs(got-want) <= tolerance) {
		r.t.Errorf("%s = %.5g, want %.5g within %.3g", what, got, want, tolerance)
	}
}

// holds checks the means between two times, within 0.5 % and 1°.
func (r cigreRun) holds(p cigrePoint, from, to float64) {
	r.t.Helper()
	for k, want := range []float64{p.vdcRec, p.vdcInv, p.idc, p.idc, p.alphaRec, p.alphaInv, p.gamma} {
		name, tolerance := r.Columns[k+1].Name, 0.005*want
		if r.Columns[k+1].Unit == "deg" {
			tolerance = 1
		}
		r.near(name, r.mean(name, from, to), want, tolerance)
	}
}

// recovery returns how long after a time the inverter's power, over the last 10 ms, is above 90 % for good.
func (r cigreRun) recovery(after float64) float64 {
	time, v, i := r.Values[0], r.Signal("vdc_inv"), r.Signal("idc_inv")
	n, sum, low := int(math.Round(0.01/time[1])), 0.0, after
	for k := range time {
		sum += v[k] * i[k]
		if k >= n {
			sum -= v[k-n] * i[k-n]
		}
		if sum/float64(n) < 0.9*cigreRated.vdcInv*cigreRated.idc {
			low = max(low, time[k])
		}
	}
	return low - after
}

func (r cigreRun) logged(text string) (count int) {
	for _, e := range r.Events {
		if strings.HasPrefix(e.Text, text) {
			count++
		}
	}
	return count
}

func TestCigreRidesThroughACommutationFailure(t *testing.T) {
	r := runCigre(t, netlists.Options{})
	r.holds(cigreRated, 0.8, 1)
	r.near("the inverter's peak", slices.Max(r.Signal("idc_inv")), 5250, 0.08*5250)
	r.near("the rectifier's peak", slices.Max(r.Signal("idc_rec")), 3180, 0.08*3180)
	r.near("the recovery", r.recovery(1.1), 0.17, 0.03)
	r.holds(cigreRated, 1.8, 2)
	if r.logged("commutation failure") != 1 || r.logged("commutation restored") != 1 || r.logged("DC line fault") != 0 {
		t.Errorf("the log is %v", r.Events)
	}
}

func TestCigreStartsSteady(t *testing.T) {
	start := emt.FromSteadyState
	r := runCigre(t, netlists.Options{Start: &start, Stop: 0.4})
	r.holds(cigreRated, 0, 0.02)
	r.near("the first cycle's current", r.mean("idc_rec", 0, 0.02), 2000, 0.002*2000)
	r.near("the drift of the voltage", r.mean("vdc_inv", 0.38, 0.4), r.mean("vdc_inv", 0, 0.02), 50)
}
