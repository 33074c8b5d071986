package flow

import (
	"math/cmplx"

	"emtsim/emt/internal/network"
)

// A reduction is the coordinates z in which Newton's method solves for x = P·z,
// and the combinations R of the equations that it brings to zero.
//
// Phase by phase, z is x, and R only makes the diagonal a better pivot. In the
// positive sequence, a bus is one phasor and the branches between buses have no
// unknown, which leaves the admittance matrix of the textbooks. What is not a
// three-phase part, such as a DC side, keeps its own unknowns in both.
type reduction struct {
	buses         [][3]int32 // those that are one phasor
	origin        []int32    // by quantity of z: the quantity of x that equals it
	columns, rows spread     // P and Rᵀ, by quantity of x
	size          int        // of z
	jacobian      matrix     // R·J·P
	constant      int        // the number of its entries that are the network's
}

// A spread gives each quantity of x its shares in those of z.
type spread struct {
	start  []int32
	shares []share
}

type share struct {
	quantity int32
	gain
}

func newSpread(quantities int) spread {
	return spread{make([]int32, 1, quantities+1), make([]share, 0, 2*quantities)}
}

func (s *spread) of(q int32) []share { return s.shares[s.start[q]:s.start[q+1]] }

// add gives a share to the quantity that is being written.
func (s *spread) add(quantity int32, g gain) {
	for k := int(s.start[len(s.start)-1]); k < len(s.shares); k++ {
		if old := &s.shares[k]; old.quantity == quantity {
			old.mean, old.phasor = old.mean+g.mean, old.phasor+g.phasor
			return
		}
	}
	s.shares = append(s.shares, share{quantity, g})
}

// addPort adds g times the shares of a port's nodes.
func (s *spread) addPort(port []network.Span, g gain) {
	for _, span := range port {
		for k, node := range [2]int32{span.Plus, span.Minus} {
			for _, at := range s.of(node) {
				s.add(at.quantity, at.times(g).times(flat(span.Weight*float64(1-2*k))))
			}
		}
	}
}

func (s *spread) next() { s.start = append(s.start, int32(len(s.shares))) }

// reduce returns the reduction of the assembled equations, with the given buses in the positive sequence.
func (s *Solver) reduce(buses [][3]int32) *reduction {
	nodes, quantities := len(s.Net.Nodes), s.electrical/width
	r := &reduction{buses: buses, origin: []int32{0}, columns: newSpread(quantities), rows: newSpread(quantities)}
	phases := make([]share, nodes)
	for _, bus := range buses {
		at := r.keep(int(bus[0]))
		for k, node := range bus {
			phases[node] = share{at, gain{phasor: lagging[k]}}
		}
	}
	for node, phase := range phases {
		if phase.quantity != 0 {
			r.columns.add(phase.quantity, phase.gain)
			r.rows.add(phase.quantity, slant.times(gain{phasor: cmplx.Conj(phase.phasor) / 3}))
		} else if node != 0 {
			at := r.keep(node)
			r.columns.add(at, flat(1))
			r.rows.add(at, slant)
		}
		r.columns.next()
		r.rows.next()
	}
	for i, law := range s.branches {
		port := s.Net.Elements[i].Port
		if law.plain && cmplx.Abs(law.through.phasor) > leastFolded && within(phases, port) {
			r.columns.addPort(port, gain{phasor: -law.across.phasor / law.through.phasor})
		} else {
			at := r.keep(nodes + i)
			own, fold := pivoting(law.through)
			r.columns.add(at, flat(1))
			r.rows.add(at, own)
			r.rows.addPort(port, fold)
		}
		r.columns.next()
		r.rows.next()
	}
	r.size = width*len(r.origin) + len(s.unknowns)
	r.project(&s.fixed)
	return r
}

// keep adds a quantity to z.
func (r *reduction) keep(quantity int) int32 {
	r.origin = append(r.origin, int32(quantity))
	return int32(len(r.origin) - 1)
}

// within reports whether a port touches only earth and the given phases.
func within(phases []share, port []network.Span) bool {
	for _, span := range port {
		for _, node := range [2]int32{span.Plus, span.Minus} {
			if node != 0 && phases[node].quantity == 0 {
				return false
			}
		}
	}
	return true
}

// project makes R·l·P the constant part of the Jacobian.
func (r *reduction) project(l *linkage) {
	var product linkage
	product.reset(len(l.gain))
	for k, g := range l.gain {
		for _, row := range r.rows.of(l.equation[k]) {
			for _, col := range r.columns.of(l.quantity[k]) {
				product.add(int(row.quantity), int(col.quantity), row.times(g).times(col.gain))
			}
		}
	}
	r.jacobian = product.real(len(r.origin))
	// Ground stays at zero, and so does the mean of each bus.
	for k := range width {
		r.jacobian.put(k, k, 1)
	}
	for bus := range r.buses {
		r.jacobian.put(width*(bus+1), width*(bus+1), 1)
	}
	r.constant = len(r.jacobian.val)
}

// An entry is one of a real vector.
type entry struct {
	at    int
	value float64
}

// entries appends what entry at of x is in z: a column of R, or a row of P.
func (r *reduction) entries(list []entry, s *spread, at int) []entry {
	if electrical := width * (len(s.start) - 1); at >= electrical {
		return append(list, entry{at - electrical + width*len(r.origin), 1})
	}
	for _, share := range s.of(int32(at / width)) {
		first, g := width*int(share.quantity), share.phasor
		if s == &r.columns {
			g = cmplx.Conj(g)
		}
		switch at % width {
		case 0:
			list = append(list, entry{first, share.mean})
		case 1:
			list = append(list, entry{first + 1, real(g)}, entry{first + 2, imag(g)})
		default:
			list = append(list, entry{first + 1, -imag(g)}, entry{first + 2, real(g)})
		}
	}
	return list
}

// put adds one derivative in x to the Jacobian, merged with the entries from first on.
func (r *reduction) put(first, row, col int, slope float64) {
	var rows, columns [8]entry
	across := r.entries(columns[:0], &r.columns, col)
	for _, i := range r.entries(rows[:0], &r.rows, row) {
		for _, j := range across {
			r.jacobian.merge(first, i.at, j.at, i.value*slope*j.value)
		}
	}
}

// combine returns R·residual.
func (r *reduction) combine(residual []float64) []float64 {
	z, quantities := make([]float64, r.size), len(r.rows.start)-1
	for q := range quantities {
		for _, row := range r.rows.of(int32(q)) {
			addValue(z, int(row.quantity), row.of(valueAt(residual, q)))
		}
	}
	copy(z[width*len(r.origin):], residual[width*quantities:])
	return z
}

// coordinates returns the z of x.
func (r *reduction) coordinates(x []float64) []float64 {
	z := make([]float64, 0, r.size)
	for _, q := range r.origin {
		z = append(z, x[width*q:][:width]...)
	}
	return append(z, x[width*(len(r.columns.start)-1):]...)
}

// expand sets x to P·z.
func (r *reduction) expand(x, z []float64) {
	quantities := len(r.columns.start) - 1
	clear(x)
	for q := range quantities {
		for _, col := range r.columns.of(int32(q)) {
			addValue(x, q, col.of(valueAt(z, int(col.quantity))))
		}
	}
	copy(x[width*quantities:], z[width*len(r.origin):])
}

// filter takes from a residual what the reduction cannot change: the unbalance and the mean at its buses.
func (r *reduction) filter(residual []float64) []float64 {
	for _, bus := range r.buses {
		sum := positiveAt(residual, bus)
		for k, node := range bus {
			setValue(residual, int(node), Value{Phasor: sum * lagging[k]})
		}
	}
	return residual
}
