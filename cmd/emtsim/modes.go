package main

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/cases"
	"emtsim/cmd/internal/figure"
	"emtsim/emt/modes"
	"emtsim/emt/result"
	"emtsim/netlists/study"
)

var modesCommand = command{
	name: "modes", args: "NETLIST [FLAGS]",
	summary: "Find the small-signal modes of the steady state",
	details: `
The modes are those of the switching circuit with its controls, before any event, and the poorly
damped come first. With --input and --output it adds residues, and --json a state-space model.`,
	setup: setupModes,
}

// A modesJob is one call of emtsim modes.
type modesJob struct {
	*console
	study.ModesOptions
	netlist              *netlistFlags
	study                *study.Study // once it is loaded
	json, all            bool
	near                 float64 // Hz; 0 if not given
	order                int
	vary, plot, response string
}

func setupModes(flags *pflag.FlagSet) action {
	j := &modesJob{}
	flags.BoolVar(&j.json, "json", false, "print JSON")
	flags.BoolVar(&j.all, "all", false, fmt.Sprintf("list all modes in the table, and not just the first %d", tableModes))
	positiveVar(flags, &j.Below, "below", "show only modes whose natural frequency is below `F` hertz; this is also the way to the swings of a large grid")
	positiveVar(flags, &j.near, "mode", "show the states and the shape of the mode nearest `F` hertz, or follow it with --vary")
	flags.StringVar(&j.plot, "plot", "", "draw the eigenvalues or the root locus in `FIGURE`: .png, .svg or .pdf")
	flags.StringVar(&j.vary, "vary", "", "give the root locus over a top-level .param, as `name=VALUES`: a,b,c or lo:hi:step")
	j.netlist = addLinearFlags(flags, &j.Inputs, &j.Outputs)
	flags.StringVar(&j.response, "response", "", "write the frequency response to `FILE`: .csv, or a figure")
	flags.IntVar(&j.order, "order", 0, "keep at most `N` states in the model that --json prints (default all that matter)")
	quiet := flags.BoolP("quiet", "q", false, "print only results, warnings and errors")
	return func(c *console, args []string) error {
		j.console, c.quiet = c, *quiet
		path, err := oneArgument(args, "NETLIST")
		if err == nil {
			err = j.checkFlags()
		}
		if err == nil {
			j.study, err = j.netlist.load(c, path)
		}
		if err == nil {
			err = j.checkFiles()
		}
		if err != nil {
			return err
		} else if j.vary != "" {
			return j.locus()
		}
		return j.single()
	}
}

func (j *modesJob) checkFlags() error {
	both := len(j.Inputs) > 0 && len(j.Outputs) > 0
	switch {
	case j.order < 0:
		return usagef("--order must be at least 1")
	case j.order > 0 && (!both || !j.json):
		return usagef("--order needs --input, --output and --json")
	case j.response != "" && !both:
		return usagef("--response needs --input and --output")
	case j.vary != "" && (j.response != "" || j.order > 0):
		return usagef("--vary does not go with --response or --order")
	case j.response != "" && !isCSV(j.response) && figure.CheckName(j.response) != nil:
		return usagef("--response %s: the name must end in .csv, .png, .svg or .pdf", j.response)
	case j.plot != "" && figure.CheckName(j.plot) != nil:
		return usageError{figure.CheckName(j.plot)}
	}
	return nil
}

func isCSV(path string) bool { return strings.EqualFold(filepath.Ext(path), ".csv") }

func (j *modesJob) checkFiles() error {
	files := slices.DeleteFunc([]string{j.plot, j.response}, func(path string) bool { return path == "" })
	err := refuseOverwrite(j.study.Deck().Files, files)
	for i := 0; i < len(files) && err == nil; i++ {
		err = result.CheckWritable(files[i])
	}
	return err
}

// shown returns the modes that --below leaves.
func (j *modesJob) shown(s *modes.System) []modes.Mode {
	return slices.DeleteFunc(slices.Clone(s.Modes), func(m modes.Mode) bool {
		return j.Below > 0 && cmplx.Abs(m.Value) > 2*math.Pi*j.Below
	})
}

// chosen returns the mode that --mode names.
func (j *modesJob) chosen(s *modes.System) (modes.Mode, error) {
	k := s.Nearest(j.near)
	if k < 0 {
		return modes.Mode{}, errors.New("--mode: no mode oscillates")
	}
	return s.Modes[k], nil
}

func (j *modesJob) single() error {
	s, err := j.study.Modes(j.context(), j.ModesOptions)
	if err != nil {
		return err
	}
	shown := j.shown(s)
	if j.near > 0 {
		m, err := j.chosen(s)
		if err != nil {
			return err
		}
		shown = []modes.Mode{m}
	}
	switch {
	case j.json:
		err = j.printJSON(newModesReport(s, shown, j.order))
	case j.near > 0:
		j.printMode(s, shown[0])
	default:
		j.printModes(s, shown)
	}
	if err == nil && j.plot != "" {
		err = figure.Roots{Title: j.study.Deck().Title, Sets: [][]modes.Mode{j.shown(s)}}.Save(j.plot)
	}
	if err == nil && j.response != "" {
		err = j.writeResponse(s)
	}
	return err
}

func (j *modesJob) locus() error {
	name, values, err := j.locusValues()
	if err != nil {
		return err
	}
	bar := j.newProgress()
	locus, err := j.study.Locus(j.context(), study.LocusOptions{
		ModesOptions: j.ModesOptions, Parameter: name, Values: values,
		Progress: func(p study.Progress) { bar.show(p.Share, fmt.Sprintf("%s=%g", name, p.At)) },
	})
	bar.clear()
	if err != nil {
		return err
	}
	if j.json {
		err = j.printJSON(j.newLocusReport(name, locus))
	} else {
		j.printLocus(name, locus)
	}
	if err != nil || j.plot == "" {
		return err
	}
	roots := figure.Roots{Title: j.study.Deck().Title, Parameter: name}
	for _, p := range locus.Points {
		roots.Values, roots.Sets = append(roots.Values, p.Value), append(roots.Sets, j.shown(p.System))
	}
	return roots.Save(j.plot)
}

func (j *modesJob) locusValues() (name string, values []float64, err error) {
	reader := cases.Reader{Number: j.parseNumber}
	name, text, err := cutAssignment(j.vary)
	if err == nil {
		err = reader.Vary(name, text)
	}
	if err != nil {
		return "", nil, usagef("--vary %s: %v", j.vary, err)
	}
	all, err := reader.Cases()
	if err != nil {
		return "", nil, usageError{err}
	}
	for _, row := range all.Rows {
		values = append(values, row[0])
	}
	return name, values, nil
}
