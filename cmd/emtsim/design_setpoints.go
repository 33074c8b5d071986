package main

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/netlists/study"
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

// setpointsFlags are those of emtsim design setpoints.
type setpointsFlags struct {
	*console
	study.SetpointsOptions
	ranged, tied, rated []string // the texts of --input, --tie and --rating
	vary                string
}

func setupSetpoints(flags *pflag.FlagSet) action {
	j := &setpointsFlags{}
	flags.StringArrayVar(&j.ranged, "input", nil, "move the top-level .param `NAME`, or as NAME=lo:hi within a range; may be repeated")
	flags.StringVar(&j.vary, "vary", "", "seek the crossing over a top-level .param, as `name=lo:hi`, from the stable end")
	flags.StringArrayVar(&j.tied, "tie", nil, "bring the flow `SIGNAL` towards 0, or as SIGNAL=X towards X; may be repeated")
	flags.StringArrayVar(&j.rated, "rating", nil, "keep an instance with the outputs p and q within a rating, as `XNAME=S` (default each converter's own)")
	flags.StringVar(&j.When, "when", "", "take the steps during a run, once the `CONDITION` on signals has held")
	flags.StringVar(&j.Name, "name", "", "call the latch of --when `XNAME` (default after the method)")
	return designAction(flags, addSteadyFlags(flags), j.read, func(s *study.Study) (*study.Design, error) {
		bar := j.newProgress()
		defer bar.clear()
		j.Progress = func(p study.Progress) { bar.show(p.Share, fmt.Sprintf("%s=%.6g", j.Load, p.At)) }
		return s.Setpoints(j.context(), j.SetpointsOptions)
	})
}

func (j *setpointsFlags) read(c *console) (err error) {
	j.console, j.When = c, bare(j.When)
	switch {
	case len(j.ranged) == 0:
		return fmt.Errorf("%w: --input is missing; it names a .param that holds a set-point", errArguments)
	case j.vary == "" && len(j.tied) == 0:
		return fmt.Errorf("%w: give --vary for a margin of stability, or --tie for a transfer", errArguments)
	case j.vary != "":
		j.Load, j.From, j.To, err = j.cutRange("--vary", j.vary)
	}
	return cmp.Or(err, j.readInputs(), j.readTies(), j.readRatings())
}

func (j *setpointsFlags) readInputs() (err error) {
	for _, text := range j.ranged {
		in := study.Setpoint{Name: text}
		if strings.Contains(text, "=") {
			if in.Name, in.Lo, in.Hi, err = j.cutRange("--input", text); err != nil {
				return err
			}
		}
		j.Inputs = append(j.Inputs, in)
	}
	return nil
}

// tieTarget splits SIGNAL=X, and leaves the comparisons of an expression alone.
var tieTarget = regexp.MustCompile(`^(.*[^=<>!])=([^=(){}?]*)$`)

func (j *setpointsFlags) readTies() (err error) {
	for _, text := range j.tied {
		tie := study.Tie{Signal: bare(text)}
		if parts := tieTarget.FindStringSubmatch(text); parts != nil {
			tie.Signal = bare(parts[1])
			if tie.Target, err = j.parseNumber(parts[2]); err != nil {
				return usagef("--tie %s: %v", text, err)
			}
		}
		j.Ties = append(j.Ties, tie)
	}
	return nil
}

func (j *setpointsFlags) readRatings() error {
	j.Ratings = map[string]float64{}
	for _, text := range j.rated {
		name, value, err := cutAssignment(text)
		if err == nil {
			j.Ratings[name], err = j.parseNumber(value)
		}
		if err != nil {
			return usagef("--rating %s: %v", text, err)
		}
	}
	return nil
}
