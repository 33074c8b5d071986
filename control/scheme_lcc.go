package control

import (
	"math"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// LCCScheme detects the loss of the converter that holds a DC grid's voltage.
var LCCScheme = &emt.Model{
	Name: "lcc_scheme",
	Doc: "Detects, from the local DC voltage alone, that the converter which held a DC grid's voltage has tripped. " +
		"Wire `out` to the `enable` of an `lcc_voltage`. It acts when the voltage has been below `level` for `wait`, has fallen faster than `rate_min`, " +
		"and has not begun to recover, as it would after a dip. A fall faster than `rate_max` is a DC fault, which disarms it. " +
		"It is armed once the voltage has been above `level` for `arm`, so it also ignores the start-up. " +
		"`backup` covers a trip that this misses: one at light load, where the fall is slow, or one during a DC fault.",
	Params: []emt.Param{
		vdcInput, vrated, schemeEnable,
		{Name: "level", Unit: "pu", Doc: "Voltage below which the wait begins", Default: 0.95, Range: emt.Between(0, 1)},
		{Name: "rate_min", Unit: "pu/s", Doc: "A trip makes the voltage fall faster than this", Default: 1, Range: emt.NonNegative()},
		{Name: "rate_max", Unit: "pu/s", Doc: "A DC fault makes it fall faster than this", Default: 10, Range: emt.Positive()},
		{Name: "wait", Unit: "s", Doc: "How long the voltage must stay low", Default: 0.08, Range: emt.NonNegative()},
		{Name: "depth", Unit: "pu", Doc: "It holds back until the voltage is this far below `level`, so that it sits out a shallow dip", Default: 0, Range: emt.Between(0, 1)},
		{Name: "recovery", Unit: "pu", Doc: "It holds back while the voltage is this far above its lowest", Default: 0.005, Range: emt.Positive()},
		{Name: "backup", Unit: "s", Optional: true, Range: emt.Positive(),
			Doc: "Once it has been armed, it also acts if the voltage stays below `level` this long, rising slower than `rate_min`; never if left out"},
		{Name: "arm", Unit: "s", Doc: "Time above `level` that arms it", Default: 0.1, Range: emt.NonNegative()},
		{Name: "t_meas", Unit: "s", Doc: "Lag of the measured voltage; its rate has this lag once more", Default: 5e-3, Range: emt.Positive()},
		schemeNeedless, schemeBack,
	},
	Outputs: []emt.Output{
		{Name: "out", Doc: "0 until it acts, and then 1"},
		{Name: "v", Unit: "pu", Doc: "Measured voltage"},
		{Name: "rate", Unit: "pu/s", Doc: "Its rate of change"},
		{Name: "armed", Doc: "1 while it is armed"},
	},
	Build: buildLCCScheme,
}

// A rateMeter measures a value through the lag t_meas, and its rate through that lag twice.
type rateMeter struct {
	*sensor
	washout dsp.LeadLag
	perTime float64
}

func newRateMeter(b *emt.Builder, e emt.Expr) rateMeter {
	t := max(b.Number("t_meas"), b.Interval())
	return rateMeter{newSensor(b, e, 1), dsp.NewWashout(b, "washout", t, 1), 1 / t}
}

func (m *rateMeter) step(s emt.State) (value, rate float64) {
	value = m.sensor.step(s)
	return value, m.washout.Step(s, value) * m.perTime
}

func buildLCCScheme(b *emt.Builder) {
	ordered(b, "rate_min", "rate_max")
	measured := b.Expr("vdc").Scale(1 / b.Number("vrated"))
	if b.InFlow() {
		b.Define("v", measured)
		defineZero(b, "out", "rate", "armed")
		return
	}
	meter, result := newRateMeter(b, measured), newVerdict(b, "LCC trip detected: change to DC voltage control")
	v, rate := b.Output("v"), b.Output("rate")
	armed, steep, lowest := b.Discrete("armed", 0), b.Discrete("steep", 0), b.State("lowest", 0, 1)
	healthy, low, stuck := newStopwatch(b, "healthy"), newStopwatch(b, "low"), newStopwatch(b, "stuck")
	started := b.Discrete("started", 0)
	level, slowest, fastest := b.Number("level"), b.Number("rate_min"), b.Number("rate_max")
	wait, recovery, arm := b.Number("wait"), b.Number("recovery"), b.Number("arm")
	deep, backup := level-b.Number("depth"), b.NumberOr("backup", math.Inf(1))
	b.Step(func(s emt.State) {
		s[v], s[rate] = meter.step(s)
		if s.InSteadySearch() { // it makes jumps that are no events
			s[armed], s[lowest] = truth(s[v] >= level), level
			healthy.lasted(s, true, 0)
			return
		}
		s[started] = max(s[started], s[armed])
		below, fault := s[v] < level, s[rate] < -fastest
		if healthy.lasted(s, !below && !fault, arm) {
			s[armed] = 1
		} else if fault {
			s[armed] = 0
		}
		if below {
			s[steep], s[lowest] = max(s[steep], truth(s[rate] < -slowest)), min(s[lowest], s[v])
		} else {
			s[steep], s[lowest] = 0, level
		}
		tripped := low.lasted(s, below, wait) && s[armed] != 0 && s[steep] != 0 && s[v] < min(s[lowest]+recovery, deep)
		result.step(s, stuck.lasted(s, below && s[started] != 0 && s[rate] < slowest, backup) || tripped)
	})
}

func defineZero(b *emt.Builder, outputs ...string) {
	for _, name := range outputs {
		b.Define(name, emt.Const(0))
	}
}
