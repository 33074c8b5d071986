package emt_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"

	"emtsim/emt"
	"emtsim/emt/passive"
	"emtsim/emt/wave"
	"emtsim/switches"
)

// A half-wave rectifier on an inductive load.
func Example() {
	var c emt.Circuit
	err := errors.Join(
		c.Add("v1", passive.VoltageSource, []emt.Node{"a", "0"}, emt.Args{"v": wave.Sin{Amplitude: 100, Frequency: 50}}),
		c.Add("d1", switches.Diode, []emt.Node{"a", "b"}, nil),
		c.Add("l1", passive.Inductor, []emt.Node{"b", "0"}, emt.Args{"l": 50e-3, "rser": 10}),
	)
	if err != nil {
		log.Fatal(err)
	}
	rec, err := c.Simulate(context.Background(), emt.Settings{Step: 50e-6, Stop: 20e-3}, emt.Column{Name: "load", Value: emt.I("l1")})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("peak %.2f %s\n", slices.Max(rec.Signal("load")), rec.Columns[1].Unit)
	// Output: peak 6.28 A
}

// A new model is one declaration. This fuse is a switch, and a block that adds up i²t.
func ExampleModel() {
	fuse := &emt.Model{
		Name:      "fuse",
		Doc:       "A fuse that melts at a given i²t.",
		Terminals: []emt.Terminal{{Name: "a"}, {Name: "b"}},
		Params:    []emt.Param{{Name: "i2t", Unit: "A²s", Doc: "Melting integral", Range: emt.Positive()}},
		Build: func(b *emt.Builder) {
			limit, h := b.Number("i2t"), b.Interval()
			i := b.Read(b.Signal("link.i"))
			heat, melted := b.State("heat", 0, limit), b.Gate("melted")
			b.Step(func(s emt.State) {
				// The gate's edge falls where the heat reaches the limit, between two steps.
				melted.Command(s, true, (limit-s[heat])/(s[i]*s[i]))
				s[heat] += h * s[i] * s[i]
			})
			b.Add("link", switches.Breaker, []emt.Node{b.Node("a"), b.Node("b")}, emt.Args{"trip": melted.Expr(), "ichop": 1e6})
		},
	}

	var c emt.Circuit
	err := errors.Join(
		c.Add("v1", passive.VoltageSource, []emt.Node{"a", "0"}, emt.Args{"v": 100}),
		c.Add("f1", fuse, []emt.Node{"a", "b"}, emt.Args{"i2t": 1.234}),
		c.Add("r1", passive.Resistor, []emt.Node{"b", "0"}, emt.Args{"r": 10}),
	)
	if err != nil {
		log.Fatal(err)
	}
	rec, err := c.Simulate(context.Background(), emt.Settings{Step: 1e-3, Stop: 20e-3})
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range rec.Events {
		fmt.Printf("%s %s at %.2f ms\n", e.Source, e.Text, e.Time*1e3)
	}
	// Output: f1.link opens at 12.34 ms
}

// A long run is streamed, so its memory does not grow.
func ExampleRun_Stream() {
	var c emt.Circuit
	if err := c.Add("c1", passive.Capacitor, []emt.Node{"a", "0"}, emt.Args{"c": 1e-3, "rpar": 1e3, "ic": 10}); err != nil {
		log.Fatal(err)
	}
	settings := emt.Settings{Step: 1, Stop: 2, MaxStep: 1e-4, Start: emt.FromInitialValues}
	program, err := c.Compile(settings, c.DefaultColumns())
	if err != nil {
		log.Fatal(err)
	}
	run, err := program.Start()
	if err != nil {
		log.Fatal(err)
	}
	err = run.Stream(context.Background(), func(row []float64) error {
		_, err := fmt.Printf("%g s: %.4f V\n", row[0], row[1])
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 s: 10.0000 V
	// 1 s: 3.6788 V
	// 2 s: 1.3534 V
}
