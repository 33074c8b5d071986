package benchmarks_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

type hybridParams = map[string]float64

// A hybridRun is a run of hybrid-mtdc with one event.
type hybridRun struct {
	*emt.Record
	t  *testing.T
	at float64 // s, the event
}

// runHybrid runs for 1.2 s past an event, which is named by the parameter of its time.
func runHybrid(t *testing.T, event string, at float64, params ...hybridParams) hybridRun {
	t.Helper()
	set := hybridParams{"t_lcc1_trip": 1e9}
	set[event] = at
	for _, p := range params {
		maps.Copy(set, p)
	}
	save := []string{"xlcc_scheme.v", "xlcc_scheme.rate", "xvsc_scheme.df", "xvsc_scheme.rate"}
	return hybridRun{runDeck(t, "hybrid-mtdc", netlists.Options{Set: set, Stop: math.Ceil(100*at)/100 + 1.2, Save: save}), t, at}
}

func (r hybridRun) step() float64 { return r.Values[0][1] }

// from returns the samples from some seconds after the event to the end.
func (r hybridRun) from(name string, after float64) []float64 {
	return r.Signal(name)[int(math.Round((r.at+after)/r.step())):]
}

func (r hybridRun) before(name string) float64 { return r.from(name, -0.01)[0] }

// strays returns the largest distance of some samples from a level, as a share of it.
func strays(values []float64, level float64) float64 {
	return max(slices.Max(values)/level-1, 1-slices.Min(values)/level)
}

// first returns how long after the event a signal first meets a condition, or NaN.
func (r hybridRun) first(name string, meets func(float64) bool) float64 {
	if k := slices.IndexFunc(r.from(name, 0), meets); k >= 0 {
		return float64(k) * r.step()
	}
	return math.NaN()
}

func (r hybridRun) acts(scheme string) float64 {
	return r.first(scheme, func(v float64) bool { return v == 1 })
}

// restored returns how long after the event the load's power is back within a share for good.
func (r hybridRun) restored(share float64) float64 {
	power, level := r.from("p_load", 0), r.before("p_load")
	k := len(power)
	for k > 0 && math.Abs(power[k-1]/level-1) <= share {
		k--
	}
	return float64(k) * r.step()
}

func (r hybridRun) excursion() float64 { return 50 * strays(r.from("f_load", 0), 50) }

func (r hybridRun) overvoltage() float64 { return slices.Max(r.from("vdc_lcc2_pu", 0)) }

func (r hybridRun) within(what string, got, lo, hi float64) {
	r.t.Helper()
	if !(got >= lo && got <= hi) {
		r.t.Errorf("%s is %.4g, want %g to %g", what, got, lo, hi)
	}
}

// check checks the start-up, that the supply comes back, and that just the given scheme acts.
func (r hybridRun) check(scheme string) hybridRun {
	r.t.Helper()
	for _, name := range []string{"vdc_lcc2_pu", "p_lcc1", "p_lcc2", "p_load", "f_load"} {
		settled := r.from(name, 1.2-r.at)[:int((r.at-1.2)/r.step())]
		r.within("the drift of "+name+" from 1.2 s", strays(settled, r.before(name)), 0, 0.002)
	}
	for _, name := range []string{"lcc_scheme", "vsc_scheme"} {
		if acted := !math.IsNaN(r.acts(name)); acted != (name == scheme) || r.before(name) != 0 {
			r.t.Errorf("%s acts %g s after the event, and the log is %v", name, r.acts(name), r.Events)
		}
	}
	r.within("the DC voltage's error at the end", strays(r.from("vdc_lcc2_pu", 1), 1), 0, 0.03)
	return r
}

// lccDelay returns the time from the DC voltage's passing 0.95 pu to the scheme's acting.
func (r hybridRun) lccDelay() float64 {
	return r.acts("lcc_scheme") - r.first("vdc_lcc2_pu", func(v float64) bool { return v < 0.95 })
}

func hybridLCCTrip(t *testing.T, at float64, p hybridParams) hybridRun {
	t.Helper()
	r := runHybrid(t, "t_lcc1_trip", at, p).check("lcc_scheme")
	r.within("the scheme's delay", r.lccDelay(), 0.08, 0.12)
	r.within("the load's return within 2 %", r.restored(0.02), 0, 0.7)
	return r
}

func hybridVSCTrip(t *testing.T, at float64, p hybridParams) (a, b hybridRun) {
	t.Helper()
	a = runHybrid(t, "t_vsc1_trip", at, p, hybridParams{"scenario_b": 0}).check("")
	b = runHybrid(t, "t_vsc1_trip", at, p, hybridParams{"scenario_b": 1}).check("vsc_scheme")
	b.within("the load's return within 3 % in B", b.restored(0.03), 0, 0.7)
	a.within("its return in A", a.restored(0.03), 0, b.restored(0.03)/2)
	a.within("the frequency's excursion in A", a.excursion(), 0, b.excursion()/2)
	return a, b
}

// hybridDCFaults runs faults of rising length.
func hybridDCFaults(t *testing.T, at float64, p hybridParams, lengths ...float64) (runs []hybridRun) {
	t.Helper()
	last := 1.0
	for _, length := range lengths {
		r := runHybrid(t, "t_dc_fault", at, p, hybridParams{"fault_time": length}).check("")
		r.within("the lowest DC voltage", slices.Min(r.from("vdc_lcc2_pu", 0)), -0.5, 0.2)
		r.within("the load's return within 2 %", r.restored(0.02), 0, 0.7)
		r.within("the overvoltage", r.overvoltage(), last+0.001, 1.15)
		runs, last = append(runs, r), r.overvoltage()
	}
	return runs
}

func TestHybridMTDCSurvivesTheLossOfAnLCC(t *testing.T) {
	r := hybridLCCTrip(t, 1.5, nil)
	r.within("LCC2's power at the end, over the load's", r.from("p_lcc2", 1.1)[0]/r.before("p_load"), 1, 1.03)
	r = runHybrid(t, "t_lcc1_trip", 1.5, hybridParams{"schemes": 0})
	r.within("the DC voltage with no scheme", slices.Max(r.from("vdc_lcc2_pu", 0.2)), 0, 0.7)
}

func TestHybridMTDCSurvivesTheLossOfAVSC(t *testing.T) { hybridVSCTrip(t, 1.3, nil) }

func TestHybridMTDCRidesThroughDCFaults(t *testing.T) {
	hybridDCFaults(t, 1.3, hybridParams{"scenario_b": 1}, 0.02, 0.1)
}

func TestHybridMTDCBacksUpTheLCCScheme(t *testing.T) {
	r := runHybrid(t, "t_lcc1_trip", 1.3, hybridParams{"load": 0.2, "averaged": 1})
	r.within("the scheme's delay at light load", r.lccDelay(), 0.5, 0.51)
	r.within("the DC voltage's error at the end", strays(r.from("vdc_lcc2_pu", 1.1), 1), 0, 0.03)
}

// The schemes must be armed from the start, too.
func TestHybridMTDCStartsSteady(t *testing.T) {
	start := emt.FromSteadyState
	for scenario, event := range []string{"t_lcc1_trip", "t_vsc1_trip"} {
		const at = 0.06
		set := hybridParams{"scenario_b": float64(scenario), event: at}
		r := hybridRun{runDeck(t, "hybrid-mtdc", netlists.Options{Set: set, Stop: 0.3, Start: &start}), t, at}
		for _, name := range []string{"vdc_lcc2_pu", "p_lcc1", "p_lcc2", "p_load", "f_load"} {
			r.within("the drift of "+name, strays(r.Signal(name)[:int(at/r.step())], r.before(name)), 0, 0.002)
		}
		r.within("the scheme's time", r.acts(event[2:5]+"_scheme"), 0.08, 0.22)
	}
}
