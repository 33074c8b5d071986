package main

import (
	"errors"
	"fmt"
	"maps"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"emtsim/control/design"
	"emtsim/emt/modes"
	"emtsim/netlists"
)

// A listing is the text that a method prints: its reasoning as comments, and then the lines.
type listing struct {
	comments, lines strings.Builder
	// expected are poles that the closed loop should have.
	expected []complex128
}

func (l *listing) commentf(format string, args ...any) {
	for line := range strings.SplitSeq(strings.TrimSuffix(printable(fmt.Sprintf(format, args...)), "\n"), "\n") {
		l.comments.WriteString(strings.TrimSpace("* "+line) + "\n")
	}
}

func (l *listing) table(rows [][]string) { l.commentf("\n%s", aligned(rows)) }

func (l *listing) linef(format string, args ...any) { fmt.Fprintf(&l.lines, format+"\n", args...) }

// figures writes a number to so many significant digits, as a netlist reads it.
func figures(x float64, digits int) string {
	text := strconv.FormatFloat(x+0, 'g', digits, 64)
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(text)
}

// exactly is [figures] for a value that the user gave.
func exactly(x float64) string { return figures(x, -1) }

func percent(ratio float64) string { return fmt.Sprintf("%.2f %%", 100*ratio) }

// heading begins the listing.
func (j *loopJob) heading(title string) {
	with := ""
	if set := j.netlist.set; len(set) > 0 {
		with = ", with " + strings.Join(set, " ")
	}
	j.commentf("%s for %s%s", title, j.deck.Files[0], with)
}

// warn puts a warning in the listing too.
func (j *loopJob) warn(format string, args ...any) {
	j.warnf("emtsim: warning: "+format, args...)
	j.commentf("Warning: "+format, args...)
}

var instanceName = regexp.MustCompile(`^x[a-z0-9_]+$`)

// chooseName checks --name, or finds a name that the netlist does not use.
func (j *loopJob) chooseName(method string) error {
	texts, err := includes(j.deck)
	if err != nil {
		return err
	}
	all := j.deck.Text + "\n" + strings.Join(slices.Collect(maps.Values(texts)), "\n")
	taken := func(name string) bool {
		return regexp.MustCompile(`(?im)^\s*` + name + `(_(delay|washout)\d*)?\s`).MatchString(all)
	}
	switch name := strings.ToLower(j.name); {
	case name == "":
		j.name = "x" + method
		for n := 2; taken(j.name); n++ {
			j.name = fmt.Sprint("x", method, n)
		}
	case !instanceName.MatchString(name):
		return usagef("--name %s: it must be an X followed by letters, digits or _", j.name)
	case taken(name):
		return usagef("--name %s: the netlist has that name already", j.name)
	default:
		j.name = name
	}
	return nil
}

// element begins the line of the controller, or of a part with a suffix.
func (j *loopJob) element(suffix string) string { return "X" + j.name[1:] + suffix }

// received returns an output as the controller gets it, after the line of its delay if it has one.
func (j *loopJob) received(output int, suffix string) string {
	if j.delays[output] == 0 {
		return j.outputs[output]
	}
	j.linef("%s delay in={%s} t=%s", j.element("_delay"+suffix), j.outputs[output], exactly(j.delays[output]))
	return j.name + "_delay" + suffix + ".out"
}

// drive adds one of the controller's outputs to an input.
func (j *loopJob) drive(input int, out string) {
	j.linef(".param %s={%[1]s + %s.%s}", j.inputs[input], j.name, out)
}

var endLine = regexp.MustCompile(`(?im)^\s*\.end(\s|;|$)`)

// closeLoop linearises the netlist with the lines in it, and prints them with what it finds.
func (j *loopJob) closeLoop() error {
	deck := *j.deck
	if end := endLine.FindStringIndex(deck.Text); end != nil {
		deck.Text = deck.Text[:end[0]]
	}
	deck.Text += "\n" + j.lines.String()
	closed := &linearFlags{netlist: j.netlist, deck: &deck}
	system, err := closed.linearise(j.console, map[string]float64{})
	if _, wrong := errors.AsType[netlists.Errors](err); wrong {
		return fmt.Errorf("the netlist does not take the controller; an --input must be free to change during a run:\n%w", err)
	} else if j.context().Err() != nil {
		return j.context().Err()
	} else if err != nil {
		j.warn("the closed loop could not be checked: %v", err)
	} else {
		j.reportClosed(system)
	}
	j.printf("%s*\n%s", j.comments.String(), j.lines.String())
	return nil
}

func (j *loopJob) reportClosed(s *modes.System) {
	j.commentf("\nWith these lines in the netlist, emtsim modes finds:")
	rest := slices.Clone(s.Modes)
	for _, pole := range j.expected {
		if k := nearestMode(rest, pole, func(m modes.Mode) bool { return m.Kind == "" }); k >= 0 {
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
	if k := nearestMode(j.system.Modes, m.Value, func(open modes.Mode) bool { return open.Kind == m.Kind }); k >= 0 {
		was = j.system.Modes[k]
	}
	switch unstable := m.Damping() < -rounding; {
	case unstable && was.Damping() < -rounding && real(m.Value) < 2*real(was.Value):
		j.commentf("  and %s, which is unstable without them too", design.FormatPole(m.Value))
	case unstable:
		j.warn("the closed loop has the mode %s: %s", design.FormatPole(m.Value), remark(m))
	case imag(m.Value) > 0 && m.Damping() < min(poor, was.Damping()/2)-rounding:
		j.warn("the closed loop has the poorly damped mode %s: %s", design.FormatPole(m.Value), remark(m))
	}
}

// nearestMode returns the index of the accepted mode that is nearest to a pole, or −1.
func nearestMode(all []modes.Mode, pole complex128, accept func(modes.Mode) bool) int {
	best := -1
	for k, m := range all {
		if accept(m) && (best < 0 || cmplx.Abs(m.Value-pole) < cmplx.Abs(all[best].Value-pole)) {
			best = k
		}
	}
	return best
}
