package viewer

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"emtsim/cmd/internal/trace"
)

// A query asks about some curves between two times.
type query struct {
	Curves []struct {
		Source, Minus int
		Signal        string
	}
	From, To, Hertz float64
	Pixels          int
}

// numbers is a list in which JSON has null for what is not finite.
type numbers []float64

func (values numbers) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 12*len(values)), '[')
	for k, v := range values {
		if k > 0 {
			text = append(text, ',')
		}
		if math.Abs(v) <= math.MaxFloat64 {
			text = strconv.AppendFloat(text, v, 'g', 12, 64)
		} else {
			text = append(text, "null"...)
		}
	}
	return append(text, ']'), nil
}

func (v *Viewer) source(id int) *source {
	v.lock.Lock()
	defer v.lock.Unlock()
	if k := slices.IndexFunc(v.sources, func(s *source) bool { return s.ID == id }); k >= 0 {
		return v.sources[k]
	}
	return nil
}

var errGone = errors.New("that result has been replaced")

// each answers for each curve of a request.
func (v *Viewer) each(r *http.Request, answer func(q *query, s trace.Signal) any) (any, error) {
	var q query
	if err := decode(r, &q); err != nil {
		return nil, err
	}
	signals, err := v.signals(&q)
	answers := []any{}
	for _, s := range signals {
		answers = append(answers, answer(&q, s))
	}
	for _, c := range q.Curves {
		if s := v.source(c.Source); s == nil {
			return nil, errGone
		} else if err == nil {
			err = s.spool.Err()
		}
	}
	return answers, err
}

func (v *Viewer) signals(q *query) (all []trace.Signal, err error) {
	for _, c := range q.Curves {
		s, minus := v.source(c.Source), v.source(c.Minus)
		if s == nil || minus == nil && c.Minus != 0 {
			return nil, errGone
		}
		signal, err := s.signal(c.Signal, minus)
		if err != nil {
			return nil, err
		}
		all = append(all, signal)
	}
	return all, nil
}

func (v *Viewer) windows(r *http.Request) (any, error) {
	return v.each(r, func(q *query, s trace.Signal) any {
		times, least, most := s.Thin(q.From, q.To, min(max(q.Pixels, 1), 8000))
		return map[string]numbers{"t": times, "least": least, "most": most}
	})
}

// readings gives the values at both ends, and the mean, RMS, least and greatest between them.
// The row at the end is left out of the means, so that whole cycles count exactly.
func (v *Viewer) readings(r *http.Request) (any, error) {
	return v.each(r, func(q *query, s trace.Signal) any {
		lo, hi := s.Rows(q.From, q.To)
		whole, cycles, at := s.Value.Summarise(lo, hi), s.Value.Summarise(lo, max(lo, hi-1)), trace.Reader{Signal: s}
		return numbers{at.At(q.From), at.At(q.To), cycles.Sum / cycles.Count, math.Sqrt(cycles.Squares / cycles.Count), whole.Least, whole.Most}
	})
}

func (v *Viewer) spectrum(r *http.Request) (any, error) {
	return v.each(r, func(q *query, s trace.Signal) any {
		sp := s.Spectrum(q.From, q.To, max(q.Hertz, 1e-6))
		return map[string]any{"cycles": sp.Cycles, "amplitudes": numbers(sp.Amplitudes), "thd": numbers{sp.THD}}
	})
}

// export writes every row of the window, at the times of the first curve.
func (v *Viewer) export(w http.ResponseWriter, r *http.Request) {
	var q query
	err := json.Unmarshal([]byte(r.FormValue("query")), &q)
	var signals []trace.Signal
	if err == nil {
		signals, err = v.signals(&q)
	}
	if len(signals) == 0 {
		http.Error(w, fmt.Sprint("there is nothing to export: ", err), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	out, row, readers := csv.NewWriter(w), []string{"time"}, make([]trace.Reader, len(signals))
	for k, c := range q.Curves {
		name := c.Signal
		if s := v.source(c.Source); s != nil && (c.Source != q.Curves[0].Source || c.Minus != 0) {
			name += " (" + s.Name + map[bool]string{true: ", difference)", false: ")"}[c.Minus != 0]
		}
		if strings.ContainsAny(name[:min(len(name), 1)], "=+-@\t") { // a spreadsheet would compute it
			name = "'" + name
		}
		row, readers[k].Signal = append(row, name), signals[k]
	}
	const block = 4096
	err = out.Write(row)
	for lo, hi := signals[0].Rows(q.From, q.To); lo < hi && err == nil; lo += block {
		for _, t := range signals[0].Time.Read(lo, min(lo+block, hi)) {
			row[0] = strconv.FormatFloat(t, 'g', 15, 64)
			for k := range readers {
				row[k+1] = strings.TrimPrefix(strconv.FormatFloat(readers[k].At(t), 'g', -1, 64), "NaN")
			}
			err = out.Write(row)
		}
	}
	out.Flush()
}
