package stepcheck

import (
	"math"
	"slices"

	"emtsim/emt"
)

// mostValues bounds the memory of a trace.
const mostValues = 4 << 20

// A trace holds the rows of a run whose numbers are multiples of a stride.
type trace struct {
	rowStep float64 // s
	stride  int64
	width   int
	first   int64     // the number of the first row held
	skip    int64     // rows until the next one that is kept; −1 before the first
	values  []float32 // row after row, without the time
}

// strideFor returns an odd stride, which cannot hide an alternating error.
func strideFor(p *emt.Program) int64 {
	return (p.Rows()*int64(len(p.Columns())-1)/mostValues + 1) | 1
}

func newTrace(p *emt.Program, stride int64) *trace {
	width := len(p.Columns()) - 1
	return &trace{rowStep: p.Settings().Step, stride: stride, width: width, skip: -1, values: make([]float32, 0, (int(p.Rows()/stride)+2)*width)}
}

func (t *trace) add(row []float64) {
	if t.skip < 0 {
		n := int64(math.Round(row[0] / t.rowStep))
		t.skip = (t.stride - n%t.stride) % t.stride
		t.first = n + t.skip
	}
	if t.skip > 0 {
		t.skip--
		return
	}
	t.skip = t.stride - 1
	for _, v := range row[1:] {
		t.values = append(t.values, float32(v))
	}
}

func (t *trace) samples() int { return len(t.values) / max(t.width, 1) }

func (t *trace) spacing() float64 { return t.rowStep * float64(t.stride) }

func (t *trace) time(sample int) float64 { return float64(t.first+int64(sample)*t.stride) * t.rowStep }

// peak returns a column's largest size, but for spikes that fill under 0.5 % of the time.
func (t *trace) peak(column int) float64 {
	const enough = 1000
	var sizes []float32
	for k, every := 0, t.samples()/enough|1; k < t.samples(); k += every {
		v := t.values[k*t.width+column]
		sizes = append(sizes, max(v, -v))
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return float64(sizes[len(sizes)-1-len(sizes)/200])
}

// An overlap is the instants that a coarse and a fine trace share, but for the first.
type overlap struct {
	coarse, fine int // the first sample of each
	every, count int // the fine one's samples for each of the coarse one
}

func overlapOf(coarse, fine *trace) overlap {
	o := overlap{every: int(math.Round(coarse.spacing() / fine.spacing()))}
	offset := int(math.Round((coarse.time(0) - fine.time(0)) / fine.spacing()))
	for offset+o.coarse*o.every <= 0 {
		o.coarse++
	}
	o.fine = offset + o.coarse*o.every
	o.count = max(0, min(coarse.samples()-o.coarse, (fine.samples()-o.fine+o.every-1)/o.every))
	return o
}
