package study

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"emtsim/control/design"
	"emtsim/emt/modes"
	"emtsim/netlists"
	"emtsim/netlists/study/internal/setpoints"
)

// A marginJob is the method with --vary.
type marginJob struct {
	*setpointsJob
	path    setpoints.Study
	present float64 // the load that the netlist gives
}

func (j *setpointsJob) widenMargin() error {
	name, from, to := j.options.Load, j.options.From, j.options.To
	if err := j.study.checkParameter("vary", name); err != nil {
		return err
	} else if slices.Contains(j.Inputs, name) {
		return misfitf("%q is both an input and varied", name)
	}
	j.title = "Set-points by the sensitivities of the margin of stability"
	if err := j.findRegion(); err != nil {
		return err
	}

	usual := float64(2*len(j.Inputs) + 30)
	var done atomic.Int64
	m := &marginJob{j, setpoints.Study{Region: j.region, Load: name, From: from, To: to}, j.study.deck.Params[name]}
	m.path.Modes = func(load float64, steps []float64) ([]modes.Mode, error) {
		set := j.stepped(steps)
		set[name] = load
		system, err := j.study.linearise(j.ctx, ModesOptions{}, netlists.Options{Set: set}, nil)
		if n := done.Add(1); j.options.Progress != nil {
			j.options.Progress(Progress{Share: min(float64(n)/usual, 0.95), Done: int(n), At: load})
		}
		if err != nil {
			return nil, err
		}
		return system.Modes, nil
	}
	move, err := m.search()
	if j.ctx.Err() != nil {
		return j.ctx.Err()
	} else if err != nil {
		return err
	} else if !slices.ContainsFunc(move.Steps, func(step float64) bool { return step != 0 }) {
		j.warn("no step within the ratings widens the margin")
	}
	return j.conclude(move)
}

// search finds the move, and writes the reasons for it.
func (m *marginJob) search() (move setpoints.Move, err error) {
	none := make([]float64, len(m.Inputs))
	start, err := m.crossing(none)
	if err != nil {
		return move, err
	}
	sensitivities, err := m.path.Sensitivities(start)
	if err != nil {
		return move, err
	}
	move, after, err := m.path.Best(m.ctx, start, sensitivities)
	if err != nil {
		return move, err
	}

	m.commentf("\nNow %s.\nThat mode is %s.", m.describe(start), start.Mode.Remark())
	rows, gain := [][]string{{"input", "sensitivity", "now", "step", "after"}}, 0.0
	for i, name := range m.Inputs {
		rows = append(rows, append([]string{name, figures(sensitivities[i], 4)}, m.stepCells(move, i)...))
		gain += sensitivities[i] * move.Steps[i]
	}
	m.table(rows)
	m.commentf("\nAfter the steps %s.\nThe sensitivities alone foretell a margin of %s.", m.describe(after), figures(m.margin(start)+gain, 4))

	// The load flow is known to exist at the present load, but the modes are not.
	before, errBefore := m.path.Modes(m.present, none)
	moved, errMoved := m.path.Modes(m.present, move.Steps)
	if err := errors.Join(errBefore, errMoved); err != nil {
		m.commentf("Warning: at %s there are no modes to compare: %v", m.at(m.present), err)
		return move, nil
	}
	m.commentf("At %s the mode moves from %s\nto %s.", m.at(m.present),
		design.FormatPole(setpoints.Twin(before, start.Mode).Value), design.FormatPole(setpoints.Twin(moved, start.Mode).Value))
	return move, nil
}

// crossing returns the limit if a mode crosses there, and otherwise says what happens instead.
func (m *marginJob) crossing(steps []float64) (setpoints.Limit, error) {
	limit, err := m.path.Limit(m.ctx, steps)
	if unstable, ok := errors.AsType[*setpoints.UnstableError](err); ok {
		return limit, fmt.Errorf("the mode %s is unstable already at %s; start the range of --vary where all are stable",
			design.FormatPole(unstable.Mode.Value), m.at(m.path.From))
	} else if err != nil {
		return limit, err
	}
	switch limit.End {
	case setpoints.Open:
		err = fmt.Errorf("no mode turns unstable from %s to %s; widen the range of --vary", m.at(m.path.From), exactly(m.path.To))
	case setpoints.Lost:
		// %v, since a value that a model refuses is no fault of the netlist as it stands.
		err = fmt.Errorf("the operating point is lost beyond %s, before any mode turns unstable: %v", m.at(limit.Load), limit.Cause) //nolint:errorlint
	case setpoints.Jumps:
		err = fmt.Errorf("at %s a mode jumps to %s, as when a control reaches a limit; such a margin has no sensitivities",
			m.at(limit.Load), design.FormatPole(limit.Mode.Value))
	case setpoints.Crosses:
	}
	return limit, err
}

func (m *marginJob) at(load float64) string { return m.path.Load + "=" + figures(load, 6) }

func (m *marginJob) margin(l setpoints.Limit) float64 { return m.path.Onward(l.Load - m.present) }

// describe words a limit, with the margin that it leaves.
func (m *marginJob) describe(l setpoints.Limit) string {
	margin := figures(m.margin(l), 5) + " from " + m.at(m.present)
	what := "a real mode turns unstable"
	switch {
	case l.End == setpoints.Open:
		return fmt.Sprintf("all modes are stable as far as %s, a margin of more than %s", m.at(l.Load), margin)
	case l.End == setpoints.Lost:
		what = "all modes are stable until the operating point is lost"
	case l.Mode.Frequency() > 0:
		what = fmt.Sprintf("a mode of %.4g Hz turns unstable", l.Mode.Frequency())
	}
	return fmt.Sprintf("%s at %s, a margin of %s", what, m.at(l.Load), margin)
}
