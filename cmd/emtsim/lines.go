package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"emtsim/cmd/internal/figure"
	"emtsim/emt"
	"emtsim/emt/lines"
)

var linesCommand = command{
	name: "lines", args: "NETLIST [INSTANCE]... [--freq LIST] [FLAGS]",
	summary: "Give the constants of overhead lines and cables over frequency",
	details: "All are for a kilometre. Without INSTANCE it takes each overhead and cable of the netlist.",
	setup:   setupLines,
}

type lineReport struct {
	Name      string            `json:"name"`
	Constants []lines.Constants `json:"constants"`
}

func setupLines(flags *pflag.FlagSet) action {
	netlist := addNetlistFlags(flags)
	netlist.options.TranOptional, netlist.unchecked = true, true
	list := flags.String("freq", "", "the frequencies in hertz, as a,b,c or `lo:hi:count`; by default the decades and the system's")
	asJSON, plot := flags.Bool("json", false, "print JSON, with the whole matrices"), flags.String("plot", "", "draw the first line's constants in `FIGURE`: .png, .svg or .pdf")
	return func(c *console, args []string) error {
		if len(args) == 0 {
			return fmt.Errorf("%w: NETLIST is missing", errArguments)
		}
		s, err := netlist.load(c, args[0])
		if err != nil {
			return err
		}
		deck := s.Deck()
		system := cmp.Or(deck.Settings.Frequency, 50)
		frequencies := slices.Compact(slices.Sorted(slices.Values([]float64{0.01, 1, 10, system, 100, 1e3, 1e4, 1e5, 1e6})))
		if *plot != "" && *list == "" {
			*list = "0.01:1e6:97"
		}
		if *list != "" {
			if frequencies, err = c.parseFrequencies(*list); err != nil {
				return err
			}
		}
		chosen, err := chooseLines(deck.Circuit, args[1:])
		if err != nil {
			return err
		}
		var reports []lineReport
		for _, in := range chosen {
			constants, err := lines.ConstantsOf(in, frequencies)
			if faulty := (*emt.Error)(nil); errors.As(err, &faulty) {
				return deck.Explain(err)
			} else if err != nil {
				return usageError{err}
			}
			reports = append(reports, lineReport{in.Name(), constants})
		}
		switch {
		case *plot != "":
			return c.drawLine(reports[0], *plot)
		case *asJSON:
			return c.printJSON(reports)
		}
		for _, r := range reports {
			c.printLine(r, system)
		}
		return nil
	}
}

func chooseLines(circuit *emt.Circuit, names []string) ([]emt.Instance, error) {
	all := slices.DeleteFunc(circuit.Instances(), func(in emt.Instance) bool { return !slices.Contains(lines.Models(), in.Model()) })
	if len(all) == 0 {
		return nil, usagef("the netlist has no overhead and no cable")
	} else if len(names) == 0 {
		return all, nil
	}
	var chosen []emt.Instance
	for _, name := range names {
		k := slices.IndexFunc(all, func(in emt.Instance) bool { return strings.EqualFold(in.Name(), name) })
		if k < 0 {
			return nil, usagef("there is no overhead or cable %q; the first is %q", name, all[0].Name())
		}
		chosen = append(chosen, all[k])
	}
	return chosen, nil
}

func (c *console) printLine(r lineReport, system float64) {
	number := func(v float64) string { return fmt.Sprintf("%.5g", v) }
	c.printf("%s\n\n", r.Name)
	matrices := [][]string{{"Hz", "conductors", "Ω/km", "mH/km", "nF/km", "surge Ω"}}
	waves := [][]string{{"Hz", "mode", "km/ms", "Np/km"}}
	for _, at := range r.Constants {
		for i, m := range at.Modes {
			waves = append(waves, []string{number(at.Frequency), fmt.Sprint(i + 1), number(m.Speed / 1e6), number(m.Attenuation)})
			for j := range i + 1 {
				row := []string{number(at.Frequency), fmt.Sprint(i+1, ",", j+1), number(at.R[i][j]), number(1e3 * at.L[i][j]), number(1e9 * at.C[i][j]), ""}
				if i == j {
					row[5] = number(at.Surge[i])
				}
				matrices = append(matrices, row)
			}
		}
	}
	c.printTable(matrices)
	c.printf("\n")
	c.printTable(waves)
	for _, at := range r.Constants {
		if p, z := at.Positive, at.Zero; p != nil && (at.Frequency == system || len(r.Constants) == 1) {
			c.printf("\nAt %g Hz, as if transposed, the surge impedances of the sequences are %.4g and %.4g Ω.\n", at.Frequency, p.Surge, z.Surge)
			if len(at.Modes) == 3 {
				c.printf("For line3: r=%.5g x=%.5g b=%.5g r0=%.5g x0=%.5g b0=%.5g\n", p.R, p.X, p.B, z.R, z.X, z.B)
			}
		}
	}
	c.printf("\n")
}

func (c *console) drawLine(r lineReport, path string) error {
	if err := figure.CheckName(path); err != nil {
		return usageError{err}
	}
	f := figure.Spectra{Title: r.Name}
	panel := func(label, curve string, logarithmic bool, value func(at lines.Constants, k int) float64) {
		p := figure.Panel{Label: label, Logarithmic: logarithmic}
		for k := range r.Constants[0].Modes {
			one := figure.Curve{Name: fmt.Sprint(curve, " ", k+1)}
			for _, at := range r.Constants {
				one.Values = append(one.Values, value(at, k))
			}
			p.Curves = append(p.Curves, one)
		}
		f.Panels = append(f.Panels, p)
	}
	for _, at := range r.Constants {
		f.Frequencies = append(f.Frequencies, at.Frequency)
	}
	panel("R (Ω/km)", "conductor", true, func(at lines.Constants, k int) float64 { return at.R[k][k] })
	panel("L (mH/km)", "conductor", false, func(at lines.Constants, k int) float64 { return 1e3 * at.L[k][k] })
	panel("surge impedance (Ω)", "conductor", true, func(at lines.Constants, k int) float64 { return at.Surge[k] })
	panel("speed (km/ms)", "mode", false, func(at lines.Constants, k int) float64 { return at.Modes[k].Speed / 1e6 })
	panel("attenuation (Np/km)", "mode", true, func(at lines.Constants, k int) float64 { return at.Modes[k].Attenuation })
	if err := f.Save(path); err != nil {
		return err
	}
	c.notef("wrote %s", path)
	return nil
}
