package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// A progress is a bar on the terminal. It shows only once the work proves long,
// and it is safe for concurrent use. A nil one shows nothing.
type progress struct {
	log   io.Writer
	width int // of the terminal
	start time.Time

	mu    sync.Mutex
	due   time.Duration // since start
	shown int           // characters
}

// newProgress returns nil under --quiet, or if standard error is no terminal.
func (c *console) newProgress() *progress {
	file, ok := c.log.(*os.File)
	if c.quiet || !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	width, _, _ := term.GetSize(int(file.Fd()))
	if width <= 0 {
		width = 80
	}
	c.bar = &progress{log: file, width: width, start: time.Now(), due: 300 * time.Millisecond}
	return c.bar
}

// show draws the share done, from 0 to 1, with a few words.
func (p *progress) show(share float64, words string) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	spent := time.Since(p.start)
	if spent < p.due || !(share > 0) {
		return
	}
	p.due = spent + 100*time.Millisecond
	const cells = 24
	share = min(share, 1)
	full := int(share * cells)
	left := time.Duration(float64(spent) * (1 - share) / share).Round(time.Second)
	p.draw(fmt.Sprintf("[%s%s] %3.0f%%  %s, %v left", strings.Repeat("#", full), strings.Repeat("-", cells-full), 100*share, words, left))
}

// clear removes the bar, so that other text can follow.
func (p *progress) clear() {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown > 0 {
		p.draw("")
	}
}

// draw overwrites with spaces, which works on every terminal.
func (p *progress) draw(line string) {
	text := []rune(line)
	text = text[:min(len(text), p.width-1)]
	_, _ = fmt.Fprintf(p.log, "\r%-*s\r", p.shown, string(text))
	p.shown = len(text)
}
