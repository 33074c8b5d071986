package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"emtsim/emt"
	"emtsim/netlists"
	"emtsim/netlists/format"
	"emtsim/netlists/study/internal/setpoints"
)

// SetpointsOptions say which set-points may move, and to what end: a wider margin
// of stability if Load is given, and otherwise the flows of the Ties.
type SetpointsOptions struct {
	Inputs []Setpoint
	// Load is the top-level parameter along which a mode turns unstable, between the stable From and To.
	Load     string
	From, To float64
	Ties     []Tie
	Ratings  map[string]float64 // VA, by instance, beside or in place of the converters' own
	When     string             // a condition on signals; if given, the steps are taken in the run once it has held
	Name     string             // of the latch for that
	Progress func(Progress)     // is called on any goroutine
}

// A Setpoint is a top-level parameter, which stays between Lo and Hi unless they are equal.
type Setpoint struct {
	Name   string
	Lo, Hi float64
}

// A Tie is a flow, and the value towards which it is to move.
type Tie struct {
	Signal string
	Target float64
}

// A setpointsJob is one design of set-points. Of a loopJob it uses the netlist and the listing.
type setpointsJob struct {
	*loopJob
	options SetpointsOptions

	points     []setpoints.Input
	ties       []string
	goals      []float64
	converters []string
	ratings    map[string]float64
	region     *setpoints.Region
}

// Setpoints moves converters' set-points within their ratings.
func (s *Study) Setpoints(ctx context.Context, o SetpointsOptions) (*Design, error) {
	switch {
	case len(o.Inputs) == 0 || o.Load == "" && len(o.Ties) == 0:
		return nil, misfitf("set-points need inputs, and a load or ties")
	case o.Load != "" && len(o.Ties) > 0:
		return nil, optionErrorf("vary does not go with --tie")
	case o.Name != "" && o.When == "":
		return nil, optionErrorf("name needs --when")
	}
	s, err := s.atSteadyState(netlists.Options{})
	if err != nil {
		return nil, err
	}
	j := &setpointsJob{loopJob: &loopJob{LoopOptions: LoopOptions{Name: o.Name}, study: s, ctx: ctx}, options: o}
	write := j.widenMargin
	if o.Load == "" {
		write = j.relieveTies
	}
	for _, stage := range []func() error{j.takeInputs, j.checkTrigger, write} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return j.design(), nil
}

// takeInputs completes the inputs from the netlist.
func (j *setpointsJob) takeInputs() (err error) {
	for _, in := range j.options.Inputs {
		j.Inputs = append(j.Inputs, in.Name)
	}
	if j.Inputs, err = j.study.inputNames(j.Inputs); err != nil {
		return err
	}
	for i, in := range j.options.Inputs {
		p := setpoints.Input{Name: j.Inputs[i], Value: j.study.deck.Params[j.Inputs[i]], Lo: min(in.Lo, in.Hi), Hi: max(in.Lo, in.Hi)}
		if p.Lo == p.Hi {
			p.Lo, p.Hi = math.Inf(-1), math.Inf(1)
		}
		if p.Value < p.Lo || p.Value > p.Hi {
			return optionErrorf("input %s=%s:%s: %[1]s is %[4]s now, which is outside that range", p.Name, exactly(in.Lo), exactly(in.Hi), exactly(p.Value))
		}
		j.points = append(j.points, p)
	}
	return nil
}

// checkSignal compiles an expression, since only that looks up the outputs of models.
func (j *setpointsJob) checkSignal(text string) error {
	value, err := j.study.deck.Expr("{" + text + "}")
	if err == nil {
		_, err = j.study.deck.Circuit.Compile(j.study.deck.Settings, []emt.Column{{Name: text, Value: value}})
	}
	return netlistFault(j.study.deck.Explain(err))
}

// netlistFault drops any other error, such as that of a load flow, which is reported in its place.
func netlistFault(err error) error {
	if _, wrong := errors.AsType[netlists.Errors](err); !wrong {
		return nil
	}
	return err
}

// checkTrigger finds out before the long work whether the netlist will take lines with --when.
func (j *setpointsJob) checkTrigger() error {
	if j.options.When == "" {
		return nil
	}
	if err := j.checkSignal(j.options.When); err != nil {
		return fmt.Errorf("--when %s: %w", j.options.When, err)
	} else if err := j.chooseName("setpoints"); err != nil {
		return err
	}
	trial, err := j.study.with(netlists.Options{Lines: j.stepLines(slices.Repeat([]float64{1}, len(j.Inputs)))})
	if err == nil {
		_, _, err = trial.deck.Compile()
	}
	if netlistFault(err) != nil {
		return fmt.Errorf("the netlist does not take --when; an --input must be free to change during a run:\n%w", err)
	}
	return nil
}

// stepLines returns the netlist lines of the steps.
func (j *setpointsJob) stepLines(steps []float64) string {
	var text strings.Builder
	trigger := ""
	if j.options.When != "" {
		fmt.Fprintf(&text, "%s latch in={%s}\n", j.element(""), j.options.When)
		trigger = "*" + j.Name + ".out"
	}
	for i, step := range steps {
		if sign := "+"; step != 0 {
			if step < 0 {
				sign = "-"
			}
			fmt.Fprintf(&text, ".param %s={%[1]s %s %s%s}\n", j.Inputs[i], sign, figures(math.Abs(step), 12), trigger)
		}
	}
	return text.String()
}

// stepped returns the overrides that add steps to the inputs.
func (j *setpointsJob) stepped(steps []float64) map[string]float64 {
	set := map[string]float64{}
	for i, step := range steps {
		set[j.Inputs[i]] = j.points[i].Value + step
	}
	return set
}

func (j *setpointsJob) loadFlow(steps []float64) (*netlists.Deck, *emt.Flow, error) {
	if err := j.ctx.Err(); err != nil {
		return nil, nil, err
	}
	moved, err := j.study.with(netlists.Options{Set: j.stepped(steps)})
	if err != nil {
		return nil, nil, err
	}
	deck := moved.deck
	flow, err := deck.Circuit.LoadFlow(deck.Settings)
	return deck, flow, deck.Explain(err)
}

// read is the job's [setpoints.Flow].
func (j *setpointsJob) read(steps []float64) (r setpoints.Reading, err error) {
	deck, flow, err := j.loadFlow(steps)
	if err != nil {
		return r, err
	}
	mean := func(text string) float64 {
		value, wrong := deck.Expr("{" + text + "}")
		if wrong != nil {
			err = wrong
			return 0
		}
		x := flow.Mean(value)
		if math.IsNaN(x) || math.IsInf(x, 0) {
			err = fmt.Errorf("%s has no finite value in the load flow", text)
		}
		return x
	}
	for _, name := range j.converters {
		r.Powers = append(r.Powers, complex(mean(name+".p")/j.ratings[name], mean(name+".q")/j.ratings[name]))
	}
	for _, tie := range j.ties {
		r.Ties = append(r.Ties, mean(tie))
	}
	return r, err
}

// findRatings takes the converters' own, and then those of --rating.
func (j *setpointsJob) findRatings(flow *emt.Flow) error {
	j.ratings = flow.Ratings()
	known := slices.Collect(maps.Keys(j.ratings))
	for _, name := range slices.Sorted(maps.Keys(j.options.Ratings)) {
		j.ratings[name] = j.options.Ratings[name]
		switch {
		case j.checkSignal(name+".p + "+name+".q") != nil:
			return optionErrorf("rating %s: %[1]q is no instance with the outputs p and q%s", name, suggest(name, known))
		case !(j.ratings[name] > 0):
			return optionErrorf("rating %s: it must be above 0", name)
		}
	}
	j.converters = slices.Sorted(maps.Keys(j.ratings))
	return nil
}

// findRegion solves the load flow, and finds how the inputs load the converters and the ties.
func (j *setpointsJob) findRegion() error {
	deck, flow, err := j.loadFlow(nil)
	if err != nil {
		return err
	} else if err := j.findRatings(flow); err != nil {
		return err
	}
	j.study.notify(deck.Annotate(flow.Notes()))
	j.region, err = setpoints.NewRegion(j.points, j.read)
	if j.ctx.Err() != nil {
		return j.ctx.Err()
	} else if free, ok := errors.AsType[*setpoints.UnboundedError](err); ok {
		return optionErrorf("input %s: %v, so nothing bounds it; give it a range, as %[1]s=lo:hi", free.Input, free)
	} else if err != nil {
		return err
	}
	for k, s := range j.region.Start.Powers {
		if loading := cmplx.Abs(s); loading > 1.001 {
			j.warn("%s starts at %s of its rating, and may stay there", j.converters[k], percent(loading))
		}
	}
	return nil
}

// stepCells returns the end of an input's row in a table.
func (j *setpointsJob) stepCells(move setpoints.Move, i int) []string {
	value, step := j.points[i].Value, move.Steps[i]
	return []string{figures(value, 6), figures(step, 6), figures(value+step, 6)}
}

// conclude tells what a move does to the converters and the buses, and writes its lines.
func (j *setpointsJob) conclude(move setpoints.Move) error {
	rows := [][]string{{"converter", "rating", "loading now", "after", "p after", "q after"}}
	for k, name := range j.converters {
		s, after := j.ratings[name], move.Powers[k]
		power := func(pu float64, unit string) string { return format.SI(math.Round(pu*1e5)/1e5*s, 4, unit) }
		rows = append(rows, []string{
			name, power(1, "VA"), percent(cmplx.Abs(j.region.Start.Powers[k])), percent(cmplx.Abs(after)), power(real(after), "W"), power(imag(after), "var"),
		})
	}
	if len(rows) > 1 {
		j.table(rows)
	}
	j.lines.WriteString(j.stepLines(move.Steps))
	return j.warnOfVoltages(move.Steps)
}

// warnOfVoltages names the buses that the steps take out of the usual band, since only powers bound them.
func (j *setpointsJob) warnOfVoltages(steps []float64) error {
	const band = 0.1 // pu
	before := map[string]float64{}
	for _, moved := range [][]float64{nil, steps} {
		_, flow, err := j.loadFlow(moved)
		if err != nil {
			return err
		}
		for _, b := range flow.Buses() {
			if pu := b.Volts / b.Nominal; moved == nil {
				before[b.Name] = pu
			} else if b.Nominal > 0 && math.Abs(pu-1) > max(band, math.Abs(before[b.Name]-1))+1e-3 {
				j.warn("bus %s goes from %.3f to %.3f pu; a range on an --input would hold it back", b.Name, before[b.Name], pu)
			}
		}
	}
	return nil
}
