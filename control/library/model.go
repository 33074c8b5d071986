package library

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt"
)

// startPrefix, before an output's name, is the parameter that gives its first value.
const startPrefix = "init_"

// Model returns the controller as a model. Its inputs and parameters are the model's parameters, and init_NAME
// is the value of an output at the start. Texts has those parameters that are text, whose letter case a circuit would lose.
func (l *Library) Model(texts map[string]string) *emt.Model {
	m := &emt.Model{Name: "library", Doc: l.Description, Build: func(b *emt.Builder) { l.build(b, texts) }}
	for _, f := range l.Inputs {
		m.Params = append(m.Params, emt.Param{Name: f.Name, Doc: f.Description, Kind: emt.Input, Default: 0})
	}
	for _, f := range l.Parameters {
		p := emt.Param{Name: f.Name, Doc: f.Description, Kind: emt.Input, Optional: true}
		switch {
		case f.kind == textKind:
			p.Kind = emt.Word
		case f.kind < float32Kind && f.Fixed:
			p.Kind = emt.Integer
		case f.Fixed:
			p.Kind = emt.Number
		}
		if f.Min < f.Max {
			p.Range = emt.Between(f.Min, f.Max)
		}
		m.Params = append(m.Params, p)
	}
	for _, f := range l.Outputs {
		m.Outputs = append(m.Outputs, emt.Output{Name: f.Name, Unit: f.Unit, Doc: f.Description})
		m.Params = append(m.Params, emt.Param{Name: startPrefix + f.Name, Kind: emt.Input, Default: 0})
	}
	return m
}

// A link joins a field to the run's state.
type link struct {
	*Field
	slot emt.Slot
}

// A controller is one call of a library in a circuit.
type controller struct {
	*Library
	given, checked []byte   // the parameters, before and after the library has seen them
	texts          [][]byte // what they point at
	inputs, starts []link   // with the parameters that change; the outputs' first values
	memory         []link   // the outputs, and then the states
	report         emt.Report
	secret         bool     // it keeps memory of its own
	copy, calls    emt.Slot // then its copy of the library, and the calls that this has had
	h              float64
}

func (l *Library) build(b *emt.Builder, texts map[string]string) {
	if b.InFlow() {
		for _, f := range l.Outputs {
			b.Define(f.Name, b.Expr(startPrefix+f.Name))
		}
		return
	}
	c := &controller{Library: l, h: b.Interval()}
	c.readParameters(b, texts)
	if !c.checkParameters(b) {
		return
	}
	switch ratio := l.SampleTime / c.h; {
	case ratio < 1e-3:
		b.Errorf("", "its sample time of %g s needs a shorter step than %g s", l.SampleTime, c.h)
	case ratio < 1-1e-6:
		b.Warnf("it samples every %g s, so several samples in a step of %g s see the same inputs", l.SampleTime, c.h)
	case math.Abs(ratio-math.Round(ratio)) > 1e-6*ratio:
		b.Notef("its sample time of %g s is no multiple of the step, so each sample is taken at the next step", l.SampleTime)
	}
	if l.SampleTime > 1.000001*c.h {
		b.Repeats(l.SampleTime)
	}
	c.declare(b)
	b.Step(c.step)
}

func (c *controller) readParameters(b *emt.Builder, texts map[string]string) {
	c.given = make([]byte, c.sizes[parameterBlock])
	for k, f := range c.Parameters {
		value, _ := f.Default.(float64)
		switch {
		case f.kind == textKind:
			written, ok := texts[f.Name]
			if !ok && b.Has(f.Name) {
				written = b.Word(f.Name)
			} else if !ok {
				written, _ = f.Default.(string)
			}
			c.texts = append(c.texts, putText(c.given[f.offset:], written))
			continue
		case !b.Has(f.Name):
		case f.Fixed:
			value = b.Number(f.Name)
		default:
			if first, known := b.Expr(f.Name).Initial(); known {
				value = first
			}
			if _, fixed := b.Expr(f.Name).Constant(); !fixed {
				c.inputs = append(c.inputs, link{&c.Parameters[k], b.Input(f.Name)})
			}
		}
		f.kind.put(c.given[f.offset:], value)
	}
}

// checkParameters lets the library judge them, and finds whether it keeps memory of its own.
func (c *controller) checkParameters(b *emt.Builder) bool {
	c.lock.Lock()
	defer c.lock.Unlock()
	message, failed := c.shared.begin(c.given)
	if failed {
		b.Errorf("", "%s refuses its parameters: %s", c.Name, message)
		return false
	} else if message != "" {
		b.Warnf("%s says: %s", c.Name, message)
	}
	c.checked = slices.Clone(c.shared.blocks[parameterBlock])
	secret, known := c.secrets[string(c.given)]
	if !known {
		secret = c.keepsMemory()
		c.secrets[string(c.given)] = secret
	}
	c.secret = secret
	if secret {
		b.Warnf("%s keeps memory outside its declared states. Runs and sweeps work, each on a copy of the library; %s", c.Name, cannot)
	}
	return true
}

func (c *controller) declare(b *emt.Builder) {
	for k, f := range c.Inputs {
		c.inputs = append(c.inputs, link{&c.Inputs[k], b.Input(f.Name)})
	}
	for k, f := range c.Outputs {
		c.starts = append(c.starts, link{&c.Outputs[k], b.Input(startPrefix + f.Name)})
	}
	for _, fields := range [2][]Field{c.Outputs, c.states} {
		for k, f := range fields {
			switch {
			case c.secret && f.block >= firstStateBlock: // they stay in its copy
			case f.kind < float32Kind:
				c.memory = append(c.memory, link{&fields[k], b.Discrete(f.Name, 0)})
			default:
				c.memory = append(c.memory, link{&fields[k], b.State(f.Name, 0, 1)})
			}
		}
	}
	c.report = b.Report(c.message)
	if c.secret {
		c.copy, c.calls = b.Discrete("state.copy", 0), b.Discrete("state.calls", 0)
	}
}

// step takes the samples that fell in the last step. They follow the clock, so that no count has to be kept.
func (c *controller) step(s emt.State) {
	now := s.Time() + 1e-4*c.h
	first, last := math.Floor((now-c.h)/c.SampleTime)+1, math.Floor(now/c.SampleTime)
	if s.First() {
		first = last
	} else if first > last {
		return
	}
	c.lock.Lock()
	defer c.lock.Unlock()
	in := c.shared
	if c.secret {
		if in = c.privateCopy(s); in == nil {
			return
		}
	} else if s.First() {
		in.begin(c.given)
	} else {
		copy(in.blocks[parameterBlock], c.checked)
		load(s, in, c.memory)
	}
	load(s, in, c.inputs)
	if s.First() {
		load(s, in, c.starts)
		if !c.call(s, in, in.initialize) {
			return
		}
	}
	for n := first; n <= last; n++ {
		in.c.time = n * c.SampleTime
		if !c.call(s, in, in.outputs) {
			return
		}
	}
	for _, m := range c.memory {
		if v := in.get(m.Field); math.Abs(v) <= math.MaxFloat64 {
			s[m.slot] = v
		} else {
			c.report.Fail(s, c.code(fmt.Sprintf("%s gives %g for %s", c.Name, v, m.Name)))
			return
		}
	}
}

func load(s emt.State, in *instance, links []link) {
	for _, l := range links {
		in.put(l.Field, s[l.slot])
	}
}

func (c *controller) call(s emt.State, in *instance, function uintptr) (ok bool) {
	message, failed := in.call(function)
	if failed {
		c.report.Fail(s, c.code(c.Name+" stops the run: "+message))
	} else if message != "" {
		c.report.Log(s, c.code(message))
	}
	return !failed
}
