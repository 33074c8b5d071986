package grid_test

import (
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/emt/grid"
)

func TestWrongDataAreNamed(t *testing.T) {
	transformer := emt.Args{"s": 1e6, "v1": 11e3, "v2": 400, "x": 0.05}
	for _, c := range []struct {
		model *emt.Model
		args  emt.Args
		want  string
	}{
		{grid.Source3, emt.Args{"vll": 400, "ssc": 1e6, "l": 1e-3}, `give "ssc" or "l"`},
		{grid.Source3, emt.Args{"vll": 400, "xr": 5}, `"xr" needs "ssc"`},
		{grid.Source3, emt.Args{"vll": 400, "p": 5, "f": 60}, "system frequency"},
		{grid.Transformer3, with(transformer, emt.Args{"group": "Yd0"}), "can give 11 or 1"},
		{grid.Transformer3, with(transformer, emt.Args{"group": "Dyn13"}), "not a vector group"},
		{grid.Transformer3, with(transformer, emt.Args{"group": "Dyn1", "rn1": 5}), "needs an N on side 1"},
		{grid.Transformer3, with(transformer, emt.Args{"knee": 1.2}), `"knee" needs "im"`},
		{grid.Transformer3, with(transformer, emt.Args{"knee": 1.2, "im": 0.01, "xair": 0.02}), `"xair" must lie`},
		{grid.Transformer3, with(transformer, emt.Args{"knee": 1.2, "im": 0.01, "residual": 0.5}), "three values"},
		{grid.Line3, emt.Args{"x": 1, "model": "wave"}, "both inductance and capacitance"},
		{grid.Line3, emt.Args{"x": 1, "s": 1e8}, `"s" needs "vll"`},
		{grid.Line3, emt.Args{"x": 1, "l": 1}, `give "x" or "l"`},
		{grid.Transformer3, with(transformer, emt.Args{"ic": []float64{1, -1}}), "three currents"},
		{grid.Line3, emt.Args{"b": 1}, "series impedance"},
		{grid.Load3, emt.Args{"vll": 400, "p": emt.Time()}, `needs "s"`},
		{grid.RLC3, nil, "at least one"},
		{grid.Filter3, emt.Args{"l": 1}, `needs "c"`},
		{grid.Filter3, emt.Args{"q": 1e6, "vll": 400, "order": 1}, "above 1"},
		{grid.Filter3, emt.Args{"c": 1e-6, "rp": 5}, "none of them"},
		{grid.PMU, emt.Args{"tau": 1e-3}, "at least a cycle"},
	} {
		var circuit emt.Circuit
		err := circuit.Add("x", c.model, []emt.Node{"a", "b"}[:len(c.model.Terminals)], c.args)
		if err == nil {
			_, err = circuit.Compile(emt.Settings{Step: 50e-6, Stop: 0.01}, nil)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %v gave the error %v, want one with %s", c.model.Name, c.args, err, c.want)
		}
	}
}
