package netlists

import "emtsim/netlists/internal/syntax"

// multiplier returns the number of equal elements in parallel that a line
// stands for: its own m, times that of each call that leads to it.
func (l *line) multiplier() float64 {
	m := l.takeArg("m", 1)
	if m > 0 {
		return m * l.copies
	}
	if !l.failed() {
		l.errorf(findWord(l.statement, "m").Pos, `the multiplier "m" must be above 0, not %g`, m)
	}
	return l.copies
}

// callMultiplier returns the copies of a called subcircuit. If that declares m, it is a parameter like any other.
func (l *line) callMultiplier(inner *scope) float64 {
	if p := inner.params["m"]; p != nil && !p.declared {
		p.declared = true
		l.args["m"] = p.context().constant(p.text)
	}
	return l.multiplier()
}

// inParallel scales the impedances among a line's arguments.
func (l *line) inParallel(m float64, impedances ...string) {
	for _, key := range impedances {
		l.scaleArg(key, 1/m)
	}
}

// warnOfCopies marks the places where ngspice 39 does not give equal copies in parallel.
func (sc *scope) warnOfCopies(w syntax.Word) {
	if sc.copies != 1 {
		sc.warnf(w.Pos, `%s is taken as in %g equal copies of the subcircuit; ngspice 39 does not apply "m" to it in that way`, w, sc.copies)
	}
}
