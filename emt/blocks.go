package emt

import (
	"math"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/gating"
	"emtsim/emt/internal/layout"
	"emtsim/emt/internal/network"
)

// A block is a function that runs once a step, with what it reads and writes.
type block struct {
	owner  string
	reads  []*read
	writes []int // entries of the state
	logs   bool
	step   func(State)
}

// A read brings the value of an expression to a block.
type read struct {
	slot  int
	value *formula.Node
	mode  readMode
	late  bool // it is computed after all blocks, for the next step
}

type readMode uint8

const (
	present  readMode = iota
	feedback          // may be extrapolated to open a loop
	previous
)

func (b *Builder) pending() *block {
	if b.block == nil {
		b.block = &block{owner: b.name}
	}
	return b.block
}

// Step adds a block: a function that runs once at every mesh point, the first
// included. The block reads the slots that b has given out for reading since
// the last call of Step, and writes the outputs, states, gates and drives
// declared since then. It runs after the blocks that it reads from, and not at
// all if nothing depends on it. It must keep its whole memory in the state, and
// should not allocate.
func (b *Builder) Step(step func(s State)) {
	b.pending().step = step
	b.d.blocks = append(b.d.blocks, b.block)
	b.block = nil
}

func (b *Builder) read(e Expr, mode readMode) Slot {
	r := &read{slot: b.d.layout.Scratch(0), value: e.node(), mode: mode, late: mode == previous}
	b.pending().reads = append(b.pending().reads, r)
	return Slot(r.slot)
}

// Read returns a slot that holds the present value of e when the next block runs.
func (b *Builder) Read(e Expr) Slot { return b.read(e, present) }

// Input is Read of an [Input] parameter.
func (b *Builder) Input(param string) Slot { return b.Read(b.Expr(param)) }

// Feedback is Read for a value that the block integrates or filters. If it
// closes a loop of blocks, it is extrapolated from the last two steps, which
// keeps the loop accurate to second order. It is then 0 in the first step.
func (b *Builder) Feedback(e Expr) Slot { return b.read(e, feedback) }

// Previous is Read of the value one step earlier, and 0 in the first step. It never closes a loop.
func (b *Builder) Previous(e Expr) Slot { return b.read(e, previous) }

func (b *Builder) declare(e layout.Entry, initial float64) int {
	e.Owner = b.name
	at := b.d.layout.Add(e, initial)
	b.pending().writes = append(b.pending().writes, at)
	return at
}

// signal declares an entry that can also be read by name.
func (b *Builder) signal(local string, kind layout.Kind, initial, scale float64) Slot {
	slot := Slot(b.declare(layout.Entry{Name: local, Kind: kind, Scale: scale}, initial))
	b.Define(local, slot.Expr())
	return slot
}

// Output returns the slot of an output, or of a signal inside the instance. The
// block writes it in every step, and must not use it as memory.
func (b *Builder) Output(local string) Slot { return b.signal(local, layout.Derived, 0, 0) }

// ScaledOutput is Output for a value that rests near zero, with the size that it
// has when it moves. The analyses need that where the value closes a loop of blocks.
func (b *Builder) ScaledOutput(local string, scale float64) Slot {
	return b.signal(local, layout.Derived, 0, scale)
}

// State returns a slot of continuous memory, which is also a signal of that
// name. Scale is its usual size, against which the analyses perturb it.
func (b *Builder) State(local string, initial, scale float64) Slot {
	return b.signal(local, layout.Continuous, initial, scale)
}

// Angle is State for an angle in radians, of which whole turns do not matter.
func (b *Builder) Angle(local string, initial float64) Slot {
	return b.signal(local, layout.Angle, initial, 1)
}

// Instant is State for a time on the run's clock. It starts far in the past.
func (b *Builder) Instant(local string) Slot {
	return b.signal(local, layout.Instant, layout.Never, 1/(2*math.Pi*b.Frequency()))
}

// Discrete is State for a mode, a flag, a count or a value held for good, which
// the analyses carry along and never perturb.
func (b *Builder) Discrete(local string, initial float64) Slot {
	return b.signal(local, layout.Discrete, initial, 1)
}

// History returns a record that reaches the given number of steps back. It starts at zero.
func (b *Builder) History(local string, steps, scale float64) History {
	size := math.Ceil(steps) + 1
	if !(steps >= 0 && size <= float64(maxHistory-b.d.history)) {
		b.Errorf("", "a memory of %.3g steps is past the limit of %d for all delays and windows", steps, maxHistory)
		size = 1
	}
	b.d.history += int(size)
	n := int(size) + historyHead
	return History{at: b.declare(layout.Entry{Name: local, Kind: layout.Ring, Size: n, Scale: scale}, 0), size: int(size)}
}

// Dispensable says of memory just declared that a snapshot may lack it, since the
// block loses nothing if it starts from its initial value. No warning is then given.
func (b *Builder) Dispensable(local string) {
	entries := b.d.layout.Entries
	for i := len(entries) - 1; i >= 0; i-- {
		if e := &entries[i]; e.Owner == b.name && e.Name == local {
			e.Dispensable = true
			return
		}
	}
	b.Errorf("", "there is no memory %q", local)
}

// Gate returns a gate that the block commands, which starts low. It is also a
// signal of that name.
func (b *Builder) Gate(local string) Gate {
	g := Gate{gating.New(b.d.layout, b.Name(local))}
	b.pending().writes = append(b.pending().writes, int(g.at))
	b.d.gates = append(b.d.gates, g.at)
	b.Define(local, g.Expr())
	return g
}

// Drive returns a source value that the block sets a step ahead. It starts at
// initial, which is a constant or is linear in voltages and currents. The second
// kind holds at the operating point, and is 0 under any other start.
func (b *Builder) Drive(local string, initial Expr, scale float64) Drive {
	start, _ := initial.Constant()
	at := b.declare(layout.Entry{Name: local, Kind: layout.Continuous, Size: 2, Scale: scale}, start)
	drive := network.Drive{Name: b.Name(local), At: at}
	if initial.node().Op != formula.Const {
		drive.Rest = initial.node()
	}
	b.d.net.Drives = append(b.d.net.Drives, drive)
	return Drive{at}
}

// Surplus returns what the mesh misses of a product of voltages and currents, or
// of sums of them. They must be of one part of the network, and the block must
// read them too.
func (b *Builder) Surplus(local string, factors ...Expr) Surplus {
	mean := network.Mean{Name: b.Name(local), At: b.d.layout.Reserve(2, 0)}
	for _, f := range factors {
		mean.Factors = append(mean.Factors, f.node())
	}
	b.d.net.Means = append(b.d.net.Means, mean)
	return Surplus{mean.At}
}

// Message returns a line that the block may put in the event log. Such a block always runs.
func (b *Builder) Message(text string) Message {
	m := Message{b.d.layout.Scratch(0)}
	b.pending().logs = true
	b.d.messages = append(b.d.messages, message{at: m.at, source: b.name, text: text})
	return m
}

// Report is [Builder.Message] for texts that arise in the run, and that may stop it.
// The block gives a code from 1, and describe gives its text, on any goroutine.
func (b *Builder) Report(describe func(code int) string) Report {
	m := b.Message("")
	b.d.messages[len(b.d.messages)-1].describe = describe
	return Report(m)
}
