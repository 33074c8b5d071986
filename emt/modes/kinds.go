package modes

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"emtsim/emt"
	"emtsim/emt/internal/shooting"
)

// kind names a mode that is neutral or an offset.
func (e *eigenmode) kind(value complex128) Kind {
	if rounding := 1e-13 * math.Sqrt(float64(e.Steps)) / e.nudge; cmplx.Abs(value)*e.Length() < rounding {
		return map[string]Kind{"A": Loop, "V": Charge, "": Integrator}[e.parts[0].Unit]
	}
	if math.Abs(imag(value)) < 0.1*2*math.Pi/e.space.Cycle && e.alternates() && e.turns(value, slowTurn) == nil {
		return Offset
	}
	return ""
}

// alternates reports whether the mode lies in currents and voltages that have no mean.
func (e *eigenmode) alternates() bool {
	return e.share(func(p part) bool { return p.Unit != "" && math.Abs(e.space.Mean[p.Name]) < 0.1 }) > 0.7
}

// slowTurn, in 1/s, bounds the error in the eigenvalue of a free reference angle, where nothing switches.
const slowTurn = 0.1

// findTurn notes whether the mode turns a system, and whether that is free.
//
// The solver's errors change as switching instants move between mesh points, and so
// hold or push the angle a little. That averages out over a turn of up to a step.
func (e *eigenmode) findTurn(ctx context.Context, m *shooting.Map) error {
	value := e.mode.Value
	e.angles = e.turns(value, slowTurn)
	angles := e.turns(value, 10*slowTurn)
	if angles == nil || !e.space.Switching || imag(e.mu) != 0 {
		return nil
	}
	step := 2 * math.Pi * e.Program.Interval() / e.space.Cycle / cmplxs.Norm(e.rightAngles(), math.Inf(1))
	d := e.basis.point(e.x, e.right, func(z complex128) float64 { return real(z) })
	for _, size := range []float64{step / 100, step / 10, step} {
		var ends [2][]float64
		for k, move := range [2]float64{size, -size} {
			p, err := e.run(ctx, m, e.space.Moved(e.x, move, d), nil)
			if err != nil {
				return err
			}
			ends[k] = p.end
		}
		if rate := (real(e.amount(e.space.Diff(ends[0], ends[1])))/(2*size) - 1) / e.Length(); rate/real(value) < 1.0/3 {
			e.angles, e.free = angles, true
			break
		}
	}
	return nil
}

// mayTurn reports whether a multiplier near 1 moves angles about as much as anything.
func (e *eigenmode) mayTurn() bool {
	return cmplx.Abs(e.branch(0)) < 10*slowTurn && cmplxs.Norm(e.rightAngles(), math.Inf(1)) > 0.2*cmplxs.Norm(e.right, math.Inf(1))
}

func (e *eigenmode) rightAngles() (angles []complex128) {
	for k, dir := range e.basis {
		if dir.Kind == emt.Angle {
			angles = append(angles, e.right[k])
		}
	}
	return angles
}

// turns returns the angles of a slow mode that moves little else, and otherwise
// nil. Turning a system shifts its waveforms, and leaves their means alone.
func (e *eigenmode) turns(value complex128, slow float64) []complex128 {
	const little = 0.05 // a share of the angles
	angles := e.rightAngles()
	largest := cmplxs.Norm(angles, math.Inf(1))
	if cmplx.Abs(value) > slow || largest == 0 {
		return nil
	}
	for k, trace := range e.states {
		if mean := cmplx.Abs(cmplxs.Sum(trace)) / float64(len(trace)); e.parts[k].Kind != emt.Angle && mean > little*largest {
			return nil
		}
	}
	cmplxs.Scale(complex(1/cmplxs.Norm(angles, 2), 0), angles)
	return angles
}

// nameReferences finds the free reference angle of each island.
//
// Such a mode is exactly zero. With the island's common speed it forms a nearly
// double root, which the least error splits, but the sum of the two stays right.
func nameReferences(all []*eigenmode) []*eigenmode {
	const zero, parallel = 0.02, 0.9995 // 1/s, and a cosine
	slices.SortStableFunc(all, func(e, f *eigenmode) int { return cmp.Compare(cmplx.Abs(e.mode.Value), cmplx.Abs(f.mode.Value)) })
	var islands [][]complex128
	for k, e := range all {
		if e.angles == nil {
			continue
		}
		rest := slices.Clone(e.angles)
		for _, island := range islands {
			cmplxs.AddScaled(rest, -cmplxs.Dot(island, rest), island)
		}
		size, value := cmplxs.Norm(rest, 2), e.mode.Value
		mate := slices.IndexFunc(all[k+1:], func(f *eigenmode) bool {
			return f.angles != nil && imag(f.mode.Value) == 0 && cmplx.Abs(cmplxs.Dot(e.angles, f.angles)) > parallel
		})
		if size*size < 1-parallel*parallel || imag(value) == 0 && mate < 0 && cmplx.Abs(value) > zero && !e.free {
			continue
		}
		cmplxs.Scale(complex(1/size, 0), rest)
		islands = append(islands, rest)
		if imag(value) != 0 {
			// The pair's residues stay with the reference.
			speed, sum := *e, complex(2*real(value), 0)
			speed.mode = Mode{Pole: sum, Frame: Rotating, Control: make([]complex128, len(e.mode.Control)), Observe: make([]complex128, e.outputs)}
			all = append(all, speed.asSpeed(sum))
		} else if mate >= 0 {
			all[k+1+mate].asSpeed(value + all[k+1+mate].mode.Value)
		}
		e.mode.Kind = Reference
		e.rank(func(p part) bool { return p.Kind == emt.Angle })
	}
	return all
}

func (e *eigenmode) asSpeed(value complex128) *eigenmode {
	const zero = 1e-3 // 1/s
	e.mode.Value, e.mode.Kind, e.angles = value, "", nil
	if cmplx.Abs(value) < zero {
		e.mode.Kind = Speed
	}
	e.rank(e.stands)
	return e
}

// stands reports whether a variable is left alone when the system turns.
func (e *eigenmode) stands(p part) bool {
	peak := e.space.Peak[p.Name]
	return p.Kind != emt.Angle && (peak < 0.05 || math.Abs(e.space.Mean[p.Name]) > 0.2*peak)
}

// cancelTurn leaves out the parts that a slow mode has only because it turns the
// whole system. They are large, and sum to nothing.
func (e *eigenmode) cancelTurn() {
	const slow = 1 // 1/s
	var sum complex128
	size := 0.0
	for _, p := range e.all {
		if !e.stands(p) {
			sum, size = sum+p.product, size+cmplx.Abs(p.product)
		}
	}
	if e.mode.Kind == "" && cmplx.Abs(e.mode.Value) < slow && cmplx.Abs(sum) < 0.2*size {
		e.rank(e.stands)
	}
}
