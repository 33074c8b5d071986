package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strings"

	"emtsim/cmd/internal/figure"
	"emtsim/emt/result"
	"emtsim/emt/scan"
)

type scanReport struct {
	*scan.Result
	options *scan.Options
}

func pairsOf(values []complex128) (all []pair) {
	for _, v := range values {
		all = append(all, pairOf(v))
	}
	return all
}

func (r scanReport) object() map[string]any {
	var doubts []string
	for _, p := range r.Points {
		doubts = append(doubts, p.Doubt)
	}
	object := map[string]any{"frequency": r.options.Frequencies, "doubt": doubts}
	for _, c := range r.Curves {
		object[c.Name] = pairsOf(c.Values)
	}
	if s := r.Stability; s != nil {
		var loci [][]pair
		for _, locus := range s.Loci {
			loci = append(loci, pairsOf(locus))
		}
		object["stability"] = map[string]any{
			"frequency": s.Frequencies, "loci": loci, "gain_margin": s.Gain, "phase_margin": s.Phase,
			"encirclements": s.Encirclements, "not_passive": append([][2]float64{}, s.NotPassive...),
		}
	}
	return object
}

func (r scanReport) write(path string) error {
	return result.WriteFile(path, func(w io.Writer) error {
		switch strings.ToLower(filepath.Ext(path)) {
		case ".json":
			return json.NewEncoder(w).Encode(r.object())
		case ".csv":
			return r.WriteCSV(w)
		}
		return r.WriteParquet(w)
	})
}

func realOf(v complex128) float64    { return real(v) }
func imagOf(v complex128) float64    { return imag(v) }
func degreesOf(v complex128) float64 { return cmplx.Phase(v) * 180 / math.Pi }

func (c *console) printScan(r scanReport) {
	rows := [][]string{{"Hz"}}
	for _, p := range r.Points {
		rows = append(rows, []string{fmt.Sprintf("%.6g", p.Frequency)})
	}
	column := func(head, pattern string, curve scan.Curve, part func(complex128) float64) {
		rows[0] = append(rows[0], head)
		for k, v := range curve.Values {
			rows[k+1] = append(rows[k+1], fmt.Sprintf(pattern, part(v)))
		}
	}
	for _, curve := range r.Curves {
		if r.options.Machine != "" {
			column("damping pu", "%.5g", curve, realOf)
			column("quadrature pu", "%.5g", curve, imagOf)
			continue
		}
		column("|"+curve.Name+"| Ω", "%.5g", curve, cmplx.Abs)
		column("deg", "%.2f", curve, degreesOf)
		if curve.Name == "z" {
			column("R Ω", "%.5g", curve, realOf)
			column("X Ω", "%.5g", curve, imagOf)
		}
	}
	rows[0] = append(rows[0], "")
	for k, p := range r.Points {
		rows[k+1] = append(rows[k+1], p.Doubt)
	}
	c.printTable(rows)
	if r.Stability != nil {
		c.printStability(r.Stability)
	}
}

func (c *console) printStability(s *scan.Stability) {
	const fewest = 10
	c.printf("\n")
	for _, band := range s.NotPassive {
		c.printf("It is not passive from %.4g to %.4g Hz.\n", band[0], band[1])
	}
	if len(s.Frequencies) < fewest {
		c.printf("The margins need %d frequencies or more.\n", fewest)
		return
	}
	frame := map[int]string{2: " in the dq frame"}[len(s.Loci)]
	c.printf("From %.4g to %.4g Hz%s, the loci encircle −1 %d times.\n", s.Frequencies[0], slices.Max(s.Frequencies), frame, s.Encirclements)
	if s.Gain != nil {
		c.printf("The gain margin is a factor of %.4g on the rest's impedance, at %.4g Hz.\n", s.Gain.Value, s.Gain.Frequency)
	}
	if s.Phase != nil {
		c.printf("The phase margin is %.3g°, at %.4g Hz.\n", s.Phase.Value, s.Phase.Frequency)
	}
}

func (c *console) drawScan(r scanReport, path string) error {
	size, angle := figure.Panel{Label: "impedance (Ω)", Logarithmic: true}, figure.Panel{Label: "angle (deg)"}
	first, second := cmplx.Abs, degreesOf
	if r.options.Machine != "" {
		size, angle = figure.Panel{Label: "damping (pu)"}, figure.Panel{Label: "quadrature (pu)"}
		first, second = realOf, imagOf
	}
	for _, curve := range r.Curves {
		if r.options.DQ && strings.HasPrefix(curve.Name, "rest_") && curve.Name != "rest_zdd" || curve.Values[0] == 0 {
			continue // they would crowd the figure, or have no place on its scale
		}
		a, b := figure.Curve{Name: curve.Name}, figure.Curve{Name: curve.Name}
		for _, v := range curve.Values {
			a.Values, b.Values = append(a.Values, first(v)), append(b.Values, second(v))
		}
		for k := 1; k < len(b.Values) && r.options.Machine == ""; k++ {
			b.Values[k] = b.Values[k-1] + math.Remainder(b.Values[k]-b.Values[k-1], 360)
		}
		size.Curves, angle.Curves = append(size.Curves, a), append(angle.Curves, b)
	}
	if len(size.Curves) == 0 {
		c.warnf("the impedance is zero, so there is no figure")
		return nil
	}
	title := strings.Join(r.options.Of, ", ") + r.options.Machine
	if len(r.options.At) > 0 {
		title = strings.TrimSpace(title + " at " + strings.Trim(fmt.Sprint(r.options.At), "[]"))
	}
	if err := (figure.Spectra{Title: title, Frequencies: r.options.Frequencies, Panels: []figure.Panel{size, angle}}).Save(path); err != nil {
		return err
	}
	c.notef("wrote %s", path)
	if r.Stability == nil {
		return nil
	}
	path = withExtension(path, "-nyquist"+filepath.Ext(path))
	if err := (figure.Nyquist{Title: title, Loci: r.Stability.Loci}).Save(path); err != nil {
		return err
	}
	c.notef("wrote %s", path)
	return nil
}
