package emt

import (
	"errors"
	"fmt"
	"math"

	"emtsim/emt/internal/network"
)

// huge is a voltage or current that only a diverging run reaches.
const huge = 1e30

func (r *Run) failure(err error) error {
	e := &RunError{Time: r.Time(), Message: err.Error()}
	var cause *network.Error
	if errors.As(err, &cause) {
		e.Signal = cause.Element
	}
	return e
}

// diverged names the first cause of a value that is not finite: the network if
// it has grown without bound, then a block, and then the column in hand.
func (r *Run) diverged(column string) error {
	fail := func(name, format string, args ...any) error {
		return &RunError{Time: r.Time(), Signal: name, Message: fmt.Sprintf(format, args...)}
	}
	element, size := r.net.Largest()
	quantity := "current"
	if element != nil && element.Kind == network.Capacitor {
		quantity = "voltage"
	}
	if size >= huge {
		return fail(element.Name, "the run diverges: the %s of %q grows without bound", quantity, element.Name)
	}
	for _, e := range r.p.layout.Entries {
		if v := r.s[e.At+e.Size-1]; math.IsNaN(v) || math.IsInf(v, 0) {
			return fail(e.FullName(), "the run diverges: %q has no finite value", e.FullName())
		}
	}
	return fail(column, "%q has no finite value", column)
}
