package emt

import (
	"fmt"
	"math"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/network"
)

// A connector joins the network to the controls. It gives each gate a way to
// find its edges, and each signal that a source reads a drive.
type connector struct {
	*design
	schedule, substitute *formula.Rewriter
	follow               formula.Rewriter
	owner                string
	stairs               formula.Rewriter
	commands             map[*formula.Node]gating.Gate
	timed                map[*formula.Node]*gating.Comparator
	followers            map[int]*formula.Node // the drive of a slot
	made                 int                   // blocks, to name them apart
	roots                []*formula.Node       // what the network takes from the controls
}

func (d *design) connect(columns []Column) (roots []*formula.Node) {
	c := &connector{
		design: d, schedule: d.net.Scheduler(), substitute: d.net.Substituter(),
		commands: map[*formula.Node]gating.Gate{}, followers: map[int]*formula.Node{},
		timed: map[*formula.Node]*gating.Comparator{},
	}
	c.follow.Replace, c.stairs.Replace = c.follower, c.staircase
	for i := range d.net.Elements {
		e := &d.net.Elements[i]
		c.owner = e.Name
		if e.Switch != nil {
			c.gate(e)
		}
		if e.Value != nil {
			e.Value = c.source(e.Value)
		}
	}
	for i := range d.net.Drives {
		if drive := &d.net.Drives[i]; drive.Rest != nil {
			drive.Rest = c.substitute.Rewrite(drive.Rest)
		}
	}
	for _, mean := range d.net.Means {
		for i, factor := range mean.Factors {
			mean.Factors[i] = c.substitute.Rewrite(factor)
		}
	}
	for _, b := range d.blocks {
		for _, r := range b.reads {
			r.value = c.substitute.Rewrite(r.value)
		}
	}
	for i := range columns {
		columns[i].Value.n = c.substitute.Rewrite(columns[i].Value.n)
	}
	return c.roots
}

// builder returns a builder for a block that the compiler adds.
func (c *connector) builder(job string) *Builder {
	c.made++
	return &Builder{d: c.design, instance: instance{name: fmt.Sprintf("%s.%s%d", c.owner, job, c.made), model: &Model{}}}
}

func (c *connector) source(n *formula.Node) *formula.Node {
	n = c.follow.Rewrite(c.stairs.Rewrite(c.substitute.Rewrite(n)))
	c.roots = append(c.roots, n)
	return n
}

// staircase makes a waveform of a comparison or a rounding that follows time
// alone, so that the network stops on each of its jumps.
func (c *connector) staircase(n *formula.Node) *formula.Node {
	if !n.Steps() {
		return nil
	}
	n = c.schedule.Rewrite(n)
	if n.Op == formula.Const {
		return n
	}
	if !formula.Timed(n) {
		return nil
	}
	return &formula.Node{Op: formula.Waveform, Wave: gating.Staircase(n, c.settings.interval())}
}

// follower replaces a block's signal by a drive that extrapolates it.
func (c *connector) follower(n *formula.Node) *formula.Node {
	if n.Op != formula.Slot {
		return nil
	}
	if c.followers[n.Index] == nil {
		b := c.builder("follower")
		t, drive := newTrend(b, "input", n), b.Drive("value", Expr{}, 1)
		b.Step(func(s State) {
			t.update(s)
			if s.First() {
				s[drive.at] = s[t.value]
			}
			drive.Set(s, s[t.value]+s[t.change])
		})
		c.followers[n.Index] = drive.Expr().n
	}
	return c.followers[n.Index]
}

// A trend extrapolates a value that is known on the mesh only. It takes the
// lesser of the last two changes, and none if they differ in sign, so that a
// step does not overshoot.
type trend struct{ value, change, last, before Slot }

func newTrend(b *Builder, name string, n *formula.Node) trend {
	return trend{b.Read(Expr{n}), Slot(b.d.layout.Scratch(0)), b.State(name, 0, 1), b.State(name+".change", 0, 1)}
}

func (t trend) update(s State) {
	if s.First() {
		s[t.last] = s[t.value]
	}
	newer, older := s[t.value]-s[t.last], s[t.before]
	s[t.change] = max(min(newer, older), min(max(newer, older), 0))
	s[t.last], s[t.before] = s[t.value], newer
}

// gate decides how a switch's gate is followed.
func (c *connector) gate(e *network.Element) {
	s := e.Switch
	if e.Value != nil && c.controlAsGate(e) {
		return
	}
	n := c.schedule.Rewrite(s.Gate)
	const tiny = 1e-300
	switch n.Op {
	case formula.Const:
		c.layout.Initial[s.HighAt] = formula.Truth(n.Value > 0.5)
		return
	case formula.Gate:
		s.Command, c.roots = gating.Gate(n.Index), append(c.roots, n)
		return
	case formula.Less:
		s.Comparator = gating.NewComparator(formula.New(formula.Sub, n.Args[1], n.Args[0]), 0, tiny)
	case formula.LessEqual:
		s.Comparator = gating.NewComparator(formula.New(formula.Sub, n.Args[1], n.Args[0]), -tiny, 0)
	default:
		s.Comparator = gating.NewComparator(n, 0.5, math.Nextafter(0.5, 1))
	}
	switch {
	case s.Comparator != nil:
	case formula.Timed(n):
		if c.timed[n] == nil {
			c.timed[n] = c.comparator(n, 0.5, math.Nextafter(0.5, 1))
		}
		s.Comparator = c.timed[n]
	default:
		if c.commands[n] == 0 {
			c.commands[n] = c.command(formula.New(formula.Less, formula.Number(0.5), n))
		}
		s.Command = c.commands[n]
	}
}

// comparator returns the gate of any function of time.
func (c *connector) comparator(n *formula.Node, rise, fall float64) *gating.Comparator {
	c.made++ // older snapshots count a block here, and name the later ones by that count
	return gating.NewGeneralComparator(n, rise, fall, c.settings.interval())
}

// controlAsGate handles a threshold switch whose control does not depend on the
// network, and so need not be watched in it.
func (c *connector) controlAsGate(e *network.Element) bool {
	s, n := e.Switch, c.schedule.Rewrite(e.Value)
	off, on := s.Rules[0].Bands[0], s.Rules[0].Bands[1]
	if s.Rules[0] != s.Rules[1] || s.Rules[0].UntilZero || !math.IsInf(off.Lo, -1) || !math.IsInf(on.Hi, 1) {
		return false
	}
	if formula.Timed(n) {
		if s.Comparator = gating.NewComparator(n, off.Hi, on.Lo); s.Comparator == nil {
			s.Comparator = c.comparator(n, off.Hi, on.Lo)
		}
	} else {
		if off.Hi == on.Lo && !e.WatchesItself() {
			off.Hi = clearOfRest(off.Hi, c.layout.Initial[s.OnAt] != 0)
			on.Lo = off.Hi
			s.Rules[0].Bands = [2]network.Band{off, on}
			s.Rules[1] = s.Rules[0]
		}
		if formula.ReadsNetwork(n) {
			return false
		}
		stays := formula.New(formula.And, formula.Leaf(formula.Slot, s.OnAt), formula.New(formula.LessEqual, formula.Number(on.Lo), n))
		s.Command = c.command(formula.New(formula.Or, formula.New(formula.Less, formula.Number(off.Hi), n), stays))
		c.layout.Initial[s.Command] = c.layout.Initial[s.OnAt]
	}
	s.Rules, e.Value = network.Following(), nil
	return true
}

// clearOfRest moves a threshold with no hysteresis by a hair, for a control that is
// not known in advance. One that rests on 0 has come from above, as logic levels
// do, and opens the switch. One that rests on a positive threshold closes it.
func clearOfRest(threshold float64, startsOn bool) float64 {
	hair := 1e-9 * max(1, math.Abs(threshold))
	if threshold > 0 || startsOn {
		return threshold - hair
	}
	return threshold + hair
}

// command adds a block that commands a gate from a logic expression.
func (c *connector) command(level *formula.Node) gating.Gate {
	b := c.builder("gate")
	g := b.Gate("level")
	var trends []trend
	x := gating.NewExpression(level, g.at, c.layout, func(n *formula.Node) gating.Trend {
		t := newTrend(b, fmt.Sprint("input", len(trends)+1), n)
		trends = append(trends, t)
		return gating.Trend{Value: int(t.value), Change: int(t.change)}
	}, func(n *formula.Node) { b.Read(Expr{n}) })
	b.Step(func(s State) {
		for _, t := range trends {
			t.update(s)
		}
		x.Step(s)
	})
	c.roots = append(c.roots, g.Expr().n)
	return g.at
}
