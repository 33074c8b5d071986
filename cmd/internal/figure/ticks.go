package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// roundTicks marks multiples of 1, 2 or 5 times a power of ten, with as many
// digits as tell them apart. gonum's own lose the digits of a narrow range.
type roundTicks struct {
	count      int // about
	unlabelled bool
}

func (r roundTicks) Ticks(low, high float64) []plot.Tick {
	rough := (high - low) / float64(r.count)
	power := int(math.Floor(math.Log10(rough)))
	factor := 1.0
	switch leading := rough / math.Pow10(power); {
	case leading > 7:
		power++
	case leading > 3:
		factor = 5
	case leading > 1.4:
		factor = 2
	}
	step := factor * math.Pow10(power)
	first := math.Ceil(low/step - 1e-6)
	var ticks []plot.Tick
	for k := 0.0; k <= 2*float64(r.count) && first+k <= high/step+1e-6; k++ {
		value := (first + k) * step
		ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: r.label(value, power)})
	}
	return ticks
}

func (r roundTicks) label(value float64, power int) string {
	if r.unlabelled {
		return " " // an empty label would make it a minor tick, with no grid line
	}
	label := strconv.FormatFloat(value, 'f', max(-power, 0), 64)
	if len(label) > 11 {
		label = strconv.FormatFloat(value, 'g', 12, 64)
	}
	return strings.ReplaceAll(label, "-", "−")
}
