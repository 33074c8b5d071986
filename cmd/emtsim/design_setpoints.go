package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/setpoints"
	"emtsim/cmd/internal/si"
	"emtsim/emt"
	"emtsim/netlists"
)

var setpointsMethod = command{
	name: "setpoints", args: "NETLIST --input NAME... (--vary name=lo:hi | --tie SIGNAL) [FLAGS]",
	summary: "Move converters' set-points, for a wider margin of stability or to relieve a tie",
	details: `
With --vary it finds the load at which a mode turns unstable, the sensitivity of that margin to each
input, and the best step along them. With --tie it moves a tie's flow by transfer factors.

An input is a top-level .param in an order, as in p_ref={p2}. Every converter stays within its rating.
The printed lines add the steps to the inputs, so include them in the netlist.`,
	setup: setupSetpoints,
}

// A setpointsJob is one call of emtsim design setpoints. Of a loopJob it uses the netlist and the listing.
type setpointsJob struct {
	*loopJob
	ranged, tied, rated []string // the texts of --input, --tie and --rating
	vary, when          string

	points     []setpoints.Input
	ties       []string
	targets    []float64
	converters []string
	ratings    map[string]float64
	region     *setpoints.Region
}

func setupSetpoints(flags *pflag.FlagSet) action {
	j := &setpointsJob{loopJob: &loopJob{linearFlags: &linearFlags{}}}
	flags.StringArrayVar(&j.ranged, "input", nil, "move the top-level .param `NAME`, or as NAME=lo:hi within a range; may be repeated")
	flags.StringVar(&j.vary, "vary", "", "seek the crossing over a top-level .param, as `name=lo:hi`, from the stable end")
	flags.StringArrayVar(&j.tied, "tie", nil, "bring the flow `SIGNAL` towards 0, or as SIGNAL=X towards X; may be repeated")
	flags.StringArrayVar(&j.rated, "rating", nil, "keep an instance with the outputs p and q within a rating, as `XNAME=S` (default each converter's own)")
	flags.StringVar(&j.when, "when", "", "take the steps during a run, once the `CONDITION` on signals has held")
	flags.StringVar(&j.name, "name", "", "call the latch of --when `XNAME` (default after the method)")
	j.netlist = addNetlistFlags(flags).withStep(flags)
	quiet := flags.BoolP("quiet", "q", false, "print only results, warnings and errors")
	return func(c *console, args []string) error {
		j.console, c.quiet = c, *quiet
		path, err := oneArgument(args, "NETLIST")
		write := j.widenMargin
		if j.vary == "" {
			write = j.relieveTies
		}
		for _, step := range []func() error{
			j.checkFlags, j.readInputs, j.readTies, func() error { return j.load(c, path) }, j.takeValues, j.checkTrigger, write,
		} {
			if err == nil {
				err = step()
			}
		}
		if err == nil {
			j.printf("%s*\n%s", j.comments.String(), j.lines.String())
		}
		return err
	}
}

func (j *setpointsJob) checkFlags() error {
	switch {
	case len(j.ranged) == 0:
		return fmt.Errorf("%w: --input is missing; it names a .param that holds a set-point", errArguments)
	case j.vary == "" && len(j.tied) == 0:
		return fmt.Errorf("%w: give --vary for a margin of stability, or --tie for a transfer", errArguments)
	case j.vary != "" && len(j.tied) > 0:
		return usagef("--vary does not go with --tie")
	case j.name != "" && j.when == "":
		return usagef("--name needs --when")
	}
	return nil
}

func (j *setpointsJob) readInputs() (err error) {
	for _, text := range j.ranged {
		name, lo, hi := text, math.Inf(-1), math.Inf(1)
		if strings.Contains(text, "=") {
			if name, lo, hi, err = j.cutRange("--input", text); err != nil {
				return err
			}
		}
		j.inputs, j.points = append(j.inputs, name), append(j.points, setpoints.Input{Lo: min(lo, hi), Hi: max(lo, hi)})
	}
	return nil
}

// takeValues completes the inputs from the loaded netlist.
func (j *setpointsJob) takeValues() error {
	for i, name := range j.inputs {
		in := &j.points[i]
		if in.Name, in.Value = name, j.deck.Params[name]; in.Value < in.Lo || in.Value > in.Hi {
			return usagef("--input %s: %s is %s now, which is outside that range", j.ranged[i], name, exactly(in.Value))
		}
	}
	return nil
}

// checkSignal compiles an expression, since only that looks up the outputs of models.
func (j *setpointsJob) checkSignal(text string) error {
	value, err := j.deck.Expr("{" + text + "}")
	if err == nil {
		_, err = j.deck.Circuit.Compile(j.deck.Settings, []emt.Column{{Name: text, Value: value}})
	}
	return netlistFault(j.deck.Explain(err))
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
	if j.when == "" {
		return nil
	}
	j.when = bare(j.when)
	if err := j.checkSignal(j.when); err != nil {
		return fmt.Errorf("--when %s: %w", j.when, err)
	} else if err := j.chooseName("setpoints"); err != nil {
		return err
	}
	text := j.deck.Text
	if end := endLine.FindStringIndex(text); end != nil {
		text = text[:end[0]]
	}
	deck, err := netlists.Parse(j.deck.Files[0], text+"\n"+j.stepLines(slices.Repeat([]float64{1}, len(j.inputs))), j.netlist.options)
	if err == nil {
		_, _, err = deck.Compile()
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
	if j.when != "" {
		fmt.Fprintf(&text, "%s latch in={%s}\n", j.element(""), j.when)
		trigger = "*" + j.name + ".out"
	}
	for i, step := range steps {
		if sign := "+"; step != 0 {
			if step < 0 {
				sign = "-"
			}
			fmt.Fprintf(&text, ".param %s={%[1]s %s %s%s}\n", j.inputs[i], sign, figures(math.Abs(step), 12), trigger)
		}
	}
	return text.String()
}

// stepped returns the overrides that add steps to the inputs.
func (j *setpointsJob) stepped(steps []float64) map[string]float64 {
	set := map[string]float64{}
	for i, step := range steps {
		set[j.inputs[i]] = j.points[i].Value + step
	}
	return set
}

func (j *setpointsJob) loadFlow(steps []float64) (*netlists.Deck, *emt.Flow, error) {
	if err := j.context().Err(); err != nil {
		return nil, nil, err
	}
	deck, err := j.with(j.stepped(steps))
	if err != nil {
		return nil, nil, err
	}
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
	for _, text := range j.rated {
		name, value, err := cutAssignment(text)
		if err == nil && j.checkSignal(name+".p + "+name+".q") != nil {
			err = fmt.Errorf("%q is no instance with the outputs p and q%s", name, suggest(name, known, ""))
		} else if err == nil {
			j.ratings[name], err = j.parseNumber(value)
		}
		if err == nil && j.ratings[name] <= 0 {
			err = errors.New("it must be above 0")
		}
		if err != nil {
			return usagef("--rating %s: %v", text, err)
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
	j.report(deck.Annotate(flow.Notes()))
	j.region, err = setpoints.NewRegion(j.points, j.read)
	if j.context().Err() != nil {
		return j.context().Err()
	} else if free, ok := errors.AsType[*setpoints.UnboundedError](err); ok {
		return usagef("--input %s: %v, so nothing bounds it; give it a range, as %[1]s=lo:hi", free.Input, free)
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
		power := func(pu float64, unit string) string { return si.Format(math.Round(pu*1e5)/1e5*s, 4, unit) }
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
