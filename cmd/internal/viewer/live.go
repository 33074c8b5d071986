package viewer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"emtsim/cmd/internal/diagram"
	"emtsim/cmd/internal/slurm"
	"emtsim/cmd/internal/trace"
	"emtsim/emt/result"
	"emtsim/netlists"
	"emtsim/netlists/study"
)

// live is the netlist, which runs again whenever it or a parameter changes. The viewer's lock guards it.
type live struct {
	*Viewer
	path       string
	set, save  []string
	stamps     map[string]stamp
	deck       *netlists.Deck // the last that could be read
	parameters []parameter
	messages   []notice
	running    bool
	progress   float64
	cancel     context.CancelFunc
	turn       int // of the latest run
	runs       sync.WaitGroup

	drawing sync.Mutex
	drawer  diagram.Drawer
}

// A request is what the page wants run.
type request struct {
	Set  []string `json:"set"`
	Save []string `json:"save"`
}

func (l *live) edited() bool {
	l.lock.Lock()
	defer l.lock.Unlock()
	for path, was := range l.stamps {
		if stampOf(path) != was {
			return true
		}
	}
	return false
}

func (l *live) stop() { l.update(func() { l.cancel() }) }

// start cancels the present run and begins another, with the same settings if r is nil.
func (l *live) start(r *request) {
	l.update(func() {
		l.cancel()
		if r != nil {
			l.set, l.save = r.Set, r.Save
		}
		for path := range l.stamps {
			l.stamps[path] = stampOf(path)
		}
		ctx, cancel := context.WithCancel(context.Background())
		l.stamps[l.path], l.cancel, l.running, l.progress, l.turn = stampOf(l.path), cancel, true, 0, l.turn+1
		run := &liveRun{live: l, turn: l.turn, request: request{l.set, l.save}}
		l.runs.Go(func() { run.do(ctx) })
	})
}

type liveRun struct {
	*live
	request
	turn   int
	text   string
	source *source

	noting sync.Mutex
	notes  []netlists.Message
}

// show makes a change, unless a later run has begun.
func (r *liveRun) show(change func()) {
	r.update(func() {
		if r.turn == r.live.turn {
			change()
		}
	})
}

func (r *liveRun) notify(m netlists.Message) {
	r.noting.Lock()
	defer r.noting.Unlock()
	r.notes = append(r.notes, m)
}

func (r *liveRun) do(ctx context.Context) {
	report, err := r.simulate(ctx)
	if err == nil {
		err = r.source.spool.Err()
	}
	messages := r.notices(report, err)
	kept := false
	r.show(func() {
		r.running, r.messages = false, messages
		// What a failed run computed is shown only if there is no good result to keep.
		if r.source == nil || report == nil || err != nil && slices.ContainsFunc(r.sources, func(s *source) bool { return s.Role == "run" && s.Partial == "" }) {
			return
		}
		r.source.describe(report.Metadata)
		r.drop(func(s *source) bool { return s.Role == "ghost" })
		for _, s := range r.sources {
			if s.Role == "run" {
				s.Role = "ghost"
			}
		}
		r.add(r.source)
		kept = true
	})
	if !kept && r.source != nil {
		r.source.close()
	}
}

func (r *liveRun) simulate(ctx context.Context) (*study.RunReport, error) {
	s, err := r.options.Load(r.path, r.Set, r.Save, r.notify)
	plain := s // the page's sliders are laid out by the netlist's own values
	if len(r.Set)+len(r.Save) > 0 {
		plain, _ = r.options.Load(r.path, nil, nil, func(netlists.Message) {})
	}
	if plain != nil {
		parameters := parametersOf(plain.Deck())
		r.show(func() { r.parameters = parameters })
	}
	if err != nil {
		return nil, err
	}
	r.text = s.Deck().Text
	r.show(func() {
		r.deck = s.Deck()
		for _, path := range r.deck.Files[1:] {
			if _, known := r.stamps[path]; !known {
				r.stamps[path] = stampOf(path)
			}
		}
	})
	shown := time.Now()
	return s.Run(ctx, study.RunOptions{Rows: r.begin, Progress: func(p study.Progress) {
		if time.Since(shown) > 200*time.Millisecond {
			shown = time.Now()
			r.show(func() { r.progress = p.Share })
		}
	}})
}

func (r *liveRun) begin(columns []result.Column) func(row []float64) error {
	if r.source != nil {
		r.source.close()
	}
	var err error
	if r.source, err = newSource(strings.Join(append([]string{r.path}, r.Set...), " "), columns); err != nil {
		return func([]float64) error { return err }
	}
	tracks := []*trace.Track{r.source.time}
	for _, c := range columns[1:] {
		r.source.tracks[c.Name] = r.source.spool.Track()
		tracks = append(tracks, r.source.tracks[c.Name])
	}
	r.source.Role = "run"
	return func(row []float64) error {
		for k, track := range tracks {
			track.Add(row[k])
		}
		return nil
	}
}

func (r *liveRun) notices(report *study.RunReport, err error) (all []notice) {
	faults, wrong := errors.AsType[netlists.Errors](err)
	switch {
	case errors.Is(err, context.Canceled):
		all = append(all, notice{Level: "warning", Text: "The run was stopped."})
	case wrong:
		for _, m := range faults {
			all = append(all, notice{"error", m.String(), r.line(m)})
		}
	case err != nil:
		all = append(all, notice{Level: "error", Text: err.Error()})
	}
	r.noting.Lock()
	defer r.noting.Unlock()
	for _, m := range r.notes {
		all = append(all, notice{map[bool]string{true: "warning", false: "note"}[m.Warning], m.String(), r.line(m)})
	}
	for k := 0; err == nil && k < len(report.Measures); k++ {
		if m := report.Measures[k]; m.Err != nil {
			all = append(all, notice{Level: "warning", Text: fmt.Sprintf("the measure %q cannot be taken: %v", m.Name, m.Err)})
		}
	}
	return all
}

// line returns the line of the main file that a message is about.
func (r *liveRun) line(m netlists.Message) string {
	if r.text == "" {
		raw, _ := os.ReadFile(r.path)
		r.text = string(raw)
	}
	if lines := strings.SplitN(r.text, "\n", m.Line+1); m.File == r.path && m.Line > 0 && m.Line <= len(lines) {
		return fmt.Sprintf("%.200s", strings.TrimSpace(lines[m.Line-1]))
	}
	return ""
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// command returns the call that gives the same result.
func (l *live) command() string {
	words := append([]string{"emtsim", "run", l.path}, l.options.Flags...)
	if strings.HasPrefix(l.path, "-") {
		words[2] = "./" + l.path
	}
	for _, text := range l.set {
		words = append(words, "--set", text)
	}
	for _, name := range l.save {
		words = append(words, "--save", name)
	}
	for k, word := range words {
		if !plainWord.MatchString(word) {
			words[k] = slurm.Quote(word)
		}
	}
	return strings.Join(words, " ")
}
