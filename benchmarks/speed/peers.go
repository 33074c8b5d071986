package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"emtsim/benchmarks/internal/reference"
	"emtsim/emt"
	"emtsim/netlists"
)

// An outcome is one side's time for the simulation alone, and its samples.
type outcome struct {
	Version string
	Seconds float64
	Samples [][]float64
}

func (b *bench) peers() error {
	inverter, err := os.ReadFile(raceDeck("pwm-inverter"))
	if err != nil {
		return err
	}
	expected, err := reference.Read(raceDeck("pwm-inverter"))
	if err != nil {
		return err
	}
	ladderText, exact := ladder()
	fmt.Print("| Peer | Its time | Its error | emtsim's time | emtsim's error | Ratio |\n|---|---|---|---|---|---|\n")
	for _, c := range []struct {
		title, peer, setting, deck string
		table                      *reference.Table
	}{
		{"Pulsim %s, fixed step of 10 µs", "pulsim-fixed", "10e-6", string(inverter), expected},
		{"Pulsim %s, fixed step of 0.5 µs", "pulsim-fixed", "0.5e-6", string(inverter), expected},
		{"Pulsim %s, variable step", "pulsim-variable", "50e-6", string(inverter), expected},
		{"DPsim %s, 50 µs", "dpsim", "50e-6", ladderText, exact},
	} {
		theirs, err := b.peer(c.peer, c.setting, c.table.Times)
		if err != nil {
			fmt.Printf("| %s | did not run: %v | | | | |\n", fmt.Sprintf(c.title, ""), err)
			continue
		}
		ours, err := simulate(c.deck, c.table)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.0f ms | %.1e | %.1f ms | %.1e | %.1f |\n", fmt.Sprintf(c.title, theirs.Version),
			theirs.Seconds*1e3, c.table.Error(theirs.Samples), ours.Seconds*1e3, c.table.Error(ours.Samples), theirs.Seconds/ours.Seconds)
	}
	return nil
}

func (b *bench) peer(name, setting string, times []float64) (o outcome, err error) {
	script, err := filepath.Abs(filepath.Join("benchmarks", "speed", "peers.py"))
	if err != nil {
		return o, err
	}
	args := []string{script, name, setting}
	for _, t := range times {
		args = append(args, fmt.Sprint(t))
	}
	var complaint bytes.Buffer
	cmd := exec.Command(b.python, args...)
	cmd.Dir, cmd.Stderr = b.Folder, &complaint // DPsim leaves logs where it runs
	out, err := cmd.Output()
	if err != nil {
		return o, fmt.Errorf("%w: %s", err, lastLine(complaint.Bytes()))
	}
	return o, json.Unmarshal(lastLine(out), &o)
}

func lastLine(text []byte) []byte {
	text = bytes.TrimSpace(text)
	return text[bytes.LastIndexByte(text, '\n')+1:]
}

// simulate times compiling and running a deck into memory, at its own step, as the best of a few runs.
func simulate(text string, table *reference.Table) (outcome, error) {
	deck, err := netlists.Parse("deck.cir", text, netlists.Options{})
	if err != nil {
		return outcome{}, err
	}
	o := outcome{Seconds: math.Inf(1)}
	for range 5 {
		var record *emt.Record
		start := time.Now()
		if record, err = deck.Circuit.Simulate(context.Background(), deck.Settings, deck.Columns...); err != nil {
			return o, err
		}
		o.Seconds, o.Samples = min(o.Seconds, time.Since(start).Seconds()), table.Sample(record)
	}
	return o, nil
}

// ladder returns a loaded feeder of 30 sections, and its last cycle from phasors.
func ladder() (string, *reference.Table) {
	const sections, r, l, c, load, omega = 30, 0.1, 1e-3, 1e-6, 3e3, 2 * math.Pi * 50
	var text strings.Builder
	text.WriteString("Ladder\nV1 n0 0 SIN(0 10k 50)\n.tran 50u 1 uic\n.save v(n30)\n")
	v, i := complex(1, 0), complex(0, 0) // from the far end back to the source
	for k := 1; k <= sections; k++ {
		fmt.Fprintf(&text, "R%[1]d n%[2]d m%[1]d %[3]g\nL%[1]d m%[1]d n%[1]d %[4]g\nC%[1]d n%[1]d 0 %[5]g\nRl%[1]d n%[1]d 0 %[6]g\n", k, k-1, r, l, c, load)
		i += v * complex(1/load, omega*c)
		v += i * complex(r, omega*l)
	}
	table := &reference.Table{Names: []string{"v(n30)"}, Values: make([][]float64, 1)}
	for k := range 20 {
		t := 0.97 + float64(k)*1e-3
		table.Times, table.Values[0] = append(table.Times, t), append(table.Values[0], imag(cmplx.Rect(10e3, omega*t)/v))
	}
	return text.String(), table
}
