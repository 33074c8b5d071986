package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"emtsim/netlists/study"
)

var podMethod = command{
	name: "pod", args: "NETLIST --input NAME --output SIGNAL [FLAGS]",
	summary: "Damp one mode with lead-lag stages, by the residue method",
	details: "Of several inputs and outputs it takes the pair with the largest residue." + loopHelp,
	setup:   setupPOD,
}

var placeMethod = command{
	name: "place", args: "NETLIST --input NAME --output SIGNAL --pole POLE... [FLAGS]",
	summary: "Move modes to given poles, with several inputs",
	details: "It names the modes that the inputs cannot move, and leaves those that are not chosen where they are." + loopHelp,
	setup:   setupPlace,
}

var mlqgMethod = command{
	name: "mlqg", args: "NETLIST --input NAME --output SIGNAL [FLAGS]",
	summary: "Damp several modes by modal LQG, with delayed remote signals",
	details: "It ranks the inputs and the outputs by their residues, and finds the weights that give the damping." + loopHelp,
	setup:   setupMLQG,
}

func setupPOD(flags *pflag.FlagSet) action {
	j := addLoopFlags(flags, "damp the mode nearest `F` hertz (default the least damped swing)")
	o, angle := study.PODOptions{Damping: 0.15}, 0.0
	positiveVar(flags, &o.Damping, "damping", "aim for the damping `RATIO`")
	numberVar(flags, &o.LowPass, "lowpass", "add a low-pass filter of time constant `T`")
	numberVar(flags, &angle, "angle", "give the stages a lead of `DEGREES` at the mode, or a lag if negative (default from the residue)")
	return j.act(flags, func() error {
		if flags.Changed("angle") {
			o.Angle = &angle
		}
		return nil
	}, func(s *study.Study) (*study.Design, error) {
		o.LoopOptions = j.LoopOptions
		return s.POD(j.context(), o)
	})
}

func addObserverFlags(flags *pflag.FlagSet, o *study.Observer) {
	o.Recovery = 1
	numberVar(flags, &o.Recovery, "recovery", "assume `RATIO` times as much noise at the inputs as on the modes, for loop-transfer recovery")
	flags.IntVar(&o.Order, "order", 0, "reduce the model to `N` states (default the fewest that work)")
}

func setupPlace(flags *pflag.FlagSet) action {
	j := addLoopFlags(flags, "move the mode nearest `F` hertz, or nearest an eigenvalue such as -0.7; may be repeated (default the least damped swings)")
	var o study.PlaceOptions
	addObserverFlags(flags, &o.Observer)
	texts := flags.StringArray("pole", nil, "ask for the `POLE` in 1/s, such as -5, or -3+9j for a pair; a swing takes two, or a pair")
	return j.act(flags, func() error {
		if len(*texts) == 0 {
			return fmt.Errorf("%w: --pole is missing", errArguments)
		}
		for _, text := range *texts {
			pole, err := j.parseComplex(text)
			if err != nil {
				return usagef("--pole %s: %v", text, err)
			}
			o.Poles = append(o.Poles, pole)
		}
		return nil
	}, func(s *study.Study) (*study.Design, error) {
		o.LoopOptions = j.LoopOptions
		return s.Place(j.context(), o)
	})
}

func setupMLQG(flags *pflag.FlagSet) action {
	j := addLoopFlags(flags, "weight the mode nearest `F` hertz; may be repeated (default every swing that has less than --damping)")
	var o study.MLQGOptions
	addObserverFlags(flags, &o.Observer)
	dampings := flags.StringArray("damping", nil, "aim for the damping `RATIO`; once for all modes, or once for each --mode (default 0.1)")
	weights := flags.StringArray("weight", nil, "give a --mode the weight `W` in 1/s², in place of --damping")
	flags.IntVar(&o.BestInputs, "best-inputs", 0, "use only the `N` best inputs (default all)")
	flags.IntVar(&o.BestOutputs, "best-outputs", 0, "use only the `N` best outputs (default all)")
	return j.act(flags, func() (err error) {
		if o.Weights, err = j.numbers("--weight", *weights, max(len(j.Modes), 1), "--mode"); err == nil {
			o.Dampings, err = j.numbers("--damping", *dampings, max(len(j.Modes), 1), "--mode")
		}
		return err
	}, func(s *study.Study) (*study.Design, error) {
		o.LoopOptions = j.LoopOptions
		return s.MLQG(j.context(), o)
	})
}
