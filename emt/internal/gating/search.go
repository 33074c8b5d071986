package gating

import (
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/wave"
)

const (
	// grid is the spacing, in units of about a step, of the instants at which a change is placed.
	grid = 1.0 / (1 << 30)
	// endOfTime, in seconds, is where a search gives up for good.
	endOfTime = 1 << 40
)

// A search is an expression that is constant between jumps, compiled so that its
// jumps can be found. Interval arithmetic shows a stretch of time to hold none,
// so no pulse is too narrow to be seen.
type search struct {
	program formula.Program[[]float64]
	initial []float64 // the work space: the lower ends, the upper ends and the origins of the registers
	result  int
	time    int
	waves   []placed[wave.Wave]
	trends  []placed[Trend]
}

type placed[T any] struct {
	what T
	at   int
}

// newSearch compiles n. If outside is not nil it is asked of each part of n, and
// returns true if it will set the given register to that part's value.
func newSearch(n *formula.Node, outside func(n *formula.Node, register int) bool) *search {
	s := &search{}
	var registers []float64
	e := formula.Emitter[[]float64]{Alloc: func(v float64) int {
		registers = append(registers, v)
		return len(registers) - 1
	}}
	s.time = e.Alloc(0)
	e.Place = func(n *formula.Node) int {
		switch {
		case n.Op == formula.Time:
			return s.time
		case n.Op == formula.Waveform:
			s.waves = append(s.waves, placed[wave.Wave]{n.Wave, len(registers)})
		case outside == nil || !outside(n, len(registers)):
			return -1
		}
		return e.Alloc(0)
	}
	s.result = e.Emit(n)
	s.program, s.initial = e.Program, slices.Concat(registers, registers)
	for i := range registers {
		s.initial = append(s.initial, float64(i))
	}
	return s
}

// A finder runs a search. Its instants x stand for the times origin + x·unit.
type finder struct {
	*search
	work         formula.Bounds
	origin, unit float64
	state        []float64 // holds the trends
}

func (s *search) finder(work []float64, origin, unit float64) finder {
	n := len(s.initial) / 3
	return finder{search: s, work: formula.Bounds{Lo: work[:n], Hi: work[n : 2*n], Origin: work[2*n : 3*n]}, origin: origin, unit: unit}
}

// onClock returns a finder with a work space of its own, whose instants count from t = 0.
func (s *search) onClock(unit float64) *finder {
	f := s.finder(slices.Clone(s.initial), 0, unit)
	return &f
}

// unitOf returns a power of two near the step, so that times and instants convert exactly.
func unitOf(h float64) float64 { return math.Ldexp(1, math.Ilogb(h)) }

// at returns the value at x.
func (f *finder) at(x float64) float64 {
	r, t := f.work.Lo, f.origin+x*f.unit
	r[f.time] = t
	for _, w := range f.waves {
		r[w.at] = wave.At(w.what, t)
	}
	for _, v := range f.trends {
		r[v.at] = v.what.at(f.state, x)
	}
	f.program.Run(r)
	return r[f.result]
}

// over returns a range that holds every value from a to b.
func (f *finder) over(a, b float64) formula.Range {
	t := formula.Range{Lo: f.origin + a*f.unit, Hi: f.origin + b*f.unit}
	f.work.Set(f.time, t)
	for _, w := range f.waves {
		f.work.Set(w.at, waveRange(w.what, t))
	}
	for _, v := range f.trends {
		f.work.Set(v.at, formula.Between(v.what.at(f.state, a), v.what.at(f.state, b)))
	}
	f.program.Bound(&f.work)
	return f.work.At(f.result)
}

// change returns the first instant of the grid after from at which the value is
// no longer the given one, and the new value. If there is none up to to, or up to
// some earlier instant at which it pauses, it returns that instant and the old value.
func (f *finder) change(from, to, value float64) (x, next float64) {
	const (
		effort   = 1000    // ranges before it pauses
		progress = 1.0 / 8 // the least that they must gain
	)
	x, width, grow := from, 1.0, true
	for range effort {
		neighbour := after(x)
		end := min(max(onGrid(x+width), neighbour), to)
		switch r := f.over(x, end); {
		case r.Lo == value && r.Hi == value:
			if grow {
				width *= 2
			}
			grow = true
		case end > neighbour:
			width, grow = (end-x)/2, false
			continue
		default:
			if next = f.at(end); differ(next, value) {
				return end, next
			}
		}
		if x = end; x >= to {
			return to, value
		}
	}
	if x-from < progress {
		return f.sample(x, to, value)
	}
	return x, value
}

// sample stands in for change where ranges decide nothing, as when two sides of
// a comparison are equal but are written differently.
func (f *finder) sample(x, to, value float64) (at, next float64) {
	const samples, spacing = 1024, 1.0 / 64
	for n := 0; n < samples && x < to; n++ {
		end := min(max(onGrid(x+spacing), after(x)), to)
		if !differ(f.at(end), value) {
			x = end
			continue
		}
		for mid := onGrid((x + end) / 2); mid > x && mid < end; mid = onGrid((x + end) / 2) {
			if differ(f.at(mid), value) {
				end = mid
			} else {
				x = mid
			}
		}
		return end, f.at(end)
	}
	return x, value
}

func onGrid(x float64) float64 { return math.Floor(x/grid) * grid }

// after returns the next instant of the grid.
func after(x float64) float64 {
	if next := onGrid(x) + grid; next > x {
		return next
	}
	return math.Nextafter(x, math.Inf(1))
}

func differ(a, b float64) bool { return a != b && !(math.IsNaN(a) && math.IsNaN(b)) }

// waveRange returns a range that holds w at all the times t.
func waveRange(w wave.Wave, t formula.Range) formula.Range {
	const pieces = 4 // past this many, halving the stretch is cheaper
	r := formula.Range{Lo: math.Inf(1), Hi: math.Inf(-1)}
	for range pieces {
		p := w.Piece(t.Lo)
		r = r.Union(pieceRange(&p, formula.Range{Lo: t.Lo - p.Origin, Hi: min(t.Hi, p.To) - p.Origin}))
		if t.Lo = p.To; t.Lo > t.Hi {
			return r
		}
	}
	return formula.Range{Lo: math.NaN(), Hi: math.NaN()}
}

func pieceRange(p *wave.Piece, tau formula.Range) formula.Range {
	r := formula.Between(p.Value+p.Slope*tau.Lo, p.Value+p.Slope*tau.Hi)
	for _, m := range p.Terms {
		if m.S != 0 {
			r = r.Plus(spiralRange(m.C, m.S, tau))
		}
		if m.S != 0 && m.D != 0 {
			r = r.Plus(spiralRange(m.D, m.S, tau).Times(tau))
		}
	}
	return r
}

// spiralRange bounds the real part of c·exp(s·τ).
func spiralRange(c, s complex128, tau formula.Range) formula.Range {
	size, angle := cmplx.Polar(c)
	envelope := formula.Between(size*math.Exp(real(s)*tau.Lo), size*math.Exp(real(s)*tau.Hi))
	return envelope.Times(formula.Between(angle+imag(s)*tau.Lo, angle+imag(s)*tau.Hi).Cos())
}
