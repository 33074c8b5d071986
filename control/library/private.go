package library

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"emtsim/emt"
)

const cannot = "snapshots, steady, modes and scan cannot, since they must set its state"

// keepsMemory runs two instances through the same samples, the second from the first one's declared states.
// Memory that only rare inputs reach is not seen.
func (c *controller) keepsMemory() bool {
	const samples = 200
	pair := [2]*instance{c.newInstance(c.shared.code), c.newInstance(c.shared.code)}
	alike := func() bool {
		return slices.EqualFunc(pair[0].blocks[outputBlock:], pair[1].blocks[outputBlock:], bytes.Equal)
	}
	sample := func(in *instance, n int, function uintptr) {
		for k := range c.Inputs {
			in.put(&c.Inputs[k], 1+0.1*math.Sin(0.37*float64(n*(k+1))))
		}
		in.c.time = float64(n) * c.SampleTime
		in.call(function)
	}
	for _, in := range pair {
		in.begin(c.given)
		sample(in, 0, in.initialize)
		defer in.call(in.terminate)
	}
	if !alike() {
		return true // its states hold an address
	}
	for n := range samples {
		for k := 0; n == samples/2 && k < len(pair[0].blocks); k++ {
			copy(pair[1].blocks[k], pair[0].blocks[k])
		}
		sample(pair[0], n, pair[0].outputs)
	}
	for n := samples / 2; n < samples; n++ {
		sample(pair[1], n, pair[1].outputs)
	}
	return !alike()
}

// A private is a copy of the library's file, loaded for one controller in one run.
type private struct {
	*instance
	id, calls, used float64
	path            string
}

func (p *private) close() {
	p.call(p.terminate)
	unload(p.handle)
	_ = os.Remove(p.path) // Windows kept it while it was loaded
}

func (l *Library) loadCopy() (*private, error) {
	content, err := os.ReadFile(l.path)
	if err != nil {
		return nil, err
	}
	file, err := os.CreateTemp("", "emtsim-*"+filepath.Ext(l.path))
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.Write(content)
	if closing := file.Close(); err == nil {
		err = closing
	}
	if err != nil {
		return nil, err
	}
	c, err := loadCode(file.Name())
	// No snapshot from another process can name it.
	return &private{instance: l.newInstance(c), id: float64(rand.Int64N(1 << 52)), path: file.Name()}, err
}

// privateCopy returns the run's own instance, or fails the run if its state has been set from elsewhere.
func (c *controller) privateCopy(s emt.State) *instance {
	const most = 512 // a run does not say when it is done, so the copy that has waited longest goes
	c.serial++
	if s.First() {
		p, err := c.loadCopy()
		if err != nil {
			c.report.Fail(s, c.code("cannot load a copy of "+c.Name+": "+err.Error()))
			return nil
		}
		p.begin(c.given)
		if c.copies = append(c.copies, p); len(c.copies) > most {
			slices.SortFunc(c.copies[:most], func(a, b *private) int { return int(a.used - b.used) })
			c.copies[0].close()
			c.copies = slices.Delete(c.copies, 0, 1)
		}
		s[c.copy], s[c.calls] = p.id, 0
	}
	for _, p := range slices.Backward(c.copies) {
		if p.id == s[c.copy] && p.calls == s[c.calls] && (s.First() || !s.InSteadySearch()) {
			p.calls++
			s[c.calls], p.used = p.calls, c.serial
			return p.instance
		}
	}
	c.report.Fail(s, c.code(c.Name+" keeps memory of its own, so runs and sweeps work, but "+cannot))
	return nil
}
