package main

import (
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"emtsim/emt"
	"emtsim/netlists/format"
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
		s, err := netlist.load(c, path)
		if err != nil {
			return err
		}
		flow, err := s.Flow()
		if err != nil {
			return err
		}
		report := newFlowReport(flow)
		if *asJSON {
			return c.printJSON(report)
		}
		c.printFlow(report)
		return nil
	}
}

type flowReport struct {
	Iterations int             `json:"iterations"`
	Buses      []flowBus       `json:"buses"`
	Infeeds    []flowInfeed    `json:"infeeds"`
	Branches   []flowBranch    `json:"branches"`
	Converters []flowConverter `json:"converters"`
	DC         []flowNode      `json:"dc"`
	Controls   []flowValue     `json:"controls"`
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

// A flowBranch has the powers into its two ends.
type flowBranch struct {
	Name string  `json:"name"`
	From string  `json:"from"`
	To   string  `json:"to"`
	P1   float64 `json:"p1"`
	Q1   float64 `json:"q1"`
	P2   float64 `json:"p2"`
	Q2   float64 `json:"q2"`
}

type flowConverter struct {
	Name string  `json:"name"`
	Vdc  float64 `json:"vdc"`
	Idc  float64 `json:"idc"`
	P    float64 `json:"p"`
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
	r := flowReport{flow.Iterations(), []flowBus{}, []flowInfeed{}, []flowBranch{}, []flowConverter{}, []flowNode{}, []flowValue{}}
	for _, b := range flow.Buses() {
		bus := flowBus{Name: b.Name, V: b.Volts, Angle: b.Angle}
		if b.Nominal > 0 {
			bus.PU = new(b.Volts / b.Nominal)
		}
		r.Buses = append(r.Buses, bus)
	}
	for _, x := range flow.Exchanges() {
		r.add(x)
	}
	for _, v := range flow.DCVoltages() {
		r.DC = append(r.DC, flowNode{v.Name, v.Value})
	}
	for _, u := range flow.Unknowns() {
		r.Controls = append(r.Controls, flowValue(u))
	}
	return r
}

func (r *flowReport) add(x emt.FlowExchange) {
	if x.Converter {
		r.Converters = append(r.Converters, flowConverter{x.Name, x.Vdc, x.Idc, x.Vdc * x.Idc})
	}
	if len(x.Buses) == 2 {
		from, to := -x.Powers[0], -x.Powers[1]
		r.Branches = append(r.Branches, flowBranch{x.Name, x.Buses[0], x.Buses[1], real(from), imag(from), real(to), imag(to)})
		return
	}
	kind := "other"
	if x.Infeed {
		kind = x.Holds.String()
	}
	for k, power := range x.Powers {
		r.Infeeds = append(r.Infeeds, flowInfeed{x.Name, x.Buses[k], kind, real(power), imag(power), x.Limited})
	}
}

func (c *console) printFlow(r flowReport) {
	volts, dcVolts, watts := r.units()
	active, reactive := watts.prefix+"W", watts.prefix+"var"
	c.printf("The load flow converged in %s.\n", format.Count(r.Iterations, "iteration"))
	printSection(c, r.Buses, []string{"bus", volts.prefix + "V", "pu", "deg"}, func(b flowBus) []string {
		pu := "-"
		if b.PU != nil {
			pu = decimals(*b.PU, 5)
		}
		return []string{b.Name, volts.format(b.V), pu, decimals(b.Angle, 4)}
	})
	printSection(c, r.Infeeds, []string{"into the bus", "bus", "type", active, reactive}, func(in flowInfeed) []string {
		return []string{in.Name, in.Bus, in.Type, watts.format(in.P), watts.format(in.Q), atLimit(in.Limited)}
	})
	printSection(c, r.Branches, []string{"branch", "from", "to", active + " sent", reactive + " sent", active + " lost", reactive + " lost"}, func(b flowBranch) []string {
		return []string{b.Name, b.From, b.To, watts.format(b.P1), watts.format(b.Q1), watts.format(b.P1 + b.P2), watts.format(b.Q1 + b.Q2)}
	})
	printSection(c, r.Converters, []string{"into the DC side", dcVolts.prefix + "V", "A", active}, func(v flowConverter) []string {
		return []string{v.Name, dcVolts.format(v.Vdc), decimals(v.Idc, 3), watts.format(v.P)}
	})
	printSection(c, r.DC, []string{"DC node", dcVolts.prefix + "V"}, func(n flowNode) []string { return []string{n.Name, dcVolts.format(n.V)} })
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

// units returns the multiples that suit the largest voltages and power.
func (r *flowReport) units() (volts, dcVolts, watts multiple) {
	var ac, dc, p float64
	for _, b := range r.Buses {
		ac = max(ac, b.V)
	}
	for _, n := range r.DC {
		dc = max(dc, math.Abs(n.V))
	}
	for _, in := range r.Infeeds {
		p = max(p, math.Hypot(in.P, in.Q))
	}
	watts = (multiple{"k", 1e3})
	if p >= 1e6 {
		watts = multiple{"M", 1e6}
	}
	return voltsFor(ac), voltsFor(dc), watts
}

func voltsFor(largest float64) multiple {
	if largest >= 2e3 {
		return multiple{"k", 1e3}
	}
	return multiple{"", 1}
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
