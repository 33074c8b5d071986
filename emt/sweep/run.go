package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"emtsim/emt/internal/disk"

	"golang.org/x/sync/errgroup"
)

// A Shard is every Of-th case, starting with case Number. Both count from 1.
// Interleaving gives each shard a like share of slow and quick cases.
type Shard struct{ Number, Of int }

// Pending returns the indices of the shard's cases that have not run.
func (s *Sweep) Pending(shard Shard) []int {
	var pending []int
	for i := shard.Number - 1; i >= 0 && shard.Of > 0 && i < len(s.Outcomes); i += shard.Of {
		if s.Outcomes[i] == nil {
			pending = append(pending, i)
		}
	}
	return pending
}

// Run runs the cases with the given indices on several goroutines. A case that
// fails says so in its Outcome. An error from simulate, such as a full disk or a
// cancelled context, ends the sweep and leaves that case pending.
func (s *Sweep) Run(ctx context.Context, indices []int, workers int, simulate func(ctx context.Context, index int) (Outcome, error)) error {
	if len(indices) == 0 {
		return nil
	}
	journal, err := s.newJournal()
	if err != nil {
		return err
	}
	var synced atomic.Int64 // when, in seconds; a quick case does not wait for the disk
	synced.Store(time.Now().Unix())
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(workers, 1))
	for _, index := range indices {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			outcome, err := simulate(running, index)
			if err != nil {
				return err
			}
			if err := s.record(journal, index, outcome); err != nil { // one write, which os.File keeps whole
				return err
			}
			if now := time.Now().Unix(); synced.Swap(now) != now {
				return disk.Sync(journal)
			}
			return nil
		})
	}
	if err = group.Wait(); err == nil {
		err = ctx.Err()
	}
	return errors.Join(err, disk.Sync(journal), journal.Close(), disk.SyncFolder(filepath.Dir(journal.Name())))
}

// Divide notes into how many shards the sweep is split, for [Sweep.Missing].
func (s *Sweep) Divide(shards int) error {
	return writeFile(filepath.Join(s.folder, journalFolder, shardsFile), []byte(strconv.Itoa(shards)))
}

// Missing returns the shards that have pending cases, as the sweep was last divided.
func (s *Sweep) Missing() []Shard {
	text, _ := os.ReadFile(filepath.Join(s.folder, journalFolder, shardsFile))
	of, _ := strconv.Atoi(string(text))
	of = max(of, 1)
	var missing []Shard
	for number := 1; number <= min(of, len(s.Outcomes)); number++ {
		if shard := (Shard{number, of}); len(s.Pending(shard)) > 0 {
			missing = append(missing, shard)
		}
	}
	return missing
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Number, s.Of) }

func (s *Sweep) complete() bool { return !slices.Contains(s.Outcomes, nil) }
