package main

import (
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"emtsim/emt"
)

var flowCommand = command{
	name: "flow", args: "NETLIST [FLAGS]",
	summary: "Solve the AC/DC load flow",
	setup:   setupFlow,
}

func setupFlow(flags *pflag.FlagSet) action {
	netlist := addNetlistFlags(flags)
	asJSON := flags.Bool("json", false, "print JSON, in SI units and degrees")
	return func(c *console, args []string) error {
		path, err := oneArgument(args, "NETLIST")
		if err != nil {
			return err
		}
		netlist.options.TranOptional = true
		deck, err := netlist.load(c, path)
		if err != nil {
			return err
		}
		flow, err := deck.Circuit.LoadFlow(deck.Settings)
		if err != nil {
			return deck.Explain(err)
		}
		c.report(deck.Notes)
		c.report(deck.Annotate(flow.Notes()))
		report := newFlowReport(flow)
		if *asJSON {
			return c.printJSON(report)
		}
		c.printFlow(report)
		return nil
	}
}

type flowReport struct {
	Iterations int          `json:"iterations"`
	Buses      []flowBus    `json:"buses"`
	Infeeds    []flowInfeed `json:"infeeds"`
	DC         []flowNode   `json:"dc"`
	Controls   []flowValue  `json:"controls"`
}

type flowBus struct {
	Name  string   `json:"name"`
	V     float64  `json:"v"`
	PU    *float64 `json:"v_pu"` // null if the bus has no rated voltage
	Angle float64  `json:"angle"`
}

type flowInfeed struct {
	Name    string  `json:"name"`
	Bus     string  `json:"bus"`
	Type    string  `json:"type"`
	P       float64 `json:"p"`
	Q       float64 `json:"q"`
	Limited bool    `json:"limited"`
}

type flowNode struct {
	Name string  `json:"name"`
	V    float64 `json:"v"`
}

type flowValue struct {
	Name    string  `json:"name"`
	Value   float64 `json:"value"`
	Limited bool    `json:"limited"`
}

func newFlowReport(flow *emt.Flow) flowReport {
	r := flowReport{flow.Iterations(), []flowBus{}, []flowInfeed{}, []flowNode{}, []flowValue{}}
	for _, b := range flow.Buses() {
		bus := flowBus{Name: b.Name, V: b.Volts, Angle: b.Angle}
		if b.Nominal > 0 {
			bus.PU = new(b.Volts / b.Nominal)
		}
		r.Buses = append(r.Buses, bus)
	}
	for _, in := range flow.Infeeds() {
		r.Infeeds = append(r.Infeeds, flowInfeed{in.Name, in.Bus, in.Holds.String(), in.P, in.Q, in.Limited})
	}
	for _, v := range flow.DCVoltages() {
		r.DC = append(r.DC, flowNode{v.Name, v.Value})
	}
	for _, u := range flow.Unknowns() {
		r.Controls = append(r.Controls, flowValue(u))
	}
	return r
}

func (c *console) printFlow(r flowReport) {
	volts, watts := r.units()
	c.printf("The load flow converged in %s.\n", count(r.Iterations, "iteration"))
	printSection(c, r.Buses, []string{"bus", volts.prefix + "V", "pu", "deg"}, func(b flowBus) []string {
		pu := "-"
		if b.PU != nil {
			pu = decimals(*b.PU, 5)
		}
		return []string{b.Name, volts.format(b.V), pu, decimals(b.Angle, 4)}
	})
	printSection(c, r.Infeeds, []string{"into the bus", "bus", "type", watts.prefix + "W", watts.prefix + "var"}, func(in flowInfeed) []string {
		return []string{in.Name, in.Bus, in.Type, watts.format(in.P), watts.format(in.Q), atLimit(in.Limited)}
	})
	printSection(c, r.DC, []string{"DC node", volts.prefix + "V"}, func(n flowNode) []string { return []string{n.Name, volts.format(n.V)} })
	printSection(c, r.Controls, []string{"control", "value"}, func(v flowValue) []string {
		return []string{v.Name, fmt.Sprintf("%.6g", v.Value), atLimit(v.Limited)}
	})
}

func printSection[T any](c *console, items []T, head []string, row func(T) []string) {
	if len(items) == 0 {
		return
	}
	rows := [][]string{head}
	for _, item := range items {
		rows = append(rows, row(item))
	}
	c.printf("\n")
	c.printTable(rows)
}

// A multiple is the unit of a column.
type multiple struct {
	prefix string
	size   float64
}

func (m multiple) format(v float64) string { return decimals(v/m.size, 3) }

// units returns the multiples that suit the largest voltage and power.
func (r flowReport) units() (volts, watts multiple) {
	var v, p float64
	for _, b := range r.Buses {
		v = max(v, b.V)
	}
	for _, n := range r.DC {
		v = max(v, math.Abs(n.V))
	}
	for _, in := range r.Infeeds {
		p = max(p, math.Hypot(in.P, in.Q))
	}
	volts, watts = multiple{"", 1}, multiple{"k", 1e3}
	if v >= 2e3 {
		volts = multiple{"k", 1e3}
	}
	if p >= 1e6 {
		watts = multiple{"M", 1e6}
	}
	return volts, watts
}

// decimals formats v to some places, with no sign on a zero.
func decimals(v float64, places int) string {
	if math.Abs(v) < 0.5*math.Pow10(-places) {
		v = 0
	}
	return fmt.Sprintf("%.*f", places, v)
}

func atLimit(limited bool) string {
	if limited {
		return "at a limit"
	}
	return ""
}
