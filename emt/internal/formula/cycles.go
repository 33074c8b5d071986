package formula

import (
	"math"

	"emtsim/emt/wave"
)

// Cycles finds the periods with which expressions follow the clock just before
// t = 0, as sin(ω·time) and mod(time, T) do. It visits a shared subtree once.
type Cycles struct {
	seen map[*Node]bool
	past Rewriter
}

// Periods returns the periods, in seconds, of the parts of n that no earlier call has met.
// A part that is switched in at a later time does not count.
func (c *Cycles) Periods(n *Node) (periods []float64) {
	if n == nil || n.IsLeaf() || c.seen[n] {
		return nil
	}
	if c.seen == nil {
		c.seen, c.past.Replace = map[*Node]bool{}, justBefore
	}
	c.seen[n] = true
	if period := periodOf(n); period > 0 {
		periods = append(periods, period)
	}
	for _, arg := range c.live(n) {
		periods = append(periods, c.Periods(arg)...)
	}
	return periods
}

// live returns the operands that matter before t = 0.
func (c *Cycles) live(n *Node) []*Node {
	switch {
	case n.Op == If && c.past.Rewrite(n.Args[0]).is(0):
		return n.Args[2:]
	case n.Op == If && c.past.Rewrite(n.Args[0]).Op == Const:
		return n.Args[1:2]
	case (n.Op == Mul || n.Op == And) && (c.past.Rewrite(n.Args[0]).is(0) || c.past.Rewrite(n.Args[1]).is(0)):
		return nil
	}
	return n.Args
}

// justBefore gives a value to what depends on time and does not repeat.
func justBefore(n *Node) *Node {
	const t = -1e-12
	switch {
	case n.Op == Time:
		return Number(t)
	case n.Op == Waveform && wave.Period(n.Wave) == 0:
		return Number(wave.At(n.Wave, t))
	case periodOf(n) > 0:
		return n
	}
	return nil
}

// periodOf returns the period of a function whose argument runs with the clock, and otherwise 0.
func periodOf(n *Node) float64 {
	if n.Op != Unary {
		return 0
	}
	var turn float64
	switch unaries[n.Index].name {
	case "sin", "cos":
		turn = 2 * math.Pi
	case "tan":
		turn = math.Pi
	case "floor", "ceil", "round":
		turn = 1
	default:
		return 0
	}
	for _, term := range Affine(n.Args[0]).Terms {
		if term.Node.Op == Time {
			return turn / math.Abs(term.Weight)
		}
	}
	return 0
}
