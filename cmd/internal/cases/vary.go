// Package cases reads the cases of a sweep as users give them: as lists, ranges
// and distributions on the command line, or as a table from a spreadsheet.
package cases

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"emtsim/emt/sweep"
)

// A Reader reads cases.
type Reader struct {
	Number func(text string) (float64, error) // reads one number
	Draws  int                                // how many sets of random values to draw
	Seed   uint64
	Words  map[string]string // the parameters that take words

	tables []sweep.Cases
	drawn  sweep.Cases
}

// Vary adds a parameter with the values a,b,c or lo:hi:step, or with values
// drawn from uniform(lo,hi), loguniform(lo,hi) or normal(mean,deviation).
func (r *Reader) Vary(name, values string) error {
	if _, isWord := r.Words[name]; isWord {
		words := strings.Split(values, ",")
		for i, text := range words {
			if words[i] = strings.TrimSpace(text); !IsWord(words[i]) {
				return fmt.Errorf("%q is not a word of letters, digits and _", words[i])
			}
		}
		r.tables = append(r.tables, sweep.WordList(name, words...))
		return nil
	}
	if kind, arguments, ok := strings.Cut(strings.TrimSpace(values), "("); ok {
		return r.draw(name, strings.ToLower(strings.TrimSpace(kind)), arguments)
	}
	table, err := r.grid(name, values)
	r.tables = append(r.tables, table)
	return err
}

// IsWord reports whether text may be the value of a parameter that is a word.
var IsWord = regexp.MustCompile(`^[A-Za-z]\w*$`).MatchString

func (r *Reader) grid(name, values string) (sweep.Cases, error) {
	if !strings.Contains(values, ":") {
		x, err := r.Numbers(values, ",")
		return sweep.List(name, x...), err
	}
	x, err := r.Numbers(values, ":")
	if err != nil {
		return sweep.Cases{}, err
	} else if len(x) != 3 {
		return sweep.Cases{}, errors.New("a range must have the form lo:hi:step")
	}
	return sweep.Range(name, x[0], x[1], x[2])
}

// Numbers reads the numbers between separators.
func (r *Reader) Numbers(text, separator string) ([]float64, error) {
	var all []float64
	for word := range strings.SplitSeq(text, separator) {
		if strings.TrimSpace(word) == "" {
			return nil, errors.New("a number is missing")
		}
		x, err := r.Number(word)
		if err != nil {
			return nil, err
		}
		all = append(all, x)
	}
	return all, nil
}

// draw gives each parameter a stream of its own, so that neither another
// parameter nor more draws change the values that it had.
func (r *Reader) draw(name, kind, arguments string) error {
	arguments, closed := strings.CutSuffix(arguments, ")")
	x, err := r.Numbers(arguments, ",")
	if err != nil {
		return err
	} else if !closed || len(x) != 2 {
		return fmt.Errorf("%s takes two numbers in brackets", kind)
	}
	sample, err := distribution(kind, x[0], x[1])
	if err != nil {
		return err
	} else if r.Draws < 1 || r.Draws > sweep.MaxCases {
		return fmt.Errorf("a distribution needs --draws N, from 1 to %d", sweep.MaxCases)
	}
	stream := fnv.New64a()
	_, _ = stream.Write([]byte(name))
	rng := rand.New(rand.NewPCG(r.Seed, stream.Sum64()))
	r.drawn.Names = append(r.drawn.Names, name)
	if r.drawn.Rows == nil {
		r.drawn.Rows, r.drawn.Drawn = make([][]float64, r.Draws), true
	}
	for i, row := range r.drawn.Rows {
		value := sample(rng)
		if math.IsInf(value, 0) || math.IsNaN(value) {
			return errors.New("a draw is too large a number")
		}
		r.drawn.Rows[i] = append(row, value)
	}
	return nil
}

func distribution(kind string, a, b float64) (func(*rand.Rand) float64, error) {
	switch {
	case kind == "uniform" && a < b:
		return func(r *rand.Rand) float64 { return math.FMA(b-a, r.Float64(), a) }, nil
	case kind == "loguniform" && 0 < a && a < b:
		return func(r *rand.Rand) float64 { return a * power(b/a, r.Float64()) }, nil
	case kind == "normal" && b > 0:
		return func(r *rand.Rand) float64 { return math.FMA(b, deviate(r), a) }, nil
	}
	return nil, errors.New("a distribution is uniform(lo,hi) with lo < hi, loguniform(lo,hi) with 0 < lo < hi, or normal(mean,deviation) with deviation > 0")
}

// power returns x to a share below 1. It takes only square roots and products, which every processor rounds alike.
func power(x, share float64) float64 {
	result := 1.0
	for share > 0 {
		x, share = math.Sqrt(x), 2*share
		if share >= 1 {
			result, share = result*x, share-1
		}
	}
	return result
}

// deviate draws from the standard normal distribution. Its tails come from a logarithm, whose last bits are dropped.
func deviate(r *rand.Rand) float64 {
	const tail, grain = 3.4, 1 << 32
	z := r.NormFloat64()
	if math.Abs(z) > tail {
		return math.Round(z*grain) / grain
	}
	return z
}

// Cases returns every combination of what has been read. The draws change fastest.
func (r *Reader) Cases() (sweep.Cases, error) {
	if r.drawn.Names != nil {
		return sweep.Cross(append(slices.Clip(r.tables), r.drawn)...)
	} else if r.Draws != 0 {
		return sweep.Cases{}, errors.New("--draws needs a distribution, such as --vary 'r=uniform(1,2)'")
	}
	return sweep.Cross(r.tables...)
}
