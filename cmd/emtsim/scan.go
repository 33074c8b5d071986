package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/figure"
	"emtsim/emt"
	"emtsim/emt/scan"
	"emtsim/netlists/study"
)

var scanCommand = command{
	name: "scan", args: "NETLIST --at BUS|P,N [--of INSTANCE] --freq LIST [FLAGS]",
	summary: "Find the impedance over frequency, with everything running",
	details: "At a bus it is the positive-sequence impedance of one phase, at the frequency that the phases carry.",
	setup:   setupScan,
}

type scanJob struct {
	*console
	scan.Options
	at                        []string
	list, frame, output, plot string
	json                      bool
}

func setupScan(flags *pflag.FlagSet) action {
	netlist, j := addNetlistFlags(flags).withStep(flags), &scanJob{}
	netlist.options.TranOptional, netlist.unchecked = true, true
	flags.StringSliceVar(&j.at, "at", nil, "the `BUS`, or two nodes as P,N")
	flags.StringSliceVar(&j.Of, "of", nil, "scan this `INSTANCE` alone, and judge it against the rest; several count as one")
	flags.StringVar(&j.Machine, "damping", "", "scan the electrical damping of this `MACHINE` instead")
	flags.StringVar(&j.list, "freq", "", "the frequencies in hertz, as a,b,c or `lo:hi:count` on a logarithmic scale")
	flags.StringVar(&j.frame, "frame", "sequence", "`sequence`, or dq for the matrix at frequencies in that frame")
	flags.BoolVar(&j.json, "json", false, "print JSON")
	flags.StringVarP(&j.output, "output", "o", "", "write the table to `FILE`: .parquet, .csv or .json")
	netlistArgument := plotFlag(flags, &j.plot, "draw a Bode plot, and with --of a Nyquist plot too, as a PNG or in the .png, .svg or .pdf named")
	return func(c *console, args []string) error {
		path, err := netlistArgument(args)
		if err != nil {
			return err
		}
		j.console = c
		if err := j.complete(path); err != nil {
			return err
		}
		s, err := netlist.load(c, path)
		if err != nil {
			return err
		}
		return j.run(s)
	}
}

func (j *scanJob) complete(path string) (err error) {
	if j.plot == besideResult && j.output != "" {
		j.plot = withExtension(j.output, ".png")
	} else if j.plot == besideResult {
		j.plot = stem(path) + "-scan.png"
	}
	switch extension := strings.ToLower(filepath.Ext(j.output)); {
	case len(j.at) == 0 && j.Machine == "":
		return usagef("--at is missing: give a bus, or two nodes as P,N")
	case j.list == "":
		return usagef("--freq is missing: give a,b,c or lo:hi:count")
	case j.frame != "sequence" && j.frame != "dq":
		return usagef("--frame is sequence or dq, not %q", j.frame)
	case j.output != "" && extension != ".parquet" && extension != ".csv" && extension != ".json":
		return usagef("-o %s: the name must end in .parquet, .csv or .json", j.output)
	case j.plot != "" && figure.CheckName(j.plot) != nil:
		return usageError{figure.CheckName(j.plot)}
	}
	for _, node := range j.at {
		j.At = append(j.At, emt.Node(node))
	}
	j.DQ = j.frame == "dq"
	j.Frequencies, err = j.parseFrequencies(j.list)
	return err
}

func (j *scanJob) run(s *study.Study) error {
	progress := j.newProgress()
	j.Progress = func(done int) {
		progress.show(float64(done)/float64(len(j.Frequencies)), fmt.Sprintf("%d of %d frequencies", done, len(j.Frequencies)))
	}
	r, err := s.Scan(j.context(), j.Options)
	progress.clear()
	if err != nil {
		return err
	}
	report := scanReport{r, &j.Options}
	if j.json {
		err = j.printJSON(report.object())
	} else {
		j.printScan(report)
	}
	if err == nil && j.output != "" {
		if err = report.write(j.output); err == nil {
			j.notef("wrote %s", j.output)
		}
	}
	if err == nil && j.plot != "" {
		err = j.drawScan(report, j.plot)
	}
	return err
}
