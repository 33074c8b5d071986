package modes

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"emtsim/emt"
	"emtsim/emt/internal/eigen"
)

func (dir direction) isAngle() bool { return dir.Kind == emt.Angle }

// swings returns the slow multipliers of a large Jacobian that the angles reach.
func (st *stage) swings(ctx context.Context, j *mat.Dense, b basis) (*eigen.Spectrum, error) {
	var angles []int
	for k, dir := range b {
		if dir.isAngle() {
			angles = append(angles, k)
		}
	}
	const usualBand = 2.5 // Hz; rotors swing below it, however much is asked for
	reach := 2 * math.Pi * st.Length()
	st.Notes = append(st.Notes, emt.Note{Message: fmt.Sprintf(
		"of a circuit with %d states, only the modes in which angles take part are sought; those of a regulator alone may be missing", len(b))})
	var spectrum *eigen.Spectrum
	var doubtful []complex128
	// Few machines with many slow controls need the wide spaces.
	for _, wide := range []bool{false, true} {
		var err error
		spectrum, doubtful, err = eigen.Near(ctx, j, math.Exp(reach*min(st.below, usualBand)/2), angles, wide, func(mu complex128) bool {
			return cmplx.Abs(cmplx.Log(mu)) < reach*st.below
		})
		if err != nil {
			return nil, err
		}
		swinging := 0
		for _, mu := range spectrum.Values {
			if m := (Mode{Value: cmplx.Log(mu)}); m.Damping() < 0.5 {
				swinging++
			}
		}
		if swinging >= len(angles)-1 || len(doubtful) == 0 {
			return spectrum, nil // each angle but the reference has its swing, so any doubtful ones are spurious
		}
	}
	for _, mu := range doubtful {
		const poor = 0.1 // damping
		if m := (Mode{Value: cmplx.Log(mu) / complex(st.Length(), 0)}); m.Damping() < poor && m.Frequency() > 0 {
			st.Notes = append(st.Notes, emt.Note{Warning: true, Message: fmt.Sprintf("a poorly damped mode near %.3g Hz may be missing, since it did not converge", m.Frequency())})
			break
		}
	}
	return spectrum, nil
}
