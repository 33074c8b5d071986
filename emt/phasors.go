package emt

import (
	"fmt"
	"math"
	"slices"

	"emtsim/emt/internal/formula"
	"emtsim/emt/internal/network"
	"emtsim/emt/internal/phasor"
)

// A law is what some drives do at any one frequency.
type law struct {
	drives []Drive
	inputs []Expr
	gains  func(omega float64) [][]complex128
}

// Responds declares that some drives are linear in voltages and currents, so that
// [Program.Response] need not run their block. At omega rad/s, drive i is the sum
// of gains[i][j] times input j.
func (b *Builder) Responds(drives []Drive, inputs []Expr, gains func(omega float64) [][]complex128) {
	if b.d.laws == nil {
		b.d.laws = map[int]*law{}
	}
	l := &law{drives, inputs, gains}
	for _, d := range drives {
		b.d.laws[d.at] = l
	}
}

// A Response gives the phasors of a program's columns, after the time, when some drives
// have the given phasors at omega rad/s and all other sources are zero.
type Response func(omega float64, drives []complex128) ([]complex128, error)

// Response returns that to the named drives, with the switches as at the start. It is nil unless
// the network is linear, with no valve and no source that a control sets. Columns that are not linear in it give 0.
func (p *Program) Response(drives ...string) (Response, error) {
	if slices.ContainsFunc(p.net.Elements, func(e network.Element) bool { return e.Switch != nil && e.Switch.Valve }) {
		return nil, nil
	}
	run, err := p.Start()
	if err != nil {
		return nil, err
	}
	d := p.circuit.lower(p.settings, flowing{solved: p.flow})
	columns := slices.Clone(p.given)
	system := phasor.System{Network: &d.net, On: map[string]bool{}}
	for _, e := range p.net.Elements {
		system.On[e.Name] = e.Switch != nil && run.s[e.Switch.OnAt] != 0
	}
	var laws []*law
	for _, drive := range d.net.Drives {
		if l := d.laws[drive.At]; l != nil && l.drives[0].at == drive.At {
			laws = append(laws, l)
			for _, input := range l.inputs {
				columns = append(columns, Column{Value: input})
			}
		} else if l == nil && !slices.Contains(drives, drive.Name) {
			return nil, nil
		}
	}
	d.resolve(columns)
	var nodes []*formula.Node
	for _, c := range columns {
		nodes = append(nodes, c.Value.node())
	}
	system.Outputs, nodes = nodes[:len(p.given)], nodes[len(p.given):]
	for _, l := range laws {
		one := phasor.Law{Inputs: nodes[:len(l.inputs)], Gains: l.gains}
		for _, drive := range l.drives {
			one.Drives = append(one.Drives, drive.at)
		}
		system.Laws, nodes = append(system.Laws, one), nodes[len(l.inputs):]
	}
	for _, name := range drives {
		k := slices.IndexFunc(d.net.Drives, func(drive network.Drive) bool { return drive.Name == name })
		if k < 0 {
			return nil, fmt.Errorf("there is no drive %q", name)
		}
		system.Free = append(system.Free, d.net.Drives[k].At)
	}
	if !system.Prepare() {
		return nil, nil
	}
	return func(omega float64, drives []complex128) ([]complex128, error) {
		values, ok := system.Solve(omega, drives)
		if !ok {
			return nil, fmt.Errorf("the network's equations have no solution at %g Hz", omega/(2*math.Pi))
		}
		return values, nil
	}, nil
}
