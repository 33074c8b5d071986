package netlists

import (
	"slices"
	"strings"

	"emtsim/netlists/internal/syntax"
)

// commands are those that emtsim reads, for suggestions.
var commands = strings.Fields(".param .func .model .global .subckt .ends .include .lib .if .elseif .else .endif " +
	".ic .tran .options .signal .save .meas .measure .four .title .end")

// skipped are the commands of other programs that leave a run in time as it is.
var skipped = strings.Fields(".probe .probe64 .print .plot .backanno .op .ac .dc .noise .tf .sens .pz .disto .net .sp .pss " +
	".nodeset .width .watch .wave .savebias .autoconverge .protect .unprotect")

// command carries out a command in its turn. Declarations have been read before.
func (l *line) command(command string) {
	if !l.ok(syntax.CheckLength(l.statement)) {
		return
	}
	switch command {
	case ".param", ".params", ".parameter", ".csparam", ".func", ".model", ".global":
	case ".ic":
		l.presets()
	case ".signal":
		l.defineSignal()
	case ".save":
		l.save()
	case ".tran", ".options", ".option", ".opt":
		l.atTop()
	case ".meas", ".measure":
		if l.atTop() {
			l.measure()
		}
	case ".four", ".fourier":
		if l.atTop() {
			l.fourier()
		}
	case ".title":
		title, _ := l.Rest().Inside(`""`)
		l.deck.Title = title.Text
	case ".temp":
		l.Take("=")
		l.ignore(setting{syntax.Word{Text: "temp", Pos: l.statement.Pos}, l.Rest()})
	case ".step", ".mc", ".wcase":
		l.warnf(l.statement.Pos, "%s is skipped, so one case runs; emtsim sweep varies parameters", l.subject())
	default:
		if w := l.subject(); slices.Contains(skipped, command) {
			l.notef(w.Pos, "%s is skipped", w)
		} else {
			l.errorf(w.Pos, "unknown command %s%s", w, suggest(command, commands))
		}
	}
}

func (l *line) atTop() bool {
	if l.caller != nil {
		l.errorf(l.statement.Pos, "%s cannot stand inside a subcircuit", l.subject())
	}
	return l.caller == nil
}

// presets reads .ic v(node)=value ...
func (l *line) presets() {
	for first := true; first || !l.Done(); first = false {
		l.Skip(",")
		if ahead := l.Scanner; ahead.Keyword("i") {
			l.breakf(l.Pos(), ".ic sets only voltages; for %s write ic= on the inductor's line, and uic on .tran", l.Value())
		}
		if !l.Keyword("v") || !l.At("(") {
			l.missing("v(node)=value")
			return
		}
		inside, _ := l.Group()
		s := syntax.Scan(inside)
		w := l.word(s.Node(), "a node")
		if second := s.Node(); !s.Done() || second.Text != "" && !isGround(second.Lower()) {
			l.breakf(inside.Pos, ".ic sets one node against ground, not %s; for a capacitor's voltage write ic= on its line", inside)
		}
		l.Take("=")
		if _, known := l.deck.sites[".ic"]; !known { // emt's name for all presets
			l.deck.sites[".ic"] = site{statement: l.statement, scope: l.scope}
		}
		if volts := l.quantity("a voltage"); !l.broken {
			l.deck.Circuit.Preset(l.watch(w), volts)
		}
	}
}

// defineSignal reads .signal name = {expression} [unit=text].
func (l *line) defineSignal() {
	w := l.word(l.Name(), "a name")
	l.Take("=")
	if !syntax.IsName(w.Text) || w.Is("time") {
		l.breakf(w.Pos, "%s cannot be the name of a signal: use letters, digits and _", w)
	}
	name := l.fullName(w, w.Lower())
	if earlier, ok := l.deck.sites[signalMark+name]; ok {
		l.errorf(w.Pos, "signal %s is defined twice, first at %v", w, earlier.statement.Pos)
	}
	l.deck.sites[signalMark+name] = site{statement: l.statement, scope: l.scope}
	text := l.word(l.Formula(), "an expression")
	if l.broken {
		return
	}
	if p := l.params[w.Lower()]; p != nil {
		l.warnf(w.Pos, "%s is also a parameter, which is what that name means in an expression", w)
	}
	value, unit := l.expr(text), ""
	if l.Keyword("unit") {
		l.Take("=")
		unit = l.word(l.Field(), "a unit").Text
	}
	l.end("unit")
	l.deck.Circuit.Define(name, unit, value)
	l.signals = append(l.signals, name)
}
