package grid_test

import (
	"context"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"emtsim/emt"
)

const w50 = 2 * math.Pi * 50

// A bench is a circuit under test.
type bench struct {
	t *testing.T
	emt.Circuit
}

func newBench(t *testing.T) *bench { return &bench{t: t} }

// add adds an instance from "name node node ...".
func (b *bench) add(line string, m *emt.Model, args emt.Args) {
	b.t.Helper()
	words := strings.Fields(line)
	var nodes []emt.Node
	for _, word := range words[1:] {
		nodes = append(nodes, emt.Node(word))
	}
	if err := b.Add(words[0], m, nodes, args); err != nil {
		b.t.Fatal(err)
	}
}

// columns reads "v:node" as a voltage, "i:element" as a current, and any other name as a signal.
func columns(names []string) (list []emt.Column) {
	for _, name := range names {
		value := emt.Signal(name)
		if node, ok := strings.CutPrefix(name, "v:"); ok {
			value = emt.V(emt.Node(node), emt.Ground)
		} else if element, ok := strings.CutPrefix(name, "i:"); ok {
			value = emt.I(element)
		}
		list = append(list, emt.Column{Name: name, Value: value})
	}
	return list
}

func (b *bench) simulate(s emt.Settings, names ...string) result {
	b.t.Helper()
	r, err := b.Simulate(context.Background(), s, columns(names)...)
	if err != nil {
		b.t.Fatal(err)
	}
	return result{r, s.Step}
}

// run starts from rest.
func (b *bench) run(step, stop float64, names ...string) result {
	b.t.Helper()
	return b.simulate(emt.Settings{Step: step, Stop: stop, Start: emt.FromInitialValues}, names...)
}

type result struct {
	*emt.Record
	step float64
}

func (r result) at(name string, t float64) float64 { return r.Signal(name)[int(math.Round(t/r.step))] }

func (r result) last(name string) float64 { return r.Signal(name)[len(r.Values[0])-1] }

func (r result) between(name string, from, to float64) []float64 {
	return r.Signal(name)[int(math.Round(from/r.step)) : int(math.Round(to/r.step))+1]
}

// harmonic returns an RMS phasor over the last 20 ms, against sin ωt.
func (r result) harmonic(name string, order float64) (sum complex128) {
	x, time := r.Signal(name), r.Values[0]
	n := int(math.Round(0.02 / r.step))
	for k := len(x) - n; k < len(x); k++ {
		sum += cmplx.Rect(x[k], math.Pi/2-order*w50*time[k])
	}
	return sum * complex(math.Sqrt2/float64(n), 0)
}

func (r result) phasor(name string) complex128 { return r.harmonic(name, 1) }

func polar(size, degrees float64) complex128 { return cmplx.Rect(size, degrees*math.Pi/180) }

// near checks a value against a relative tolerance.
func near[T float64 | complex128](t *testing.T, what string, got, want T, tolerance float64) {
	t.Helper()
	if !(size(got-want) <= tolerance*size(want)) {
		t.Errorf("%s = %.6g, want %.6g within %g", what, got, want, tolerance)
	}
}

func small[T float64 | complex128](t *testing.T, what string, got T, limit float64) {
	t.Helper()
	if !(size(got) <= limit) {
		t.Errorf("%s = %.6g, want at most %g in size", what, got, limit)
	}
}

func size[T float64 | complex128](v T) float64 {
	if z, ok := any(v).(complex128); ok {
		return cmplx.Abs(z)
	}
	return math.Abs(any(v).(float64))
}
