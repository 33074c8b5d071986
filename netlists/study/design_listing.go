package study

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"emtsim/control/design"
	"emtsim/emt/modes"
	"emtsim/netlists"
	"emtsim/netlists/format"
)

// A Design is a controller or a change of set-points, as lines to add to the netlist.
type Design struct {
	Title     string
	Reasoning string // comment lines
	Lines     string // for [netlists.Options.Lines], or to be written into the netlist
	// Closed is the circuit with a controller's lines in it. It is nil for set-points, or if its modes were not found.
	Closed *modes.System
}

// A listing is a Design in the making.
type listing struct {
	title           string
	comments, lines strings.Builder
	// expected are poles that the closed loop should have.
	expected []complex128
}

func (l *listing) commentf(pattern string, args ...any) {
	for line := range strings.SplitSeq(strings.TrimSuffix(format.Printable(fmt.Sprintf(pattern, args...)), "\n"), "\n") {
		l.comments.WriteString(strings.TrimSpace("* "+line) + "\n")
	}
}

func (l *listing) table(rows [][]string) { l.commentf("\n%s", format.Table(rows)) }

func (l *listing) linef(pattern string, args ...any) { fmt.Fprintf(&l.lines, pattern+"\n", args...) }

// figures writes a number to so many significant digits, as a netlist reads it.
func figures(x float64, digits int) string {
	text := strconv.FormatFloat(x+0, 'g', digits, 64)
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(text)
}

// exactly is [figures] for a value that the user gave.
func exactly(x float64) string { return figures(x, -1) }

func percent(ratio float64) string { return fmt.Sprintf("%.2f %%", 100*ratio) }

func (l *listing) design() *Design {
	return &Design{Title: l.title, Reasoning: l.comments.String(), Lines: l.lines.String()}
}

// warn puts a warning in the listing too.
func (j *loopJob) warn(pattern string, args ...any) {
	j.study.warnf(pattern, args...)
	j.commentf("Warning: "+pattern, args...)
}

var instanceName = regexp.MustCompile(`^x[a-z0-9_]+$`)

// chooseName checks --name, or finds a name that the netlist does not use.
func (j *loopJob) chooseName(method string) error {
	taken := func(name string) bool {
		return slices.ContainsFunc([]string{"", "_delay", "_delay1", "_washout1"}, func(part string) bool { return j.study.deck.Has(name + part) })
	}
	switch name := strings.ToLower(j.Name); {
	case name == "":
		j.Name = "x" + method
		for n := 2; taken(j.Name); n++ {
			j.Name = fmt.Sprint("x", method, n)
		}
	case !instanceName.MatchString(name):
		return optionErrorf("name %s: it must be an X followed by letters, digits or _", j.Name)
	case taken(name):
		return optionErrorf("name %s: the netlist has that name already", j.Name)
	default:
		j.Name = name
	}
	return nil
}

// element begins the line of the controller, or of a part with a suffix.
func (j *loopJob) element(suffix string) string { return "X" + j.Name[1:] + suffix }

// received returns an output as the controller gets it, after the line of its delay if it has one.
func (j *loopJob) received(output int, suffix string) string {
	if at(j.Delays, output) == 0 {
		return j.Outputs[output]
	}
	j.linef("%s delay in={%s} t=%s", j.element("_delay"+suffix), j.Outputs[output], exactly(at(j.Delays, output)))
	return j.Name + "_delay" + suffix + ".out"
}

// drive adds one of the controller's outputs to an input.
func (j *loopJob) drive(input int, out string) {
	j.linef(".param %s={%[1]s + %s.%s}", j.Inputs[input], j.Name, out)
}

// closeLoop linearises the netlist with the lines in it, and completes the design with what it finds.
func (j *loopJob) closeLoop() (*Design, error) {
	system, err := j.study.linearise(j.ctx, ModesOptions{}, netlists.Options{Lines: j.lines.String()}, nil)
	switch {
	case netlistFault(err) != nil:
		return nil, fmt.Errorf("the netlist does not take the controller; an --input must be free to change during a run:\n%w", err)
	case j.ctx.Err() != nil:
		return nil, j.ctx.Err()
	case err != nil:
		j.warn("the closed loop could not be checked: %v", err)
	default:
		j.reportClosed(system)
	}
	d := j.design()
	d.Closed = system
	return d, nil
}

func (j *loopJob) reportClosed(s *modes.System) {
	j.commentf("\nWith these lines in the netlist, emtsim modes finds:")
	rest := slices.Clone(s.Modes)
	for _, pole := range j.expected {
		if k := modes.Match(rest, modes.Mode{Value: pole}, func(m modes.Mode) bool { return m.Kind == "" }); k >= 0 {
			j.commentf("  %s", design.FormatPole(rest[k].Value))
			rest = slices.Delete(rest, k, k+1)
		}
	}
	if k := slices.IndexFunc(rest, func(m modes.Mode) bool { return m.Kind == "" && m.Frequency() > 0 && m.Frequency() < swingBand }); k >= 0 {
		j.commentf("  and of the other modes below %d Hz, the least damped is %s", swingBand, design.FormatPole(rest[k].Value))
	}
	for _, m := range s.Modes {
		j.compareWithOpen(m)
	}
}

// compareWithOpen warns of a closed-loop mode that is unstable, or that the controller has made poorly damped.
// The linear model may have missed that, since it sees each mode at one frequency only.
func (j *loopJob) compareWithOpen(m modes.Mode) {
	const poor, rounding = 0.05, 1e-6
	was := modes.Mode{Value: -1}
	if k := modes.Match(j.system.Modes, m, func(open modes.Mode) bool { return open.Kind == m.Kind }); k >= 0 {
		was = j.system.Modes[k]
	}
	switch unstable := m.Unstable(); {
	case unstable && was.Unstable() && real(m.Value) < 2*real(was.Value):
		j.commentf("  and %s, which is unstable without them too", design.FormatPole(m.Value))
	case unstable:
		j.warn("the closed loop has the mode %s: %s", design.FormatPole(m.Value), m.Remark())
	case imag(m.Value) > 0 && m.Damping() < min(poor, was.Damping()/2)-rounding:
		j.warn("the closed loop has the poorly damped mode %s: %s", design.FormatPole(m.Value), m.Remark())
	}
}
