package scan

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"emtsim/emt"
)

// direct reads a linear network.
type direct struct {
	*port
	response emt.Response
}

// newDirect returns nil if the network is not linear.
func newDirect(p *port, program *emt.Program) (meter, error) {
	drives := []string{probeName + ".first", probeName + ".second"}
	if response, err := program.Response(drives...); response == nil {
		return nil, err
	}
	// Models lump what is shorter than a step, and fit what the step can show.
	h := program.Interval()
	fine, err := program.WithInterval(max(min(h, 0.004/(slices.Max(p.Frequencies)+p.settings.Frequency)), min(h, 1e-7)))
	if err != nil {
		return nil, err
	}
	response, err := fine.Response(drives...)
	if response == nil {
		return nil, err
	}
	return direct{p, response}, nil
}

// sequence returns the space vectors for a unit one at omega, which may be negative.
func (d direct) sequence(omega float64) (vectors [4]complex128, err error) {
	second := complex(0, -math.Copysign(1, omega))
	values, err := d.response(max(math.Abs(omega), 1e-6), []complex128{1, second})
	if err != nil {
		return vectors, err
	}
	for k := range vectors {
		vectors[k] = values[2*k]
		if d.bus {
			vectors[k] = (values[2*k] - second*values[2*k+1]) / 2
		}
		if omega < 0 {
			vectors[k] = cmplx.Conj(vectors[k])
		}
	}
	return vectors, nil
}

func (d direct) read(ctx context.Context, omega float64, dq bool) (r reading, err error) {
	centre := 0.0
	if dq {
		centre = 2 * math.Pi * d.settings.Frequency
	}
	above, err := d.sequence(centre + omega)
	below := above
	if err == nil && dq {
		below, err = d.sequence(centre - omega)
	}
	for k, m := range r.channels() {
		m[0][0] = above[k]
		if dq {
			even, odd := (above[k]+cmplx.Conj(below[k]))/2, (above[k]-cmplx.Conj(below[k]))/2i
			*m = Matrix{{even, -odd}, {odd, even}}
		}
	}
	if err == nil {
		err = ctx.Err()
	}
	return r, err
}
