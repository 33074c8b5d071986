package benchmarks_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
)

// repeated39 returns copies of the 39-bus system with one slack. Each copy is tied at
// bus 16 to the one that parent names, and balances itself, so that the ties are idle.
func repeated39(t testing.TB, copies int, parent func(k int) int) string {
	t.Helper()
	example, err := netlists.FindExample("ieee39")
	if err != nil {
		t.Fatal(err)
	}
	head, body, _ := strings.Cut(example.Text, "* Generators.")
	body, _, _ = strings.Cut(body, "Xfault")
	var slack float64
	for _, x := range loadFlow(t, example.Text).Exchanges() {
		if x.Holds == emt.Slack {
			slack = real(x.Powers[0])
		}
	}
	body = strings.Replace(body, "slack=1", fmt.Sprintf("slack={first} p=%.3f", slack), 1)
	var text strings.Builder
	buses := regexp.MustCompile(`(?m)^X(\w+) +(\d+)( +\d+)? `)
	text.WriteString(head)
	for k := range copies {
		text.WriteString(buses.ReplaceAllStringFunc("* "+strings.Replace(body, "{first}", fmt.Sprint(1-min(k, 1)), 1), func(start string) string {
			return strings.Join(strings.Fields(start), fmt.Sprintf("_%d ", k)) + fmt.Sprintf("_%d ", k)
		}))
		if k > 0 {
			fmt.Fprintf(&text, "Xtie%d 16_%[1]d 16_%d line r=0.002 x=0.02\n", k, parent(k))
		}
	}
	return text.String()
}

func chain(k int) int { return k - 1 }

func parseForFlow(t testing.TB, text string) *netlists.Deck {
	t.Helper()
	deck, err := netlists.Parse("grid", text, netlists.Options{TranOptional: true})
	if err != nil {
		t.Fatal(err)
	}
	return deck
}

func loadFlow(t testing.TB, text string) *emt.Flow {
	t.Helper()
	deck := parseForFlow(t, text)
	flow, err := deck.Circuit.LoadFlow(deck.Settings)
	if err != nil {
		t.Fatal(deck.Explain(err))
	}
	return flow
}

func TestRepeatedSystemsHaveTheVoltagesOfOne(t *testing.T) {
	single := map[string]emt.FlowBus{}
	for _, bus := range loadFlow(t, repeated39(t, 1, chain)).Buses() {
		single[strings.TrimSuffix(bus.Name, "_0")] = bus
	}
	random := rand.New(rand.NewPCG(39, 1))
	for _, c := range []struct {
		copies int
		parent func(int) int
	}{{26, chain}, {60, chain}, {26, func(int) int { return 0 }}, {26, random.IntN}} {
		flow := loadFlow(t, repeated39(t, c.copies, c.parent))
		if len(flow.Buses()) != 39*c.copies || flow.Iterations() > 7 {
			t.Errorf("%d copies have %d buses, and took %d iterations", c.copies, len(flow.Buses()), flow.Iterations())
		}
		for _, bus := range flow.Buses() {
			name, _, _ := strings.Cut(bus.Name, "_")
			if want := single[name]; !(math.Abs(bus.Volts/want.Volts-1) < 1e-6 && math.Abs(bus.Angle-want.Angle) < 1e-3) {
				t.Fatalf("of %d copies, %+v differs from %+v", c.copies, bus, want)
			}
		}
	}
}

func TestAFlowThatFailsBlamesTheControlAtItsLimit(t *testing.T) {
	deck := parseForFlow(t, `An LCC whose 459 kV at no load cannot give 500 kV
Xgrid grid source3 vll=345k ssc=10000MVA
Xlcc grid dc 0 lcc12 s=300MVA v1=345k v2=170k x=0.15 alpha={xcurrent.alpha}
Xvoltage lcc_voltage order=500k vdc={v(dc)} vrated=500k irated=1250
Xcurrent lcc_current order={xvoltage.order} idc={xlcc.idc} irated=1250
Xvsc town dc 0 vsc s=500MVA vll=345k vdc=500k v2=230k direct=1
Xload town load3 p=400MW vll=345k
`)
	_, err := deck.Circuit.LoadFlow(deck.Settings)
	failure, ok := errors.AsType[*emt.FlowError](deck.Explain(err))
	if !ok || !strings.HasPrefix(failure.Message, "grid:5: Xcurrent: its alpha runs into the limit") || strings.Contains(failure.Message, "._") {
		t.Errorf("got %v", failure)
	}
}

// BenchmarkFlow solves chains of about 200, 2,000 and 20,000 buses.
func BenchmarkFlow(b *testing.B) {
	for _, copies := range []int{5, 50, 500} {
		b.Run(fmt.Sprint(39*copies), func(b *testing.B) {
			deck := parseForFlow(b, repeated39(b, copies, chain))
			for b.Loop() {
				if _, err := deck.Circuit.LoadFlow(deck.Settings); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
