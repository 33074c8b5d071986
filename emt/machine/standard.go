package machine

import (
	"slices"

	"emtsim/emt"
	"emtsim/emt/dsp"
)

// standardModels are those of stability programs, under their usual names.
var standardModels = []*emt.Model{
	genrou, gensal, gencls,
	sexs, exst1, esst1a, esst3a, esst4b, ieeet1, ieeex1, exdc2, esdc1a, esdc2a, esac1a,
	gast, hygov, ieeeg1, ggov1, ieeest, st2cut, regca, reeca, reecb, repca,
}

var (
	remoteTerminals = []emt.Terminal{
		terminals[0],
		{Name: "remote", Bus: true, Optional: true, Doc: "The bus whose voltage it holds in the load flow, if not its own"},
	}
	remoteParams = []emt.Param{
		{Name: "vll_remote", Unit: "V", Doc: "Base of `v` at the remote bus; `vll` if left out", Optional: true, Range: emt.Positive()},
		signed("q0", "var", "Reactive power from which the load flow starts, with a remote bus"),
	}
	powerOutputs = []emt.Output{{Name: "pe", Unit: "pu", Doc: "`p` on its rating"}, {Name: "qe", Unit: "pu", Doc: "`q` on its rating"}}
	fieldOutput  = emt.Output{Name: "efd", Unit: "pu", Doc: "Field voltage; of a classical machine, the voltage behind its reactance"}
)

// without returns a model's parameters but for some.
func without(m *emt.Model, names ...string) []emt.Param {
	return slices.DeleteFunc(slices.Clone(m.Params), func(p emt.Param) bool { return slices.Contains(names, p.Name) })
}

var genrou = &emt.Model{
	Name: "genrou",
	Doc: "The round-rotor machine GENROU, with its stator transients. It is `machine` with the time constants of both axes read by the " +
		"classical formulas, as stability programs do, and with a constant power, not torque, if `pm` is left out. It does not saturate if `s10` is 0.",
	Terminals: remoteTerminals,
	Params:    slices.Concat(ratingParams, standardParams, woundParams, remoteParams),
	Outputs:   slices.Concat(Synchronous.Outputs, powerOutputs, []emt.Output{fieldOutput}),
	Build:     func(b *emt.Builder) { buildStandard(b, false) },
}

var gensal = &emt.Model{
	Name:      "gensal",
	Doc:       "The salient-pole machine GENSAL: `genrou` with one circuit on the q axis, and saturation by E′q. Leave out `xqp` and `tq0p`.",
	Terminals: remoteTerminals,
	Params:    genrou.Params,
	Outputs:   genrou.Outputs,
	Build:     func(b *emt.Builder) { buildStandard(b, true) },
}

func buildStandard(b *emt.Builder, byField bool) {
	if r, ok := readRotor(b, classicalWindings); ok {
		r.standard, r.saturatesByField = true, byField
		if b.Number("s10") == 0 {
			r.saturation = saturation{}
		}
		build(b, r)
	}
}

var gencls = &emt.Model{
	Name:      "gencls",
	Doc:       "The classical machine GENCLS. It is `machine_classical`, and an infinite bus behind `xdp` if `h` is 0.",
	Terminals: remoteTerminals,
	Params: slices.Concat(without(Classical, "h"), remoteParams, []emt.Param{
		{Name: "h", Unit: "s", Doc: "Inertia constant, or 0 for an infinite one", Range: emt.NonNegative()},
	}),
	Outputs: slices.Concat(outputs, powerOutputs, []emt.Output{fieldOutput}),
	Build: func(b *emt.Builder) {
		behind := axis{synchronous: b.Number("xdp"), subtransient: b.Number("xdp")}
		build(b, &rotor{d: behind, q: behind, ra: b.Number("ra"), standard: true})
	},
}

func definePowers(b *emt.Builder) {
	b.Define("pe", b.Signal("p").Scale(1/b.Number("s")))
	b.Define("qe", b.Signal("q").Scale(1/b.Number("s")))
}

// holdRemote makes an infeed's reactive power the one that holds the remote bus, if there is one.
func holdRemote(b *emt.Builder, in *emt.Infeed) {
	const sharing = 1e-6 // pu, the droop by which units share one bus
	remote, rating := b.Node("remote"), b.Number("s")
	if remote == "" || in.Holds != emt.PV {
		return
	}
	volts, lo, hi := b.NumberOr("vll_remote", b.Number("vll")), in.Qmin, in.Qmax
	order, own := b.Number("v"), b.Signal("_q")
	in.Holds, in.Q = emt.PQ, b.Unknown("_q", emt.Unknown{
		Guess: dsp.Limit(b.Number("q0"), lo, hi), Scale: rating,
		Error: func(f *emt.Flow) float64 {
			return order - dsp.Abs(f.Voltage(remote))/dsp.Peak(volts) - sharing*f.Mean(own)/rating
		},
		Limits: func(*emt.Flow) (float64, float64) { return lo, hi },
	})
}
