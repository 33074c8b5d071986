package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"emtsim/control/library"
	"emtsim/netlists"
	"emtsim/netlists/format"
	"emtsim/netlists/study"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1 // the run or a file
	exitWrong       = 2 // the call or the netlist
	exitInterrupted = 130
)

// A usageError is a wrong call.
type usageError struct{ error }

func usagef(pattern string, args ...any) error { return usageError{fmt.Errorf(pattern, args...)} }

// A console is where a command's words go: results to out, and all else to log.
type console struct {
	libraries *library.Allowed

	out, log io.Writer
	quiet    bool      // no progress, notes or summary
	outErr   error     // the first failure to write to out
	bar      *progress // the latest, which makes way for other text

	ctx      context.Context
	cancel   context.CancelFunc
	watching atomic.Bool    // the command has taken the context
	arming   sync.WaitGroup // until signals reach the context
}

func newConsole(out, log io.Writer) *console {
	c := &console{out: out, log: log}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c
}

// context returns what Ctrl-C cancels. Until a command asks for it there is
// nothing to save, and Ctrl-C ends the process at once.
func (c *console) context() context.Context {
	c.watching.Store(true)
	c.arming.Wait()
	return c.ctx
}

// watchSignals does not wait for the threads that it needs, which start while the netlist is read.
func (c *console) watchSignals() {
	c.arming.Add(1)
	go func() {
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
		if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
			signal.Notify(signals, syscall.SIGHUP)
		}
		c.arming.Done()
		<-signals
		c.cancel()
		// A second signal insists, unless it is the first again by way of the process group.
		for first := time.Now(); c.watching.Load() && time.Since(first) < time.Second; {
			<-signals
		}
		os.Exit(exitInterrupted)
	}()
}

// finish reports the error of a command, and returns the exit status.
func (c *console) finish(err error) int {
	if c.libraries != nil {
		c.libraries.Close()
	}
	if err == nil && c.outErr != nil {
		err = fmt.Errorf("cannot write to standard output: %w", c.outErr)
	}
	if err == nil {
		return exitDone
	}
	if wrong, ok := errors.AsType[*study.OptionError](err); ok {
		err = usageError{err}
		if wrong.Option != "" {
			err = usagef("--%v", wrong)
		}
	}
	if wrong, ok := errors.AsType[netlists.Errors](err); ok {
		if len(wrong) > 0 && wrong[0].File != "" && err.Error() == wrong.Error() {
			c.warnf("%v", err) // each line starts with its place
		} else {
			c.warnf("emtsim: %v", err)
		}
		return exitWrong
	}
	c.warnf("emtsim: %s", describe(err))
	if errors.Is(err, context.Canceled) {
		return exitInterrupted
	} else if errors.As(err, new(usageError)) {
		return exitWrong
	}
	return exitFailed
}

// describe words an error for the user, to whom a context means nothing.
func describe(err error) string {
	return strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted")
}

// Write sends results to standard output. A failure is kept for [console.finish].
func (c *console) Write(p []byte) (int, error) {
	n, err := c.out.Write(p)
	if c.outErr == nil {
		c.outErr = err
	}
	return n, err
}

// printf writes results.
func (c *console) printf(pattern string, args ...any) { _, _ = fmt.Fprintf(c, pattern, args...) }

// printJSON writes a result as indented JSON.
func (c *console) printJSON(value any) error {
	encoder := json.NewEncoder(c)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// printTable writes results in aligned columns.
func (c *console) printTable(rows [][]string) { c.printf("%s", format.Table(rows)) }

// warnf writes a line to standard error, even under --quiet.
func (c *console) warnf(pattern string, args ...any) {
	c.bar.clear()
	_, _ = fmt.Fprintln(c.log, format.Printable(fmt.Sprintf(pattern, args...)))
}

// notef writes a line to standard error, unless --quiet is given.
func (c *console) notef(pattern string, args ...any) {
	if !c.quiet {
		c.warnf(pattern, args...)
	}
}

// notify writes a note or a warning of a study.
func (c *console) notify(m netlists.Message) {
	switch {
	case !m.Warning && c.quiet:
	case m.File == "":
		c.warnf("emtsim: %s", m.Note())
	default:
		c.warnf("%s", m.Note())
	}
}
