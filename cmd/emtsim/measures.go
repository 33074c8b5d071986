package main

import (
	"fmt"
	"strconv"

	"emtsim/emt/measure"
	"emtsim/netlists/format"
)

// printMeasures writes "name = value" for each measure. After a run that is not
// complete, those that it did not reach go without saying.
func (c *console) printMeasures(results []measure.Result, complete bool) {
	for _, r := range results {
		if r.Err == nil {
			c.printf("%s = %s\n", format.Printable(r.Name), formatValue(r.Value))
		} else if complete {
			c.warnf("emtsim: warning: the measure %q cannot be taken: %v", r.Name, r.Err)
		}
		if r.Spectrum != nil {
			c.printSpectrum(r.Spectrum)
		}
	}
}

// formatValue keeps more digits than a run is accurate to, but not the rounding in the last.
func formatValue(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

func (c *console) printSpectrum(spectrum []measure.Harmonic) {
	c.printf("  %8s %14s %14s %12s %14s\n", "harmonic", "frequency/Hz", "amplitude", "phase/deg", "share/%")
	for k, h := range spectrum {
		share := "-"
		if fundamental := spectrum[1].Amplitude; fundamental > 1e-12*h.Amplitude && fundamental > 0 {
			share = fmt.Sprintf("%.4f", 100*h.Amplitude/fundamental)
		}
		c.printf("  %8d %14.6g %14.6g %12.3f %14s\n", k, h.Frequency, h.Amplitude, h.Phase, share)
	}
}
