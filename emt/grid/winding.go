package grid

import (
	"regexp"
	"strconv"
	"strings"

	"emtsim/emt"
)

// A winding is the three coils of one side of a transformer.
type winding struct {
	side    string // "1" or "2"
	shape   byte   // y, d or z
	earthed bool
	lines   [3]emt.Node
	neutral emt.Node
	shift   int        // the coil on limb k starts at line k + shift
	ratio   float64    // refers a phase voltage to side 1; negative if the coils are reversed
	initial [3]float64 // the referred currents into the coils at the start
}

var vectorGroup = regexp.MustCompile(`^(yn?|zn?|d)(yn?|zn?|d)(1[01]|[0-9])$`)

// lead is the angle, in hours of 30°, by which a limb's voltage leads that of its line.
var lead = map[byte]int{'y': 0, 'd': 1, 'z': -1}

// windings reads the vector group, and reports whether it exists.
func windings(b *emt.Builder) (w [2]winding, ok bool) {
	group := b.Word("group")
	parts := vectorGroup.FindStringSubmatch(group)
	if parts == nil || parts[1][0] == 'z' && parts[2][0] == 'z' {
		b.Errorf("group", "%q is not a vector group such as YNd1, Dyn11, YNyn0 or Yzn5", group)
		return w, false
	}
	for k, terminal := range [2]string{"hv", "lv"} {
		w[k] = winding{
			side: strconv.Itoa(k + 1), shape: parts[k+1][0], earthed: strings.HasSuffix(parts[k+1], "n"),
			lines: behindBreaker(b, terminal).Phases(),
		}
	}
	w[0].ratio, w[1].ratio = 1/b.Number("tap"), b.Number("v1")/b.Number("v2")
	clock, _ := strconv.Atoi(parts[3]) // the pattern admits only digits
	hours := (clock + lead[w[0].shape] - lead[w[1].shape] + 12) % 12
	if hours%2 == 1 {
		b.Errorf("group", "the windings of %q cannot give the clock number %d, but can give %d or %d", group, clock, (clock+11)%12, (clock+1)%12)
		return w, false
	}
	// Reversing the coils turns by six hours, and moving them one line on by four.
	if hours%4 == 2 {
		w[1].ratio, hours = -w[1].ratio, hours+6
	}
	w[1].shift = (6 - hours/4) % 3
	return w, true
}

// connectNeutral gives a star or a zigzag its star point.
func (w *winding) connectNeutral(b *emt.Builder) {
	rn, ln := "rn"+w.side, "ln"+w.side
	w.neutral = b.Inner("n" + w.side)
	for _, param := range [2]string{rn, ln} {
		if b.Has(param) && !w.earthed {
			b.Errorf(param, "%q needs an N on side %s of the vector group", param, w.side)
		}
	}
	switch {
	case !w.earthed:
	case b.Number(rn) == 0 && b.Number(ln) == 0:
		w.neutral = emt.Ground
	default:
		b.RL("earth"+w.side, emt.Across(w.neutral, emt.Ground), emt.RL{R: b.Number(rn), L: b.Number(ln)})
	}
}

// coil returns the voltage of the coil on limb k, referred to a phase of side 1.
func (w *winding) coil(k int) emt.Port {
	from := w.lines[(k+w.shift)%3]
	if w.shape == 'd' {
		return emt.Port{{Plus: from, Minus: w.lines[(k+w.shift+1)%3], Weight: w.ratio / sqrt3}}
	}
	return emt.Port{{Plus: from, Minus: w.neutral, Weight: w.ratio}}
}

// balancedCoil is coil for a star point at the mean voltage of the lines.
func (w *winding) balancedCoil(k int) emt.Port {
	j := k + w.shift
	return emt.Port{
		{Plus: w.lines[j%3], Minus: w.lines[(j+1)%3], Weight: w.ratio / 3},
		{Plus: w.lines[j%3], Minus: w.lines[(j+2)%3], Weight: w.ratio / 3},
	}
}

// induced returns the voltage that the limbs induce in coil k. A zigzag coil has a half on each of two limbs.
func (w *winding) induced(limb func(int) emt.Port, k int) emt.Port {
	if w.shape == 'z' {
		return scaled(minus(limb(k), limb((k+1)%3)), 1/sqrt3)
	}
	return limb(k)
}

// defineCurrents gives the outputs from the referred currents into the coils.
func (w *winding) defineCurrents(b *emt.Builder, referred [3]emt.Expr) {
	var coils [3]emt.Expr // by the line that each starts at
	for k, i := range referred {
		coils[(k+w.shift)%3] = i.Scale(w.coil(k)[0].Weight)
	}
	for k, phase := range phases {
		line := coils[k]
		if w.shape == 'd' {
			line = line.Sub(coils[(k+2)%3])
		}
		b.Define("iw"+w.side+phase, coils[k])
		b.Define("i"+w.side+phase, line)
	}
}
