package control_test

import (
	"math"
	"testing"
)

func TestDispatchSharesALostLineAndNothingElse(t *testing.T) {
	const trip = "time < 0.5 ? 760 : 0"
	for _, c := range []struct {
		name, p, params string
		want1, want2    float64
		logged          int
	}{
		{"trip", trip, "k=0.75", 1100 + 570, 500 + 190, 1},
		{"trip past a limit", trip, "k=0.1 max2=1000", 1100 + 76, 1000, 1},
		{"trip of a line that flowed back", "time < 0.5 ? -200 : 0", "k=0.5", 1000, 400, 1},
		{"trip after a fault", "time < 0.5 ? 760 : time < 0.58 ? 200 : 0", "k=1", 1100 + 760, 500, 1},
		{"trip after a change of load", "time < 0.1 ? 760 : time < 1.5 ? 400 : 0", "k=1 t_memory=0.2", 1500, 500, 1},
		{"disabled", trip, "k=0.5 enable=0", 1100, 500, 1},
		{"reclosure", "time < 0.5 || time > 1.5 ? 760 : 0", "k=0.5", 1100, 500, 2},
		{"fault elsewhere", "time < 0.5 || time > 0.59 ? 760 : 0", "k=0.5", 1100, 500, 0},
		{"swing through zero", "760 + 1000*sin(7*time)", "k=0.5", 1100, 500, 0},
		{"line that never was in service", "0", "k=0.5", 1100, 500, 0},
	} {
		r := runBlocks(t, "X1 dispatch order1=1100 order2=500 p={"+c.p+"} "+c.params+"\n.tran 1m 2\n.save x1.order1 x1.order2")
		one, two := r.Signal("x1.order1"), r.Signal("x1.order2")
		if math.Abs(one[2000]-c.want1) > 2 || math.Abs(two[2000]-c.want2) > 2 || len(r.Events) != c.logged {
			t.Errorf("%s: the orders end at %g and %g with the log %v, want %g and %g", c.name, one[2000], two[2000], r.Events, c.want1, c.want2)
		}
		if one[595] != 1100 || two[595] != 500 {
			t.Errorf("%s: the orders moved before the delay had passed", c.name)
		}
	}
}
