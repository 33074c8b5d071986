package benchmarks_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// acCases name an example, and after a hyphen the parameter that picks its second operating point.
var acCases = []string{"kundur", "ieee14", "ieee14-case_p", "ieee39", "ieee39-case_h"}

func acOptions(name string) (example string, o netlists.Options) {
	example, variant, found := strings.Cut(name, "-")
	o.Set = map[string]float64{}
	if found {
		o.Set[variant] = 1
	}
	return example, o
}

func acFlow(t *testing.T, name string, o netlists.Options) *emt.Flow {
	t.Helper()
	example, err := netlists.FindExample(name)
	if err != nil {
		t.Fatal(err)
	}
	deck, err := netlists.Parse(name, example.Text, o)
	if err != nil {
		t.Fatal(err)
	}
	flow, err := deck.Circuit.LoadFlow(deck.Settings)
	if err != nil {
		t.Fatal(err)
	}
	return flow
}

func TestFlowsMatchThePublishedSolutions(t *testing.T) {
	for _, name := range acCases {
		text, err := os.ReadFile("testdata/flow/" + name + ".csv")
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		example, o := acOptions(name)
		flow := acFlow(t, example, o)
		if len(flow.Buses()) != len(rows)-1 || len(flow.Notes()) > 0 {
			t.Fatalf("%s has %d buses, and the notes %v", name, len(flow.Buses()), flow.Notes())
		}
		var size, angle float64
		for k, bus := range flow.Buses() {
			v, _ := strconv.ParseFloat(rows[k+1][1], 64)
			degrees, _ := strconv.ParseFloat(rows[k+1][2], 64)
			size, angle = max(size, math.Abs(bus.Volts/bus.Nominal-v)), max(angle, math.Abs(bus.Angle-degrees))
		}
		t.Logf("%s is within %.1e pu and %.1e°", name, size, angle)
		if !(size < 0.001 && angle < 0.05) {
			t.Fail()
		}
	}
}

// holdsItsFlow runs an example for 10 s with no fault, and compares each machine with the load flow.
func holdsItsFlow(t *testing.T, example string, o netlists.Options) {
	t.Helper()
	o.Set["t_fault"] = 99
	flow := acFlow(t, example, o)
	machines := slices.DeleteFunc(flow.Exchanges(), func(x emt.FlowExchange) bool { return !strings.HasPrefix(x.Name, "xg") })
	for _, m := range machines {
		o.Save = append(o.Save, m.Name+".p")
	}
	r, worst := runDeck(t, example, o), 0.0
	for _, m := range machines {
		want, p := real(m.Powers[0]), r.Signal(m.Name+".p")
		base := math.Abs(want)
		if base < 1e6 { // a condenser
			base = math.Abs(imag(m.Powers[0]))
		}
		worst = max(worst, (slices.Max(p)-want)/base, (want-slices.Min(p))/base)
	}
	t.Logf("%d machines stay within %.1e of their powers", len(machines), worst)
	if len(machines) < 4 || !(worst < 0.002) || slices.Max(r.Values[0]) < 9.999 {
		t.Fail()
	}
}

func TestARunHoldsItsLoadFlow(t *testing.T) {
	for _, name := range []string{"kundur", "ieee14", "ieee39"} {
		t.Run(name, func(t *testing.T) {
			example, o := acOptions(name)
			holdsItsFlow(t, example, o)
		})
	}
}
