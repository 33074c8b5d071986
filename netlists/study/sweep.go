package study

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"emtsim/emt/sweep"
)

// SweepOptions say which cases a sweep has, and where it lives.
type SweepOptions struct {
	Batch
	Folder    string
	Waveforms bool        // write each case's result too
	Restart   bool        // delete the sweep that the folder holds
	Shard     sweep.Shard // the cases to run; the zero value for all
}

// A Sweep is the cases of a study in their folder, with the outcomes so far.
type Sweep struct {
	*sweep.Sweep
	batch     *batch
	shard     sweep.Shard
	waveforms bool
}

// Sweep creates a sweep in a folder, or opens the same one there, and runs
// nothing yet. A folder that holds another sweep gives [sweep.ErrChanged].
func (s *Study) Sweep(o SweepOptions) (*Sweep, error) {
	if o.Shard == (sweep.Shard{}) {
		o.Shard = sweep.Shard{Number: 1, Of: 1}
	}
	switch {
	case o.Folder == "":
		return nil, misfitf("a sweep needs a folder")
	case o.Shard.Number < 1 || o.Shard.Number > o.Shard.Of:
		return nil, optionErrorf("shard %v: it must be K/N, with K from 1 to N", o.Shard)
	}
	b, err := s.newBatch(o.Batch)
	if err != nil {
		return nil, err
	}
	w := &Sweep{batch: b, shard: o.Shard, waveforms: o.Waveforms}
	if o.Restart {
		if err := sweep.Remove(o.Folder); err != nil {
			return nil, err
		}
	}
	plan := w.plan()
	if earlier, err := sweep.Open(o.Folder); err == nil && earlier.Inputs[versionKey] != s.options.Version {
		plan.Inputs[versionKey] = earlier.Inputs[versionKey]
		s.warnf("the sweep was begun by emtsim %s, whose results may differ from those of this version", earlier.Inputs[versionKey])
	}
	if w.Sweep, err = sweep.Create(o.Folder, plan); err != nil {
		return nil, err
	}
	b.Cases = w.Cases // as stored, whatever rounding another release drew them with
	return w, nil
}

const versionKey = "the version of emtsim"

// plan is stored in the folder, so its keys stay as they are.
func (w *Sweep) plan() sweep.Plan {
	s := w.batch.study
	plan := sweep.Plan{Cases: w.batch.Cases, Inputs: map[string]string{
		"the netlist": s.deck.Text,
		versionKey:    s.options.Version,
		"--set":       strings.TrimPrefix(fmt.Sprint(s.options.Set), "map"),
		"--dt":        fmt.Sprint(s.options.Step),
		"--stop":      fmt.Sprint(s.options.Stop),
		"--waveforms": fmt.Sprint(w.waveforms),
	}}
	if len(s.options.Words) > 0 {
		plan.Inputs["--set"] += strings.TrimPrefix(fmt.Sprint(s.options.Words), "map")
	}
	if s.options.Lines != "" {
		plan.Inputs["the added lines"] = s.options.Lines
	}
	if s.options.StepCheck == AutoStep {
		plan.Inputs["--dt"] = "auto"
	}
	for _, m := range s.deck.Measures {
		if !m.Hidden {
			plan.Measures = append(plan.Measures, m.Name)
		}
	}
	if resume := w.batch.resume; resume != nil {
		plan.Inputs["the snapshot"] = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, *resume.snapshot)))
	}
	for i, path := range s.deck.Files[1:] { // not by path, which depends on the current folder
		plan.Inputs[fmt.Sprintf("the netlist's included file %d (%s)", i+1, filepath.Base(path))] = s.includes[path]
	}
	return plan
}

// Run runs the shard's pending cases, and fills in their outcomes. A case that
// fails says so in its outcome, and the others go on.
//
// The step is checked in a sample of the cases. If they all pass, it is checked
// in another only if that is unlike them.
func (w *Sweep) Run(ctx context.Context) error {
	pending := w.Pending(w.shard)
	var done atomic.Int64
	run := func(cases []int, passed *envelope) error {
		return w.Sweep.Run(ctx, cases, w.batch.Jobs, func(ctx context.Context, index int) (sweep.Outcome, error) {
			outcome, err := w.judgeCase(ctx, index, passed)
			if err == nil {
				n := done.Add(1)
				w.batch.progress(Progress{Share: float64(n) / float64(len(pending)), Done: int(n)})
			}
			return outcome, err
		})
	}
	sample, others := w.sample(pending)
	if err := run(sample, nil); err != nil || len(others) == 0 {
		return err
	}
	return run(others, w.envelopeOf(sample))
}

// runCase returns an error only for what is not the case's own fault.
func (w *Sweep) runCase(ctx context.Context, index int, checked bool) (outcome sweep.Outcome, sim *simulation, err error) {
	var warnings []string
	t := w.batch.task(func(text string) { warnings = append(warnings, text) })
	if w.waveforms {
		t.output = w.WaveformPath(index)
	}
	t.checked, t.measuresOnly = checked, !w.waveforms
	s, err := w.batch.study.with(w.batch.overrides(index))
	if err == nil {
		sim, err = s.simulate(ctx, t)
	}
	// Without the folder, so that the summary does not depend on where the sweep was started.
	path := w.batch.study.deck.Files[0]
	local := strings.NewReplacer(path, filepath.Base(path)).Replace
	outcome = sweep.Outcome{Warning: local(strings.Join(warnings, "\n"))}
	switch {
	case err == nil:
		outcome.Measures, outcome.Error = sim.metadata.Measures, sim.missingMeasures()
		outcome.StepCheck = sim.stepCheck
	case ctx.Err() != nil:
		if sim != nil && sim.written != "" {
			_ = os.Remove(sim.written) // the case stays pending, and will run again
		}
		return outcome, nil, ctx.Err()
	case errors.Is(err, errEdited) || errors.As(err, new(fileError)):
		return outcome, nil, err
	default:
		outcome.Failed, outcome.Error = true, local(err.Error())
	}
	return outcome, sim, nil
}

func (r *recording) missingMeasures() string {
	var missing []string
	for _, m := range r.measures.Results() {
		if m.Err != nil {
			missing = append(missing, fmt.Sprintf("%s: %v", m.Name, m.Err))
		}
	}
	return strings.Join(missing, "; ")
}
