package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"emtsim/control/design"
	"emtsim/netlists/format"
)

// mostPorts is the number of inputs of a statespace block, which reads its own outputs too.
const mostPorts = 12

// An observerJob is a method whose controller is state feedback from a Kalman filter.
type observerJob struct {
	*loopJob
	spec             design.Spec
	driven, measured []int // the inputs and outputs that are used
}

// Observer holds the options of a Kalman filter.
type Observer struct {
	Recovery float64 // how many times as much noise is assumed at the inputs as on the modes; 1 is usual
	Order    int     // of the reduced model; 0 for the fewest states that work
}

func (s *Study) newObserverJob(ctx context.Context, loop LoopOptions, o Observer) *observerJob {
	return &observerJob{loopJob: &loopJob{LoopOptions: loop, study: s, ctx: ctx}, spec: design.Spec{Recovery: o.Recovery, Order: o.Order}}
}

func (j *observerJob) check(inputs, outputs int) error {
	switch {
	case j.spec.Recovery < 0:
		return optionErrorf("recovery must not be negative")
	case j.spec.Order < 0 || j.spec.Order > 100:
		return optionErrorf("order must lie between 1 and 100")
	case inputs+outputs > mostPorts:
		return misfitf("%s and %s are more than the %d that a controller may have together", format.Count(inputs, "input"), format.Count(outputs, "output"), mostPorts)
	}
	return nil
}

func upTo(n int) []int {
	indices := make([]int, n)
	for k := range indices {
		indices[k] = k
	}
	return indices
}

// size returns a change of an input that costs as much as that of any other.
// It also scales the controller's states, which at a watt each would be lost in rounding.
func (j *observerJob) size(input int) float64 {
	return cmp.Or(at(j.Limits, input), slices.Max(j.system.Sizes)/10, 1)
}

// prepare completes the spec, and returns the plant between the inputs and outputs that are used.
func (j *observerJob) prepare(chosen, driven, measured []int) *design.Plant {
	j.spec.Modes, j.spec.Washout, j.driven, j.measured = chosen, j.washoutFor(chosen...), driven, measured
	for _, input := range driven {
		j.spec.Sizes = append(j.spec.Sizes, j.size(input))
	}
	return j.plant.Select(driven, measured)
}

// writeController adds the lines: each signal passes its delay and a washout, and then the state-space block.
func (j *observerJob) writeController(c *design.Controller) {
	order, _ := c.A.Dims()
	j.commentf("\nThe controller is a Kalman filter on a model of %s, with feedback from the chosen modes.", format.Count(order, "state"))
	if c.Spoilt != 0 {
		j.warn("the controller spoils the mode at %s; ask for less, or try other outputs or another --recovery", design.FormatPole(c.Spoilt))
	}
	if c.Runaway != 0 {
		j.warn("the controller alone is unstable, at %s, and so can stick at a limit; try a lower --recovery", design.FormatPole(c.Runaway))
	}
	var ins, lows, highs []string
	for k, output := range j.measured {
		suffix := fmt.Sprint(k + 1)
		j.linef("%s washout in={%s} t=%s", j.element("_washout"+suffix), j.received(output, suffix), exactly(j.spec.Washout))
		ins = append(ins, fmt.Sprintf("in%d={%s_washout%s.out}", k+1, j.Name, suffix))
	}
	for k, input := range j.driven {
		ins = append(ins, fmt.Sprintf("in%d={%s.out%d}", len(ins)+1, j.Name, k+1))
		lows, highs = append(lows, exactly(-at(j.Limits, input))), append(highs, exactly(at(j.Limits, input)))
	}
	j.linef("%s statespace", j.element(""))
	for some := range slices.Chunk(ins, 4) {
		j.linef("+ %s", strings.Join(some, " "))
	}
	if j.Limits != nil {
		j.linef("+ min=[%s] max=[%s]", strings.Join(lows, " "), strings.Join(highs, " "))
	}
	j.matrix("a", c.A)
	j.matrix("b", c.B)
	j.matrix("c", c.C)
	for k, input := range j.driven {
		j.drive(input, fmt.Sprint("out", k+1))
	}
	j.expected = c.Poles
}

// matrix writes a list with a row on each line.
func (j *observerJob) matrix(name string, m *mat.Dense) {
	n, _ := m.Dims()
	for i := range n {
		var row []string
		for _, x := range m.RawRowView(i) {
			row = append(row, figures(x, 7))
		}
		open, shut := "   ", ""
		if i == 0 {
			open = name + "=["
		}
		if i == n-1 {
			shut = "]"
		}
		j.linef("+ %s%s%s", open, strings.Join(row, " "), shut)
	}
}
