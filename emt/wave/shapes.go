package wave

import (
	"math"
	"sort"
)

// Sin is SPICE's SIN: Offset + Amplitude·exp(−Damping·τ)·sin(2π·Frequency·τ + Phase)
// with τ = t − Delay, and its value at τ = 0 before that.
type Sin struct {
	Offset, Amplitude float64
	Frequency         float64 // Hz
	Delay             float64 // s
	Damping           float64 // 1/s
	Phase             float64 // degrees
	Ramp              float64 // s over which the amplitude rises from zero

	always bool
}

// Piece implements [Wave].
func (w Sin) Piece(t float64) Piece {
	sin, cos := math.Sincos(w.Phase * math.Pi / 180)
	c := complex(w.Amplitude*sin, -w.Amplitude*cos)
	s := complex(-w.Damping, 2*math.Pi*w.Frequency)
	p := Piece{From: w.Delay + w.Ramp, To: forever, Origin: w.Delay, Value: w.Offset, Terms: [2]Term{{C: c, S: s}}}
	switch {
	case s == 0:
		return flat(-forever, forever, w.Offset+real(c))
	case w.always:
		p.From = -forever
	case t < w.Delay && w.Ramp > 0:
		return flat(-forever, w.Delay, w.Offset)
	case t < w.Delay:
		return flat(-forever, w.Delay, w.Offset+real(c))
	case t < p.From:
		p.From, p.To = w.Delay, p.From
		p.Terms[0] = Term{D: c / complex(w.Ramp, 0), S: s}
	}
	return p
}

// Pulse is SPICE's PULSE. A Rise or Fall of zero is a jump.
type Pulse struct {
	Initial, Pulsed          float64
	Delay, Rise, Fall, Width float64 // s
	Period                   float64 // s; 0 for a single pulse
	Cycles                   int     // 0 for no end

	always bool
}

// Piece implements [Wave].
func (w Pulse) Piece(t float64) Piece {
	if t < w.Delay && !w.always {
		return flat(-forever, w.Delay, w.Initial)
	}
	start, end := w.Delay, forever
	if w.Period > 0 {
		var k float64
		k, start, end = cycle(t, w.Delay, w.Period)
		if w.Cycles > 0 && k >= float64(w.Cycles) {
			return flat(w.Delay+float64(float64(w.Cycles)*w.Period), forever, w.Initial)
		}
	}
	top := start + w.Rise
	edge := top + w.Width
	foot := edge + w.Fall
	var p Piece
	switch {
	case t < top:
		p = line(start, top, w.Initial, w.Pulsed)
	case t < edge:
		p = flat(top, edge, w.Pulsed)
	case t < foot:
		p = line(edge, foot, w.Pulsed, w.Initial)
	default:
		p = flat(foot, end, w.Initial)
	}
	p.To = min(p.To, end)
	return p
}

// PWL joins points by straight lines, and holds its first and last values.
// Times must not decrease; two equal times make a jump.
type PWL struct {
	Times, Values []float64 // of one length, at least 1
	Repeat        bool      // go round from the first time to the last for ever

	always bool
}

func (w PWL) span() float64 { return w.Times[len(w.Times)-1] - w.Times[0] }

// Piece implements [Wave].
func (w PWL) Piece(t float64) Piece {
	n := len(w.Times)
	if n == 0 {
		return flat(-forever, forever, 0)
	}
	first := w.Times[0]
	time := func(i int) float64 { return w.Times[i] }
	if w.Repeat && w.span() > 0 && (t >= first || w.always) {
		_, start, end := cycle(t, first, w.span())
		time = func(i int) float64 {
			if w.Times[i] == w.Times[n-1] {
				return end
			}
			return min(start+(w.Times[i]-first), end)
		}
	}
	switch i := sort.Search(n, func(i int) bool { return time(i) > t }); i {
	case 0:
		return flat(-forever, time(0), w.Values[0])
	case n:
		return flat(time(n-1), forever, w.Values[n-1])
	default:
		return line(time(i-1), time(i), w.Values[i-1], w.Values[i])
	}
}

// Toggle returns a logic waveform that starts at 1 if on, else at 0, and changes
// at each of the times, which must not decrease. Infinite times never come.
func Toggle(on bool, times ...float64) PWL {
	level := 0.0
	if on {
		level = 1
	}
	var w PWL
	for _, t := range times {
		if !math.IsInf(t, 1) {
			w.Times = append(w.Times, t, t)
			w.Values = append(w.Values, level, 1-level)
			level = 1 - level
		}
	}
	if w.Times == nil {
		return PWL{Times: []float64{forever}, Values: []float64{level}}
	}
	return w
}

// Exp is SPICE's EXP: it moves from Initial towards Pulsed after RiseDelay, and
// back after FallDelay, which is no earlier. Both time constants are positive.
type Exp struct {
	Initial, Pulsed    float64
	RiseDelay, RiseTau float64 // s
	FallDelay, FallTau float64 // s
}

// Piece implements [Wave].
func (w Exp) Piece(t float64) Piece {
	height := w.Pulsed - w.Initial
	rise := Term{C: complex(-height, 0), S: complex(-1/w.RiseTau, 0)}
	switch {
	case t < w.RiseDelay:
		return flat(-forever, w.RiseDelay, w.Initial)
	case t < w.FallDelay:
		return Piece{From: w.RiseDelay, To: w.FallDelay, Origin: w.RiseDelay, Value: w.Pulsed, Terms: [2]Term{rise}}
	}
	from := max(w.FallDelay, w.RiseDelay)
	rise.C *= complex(math.Exp((w.RiseDelay-from)/w.RiseTau), 0)
	fall := Term{C: complex(height, 0), S: complex(-1/w.FallTau, 0)}
	return Piece{From: from, To: forever, Origin: from, Value: w.Initial, Terms: [2]Term{rise, fall}}
}
