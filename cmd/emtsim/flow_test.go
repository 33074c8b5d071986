package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

// flowDeck has a load behind 0.5 pu, and a rectifier at the source.
const flowDeck = `* feeder
.param p=60MW
Xgrid a source3 vll=100k
Xline a b line3 x=50
Xload b load3 vll=100k p={p} at=flow
Xlcc a dc 0 lcc6 s=100MVA v1=100k v2=50k x=0.1 alpha=20 ron=1u
I1 dc 0 1k
`

func TestFlowPrintsTablesAndJSON(t *testing.T) {
	inFolder(t, "a.cir", flowDeck)
	table := strings.Join(strings.Fields(emtsim(t, "flow", "a.cir").expect(0).out), " ")
	for _, want := range []string{"b 94.868 0.94868 -18.4349", "xload b PQ -60.000 0.000", "xline a b 60.000 20.000 0.000 20.000", "xlcc 61.064 1000.000 61.064", "dc 61.064"} {
		if !strings.Contains(table, want) {
			t.Errorf("no %q in %s", want, table)
		}
	}
	var got map[string]any
	if err := json.Unmarshal([]byte(emtsim(t, "flow", "a.cir", "--json", "--set", "p=80MW").expect(0).out), &got); err != nil {
		t.Fatal(err)
	}
	vdc := 3 / math.Pi * (math.Sqrt2*50e3*math.Cos(20*math.Pi/180) - 2.5*1e3)
	for _, c := range []struct {
		list, key string
		index     int
		want      float64
	}{
		{"buses", "v_pu", 1, math.Sqrt(0.8)}, {"buses", "angle", 1, -math.Atan(0.5) * 180 / math.Pi}, {"infeeds", "p", 0, 80e6 + 1e3*vdc},
		{"branches", "q1", 0, 40e6}, {"branches", "p2", 0, -80e6}, {"converters", "idc", 0, 1e3}, {"dc", "v", 0, vdc},
	} {
		list, _ := got[c.list].([]any)
		item, _ := list[c.index].(map[string]any)
		if v, _ := item[c.key].(float64); !(math.Abs(v/c.want-1) < 1e-6) {
			t.Errorf("%s[%d].%s = %g, want %g", c.list, c.index, c.key, v, c.want)
		}
	}
}

func TestAFailedFlowNamesItsBus(t *testing.T) {
	inFolder(t, "a.cir", flowDeck+".tran 50u 1m\n")
	for _, command := range []string{"flow", "run"} {
		if r := emtsim(t, command, "a.cir", "--set", "p=120MW").expect(1, "the largest mismatches are at bus b ("); r.out != "" {
			t.Errorf("%s prints %q", command, r.out)
		}
	}
	emtsim(t, "flow", "a.cir", "--set", "q=1").expect(2, `"q"`)
}
