package emt

import "slices"

// Ratings returns the rated power, in VA, of each instance of the circuit that
// joins AC to DC: one that has the parameter s and the outputs p, q and vdc.
func (f *Flow) Ratings() map[string]float64 {
	ratings := map[string]float64{}
	for _, in := range f.instances {
		gives := func(name string) bool {
			return slices.ContainsFunc(in.model.Outputs, func(o Output) bool { return o.Name == name })
		}
		if k := slices.IndexFunc(in.model.Params, func(p Param) bool { return p.Name == "s" }); k >= 0 && gives("p") && gives("q") && gives("vdc") {
			if s, ok := in.values[k].(float64); ok {
				ratings[in.name] = s
			}
		}
	}
	// An infeed counts all the parts of a model whose s is that of one.
	for _, in := range f.problem.Infeeds {
		if s, rated := ratings[in.Name]; rated {
			ratings[in.Name] = max(s, in.Rating)
		}
	}
	return ratings
}
