// Package importer turns the cases of load-flow and stability programs into netlists:
// PSS/E's RAW of versions 32 to 35 with its DYR, and MATPOWER's case files.
//
// Each reader fills one neutral description of the grid, in per unit on the
// system's base, from which the netlist is written.
package importer

import (
	"errors"
	"fmt"
	"strings"

	"emtsim/netlists"
	"emtsim/netlists/internal/syntax"
)

// The limits of a case.
const (
	MaxBytes = 64 << 20 // of each file
	MaxBuses = 100_000
)

// A File is a case or its dynamics, in any encoding that a netlist may have.
type File struct {
	Name string // for messages
	Text string
}

// ReadFile reads a file, or refuses it with [netlists.Errors] if it is past [MaxBytes].
func ReadFile(path string) (File, error) {
	text, err := syntax.ReadFile(path, MaxBytes)
	if errors.Is(err, syntax.ErrTooLarge) {
		err = netlists.Errors{{File: path, Text: fmt.Sprintf("the file is past the limit of %d MB", MaxBytes>>20)}}
	}
	return File{path, text}, err
}

// A Result is a netlist that is complete in itself, and an account of how it was made.
type Result struct {
	Netlist string
	Mapped  []string // what became a part of the netlist, with its count
	Assumed []string // what the files do not say
	// Warnings tell of what was left out or changed, and of where the network is not passive.
	Warnings []string
	// Unknown is those of the warnings that are of dynamic models which emtsim lacks.
	Unknown []string
}

// Convert makes the netlist of a RAW or a MATPOWER case, with the models of any DYR file.
// A file that is damaged or not supported gives [netlists.Errors].
func Convert(network File, dynamics ...File) (*Result, error) {
	read := readRAW
	if syntax.CaseFormat(network.Text) == syntax.Matpower {
		read = readMatpower
	}
	g, err := read(network)
	for _, file := range dynamics {
		if err == nil {
			err = g.readDYR(file)
		}
	}
	if err != nil {
		return nil, err
	}
	g.prune()
	g.turnByGroups()
	return g.write(), nil
}

// A tally counts like remarks, and keeps a few of the things that each is about.
type tally struct {
	order  []string
	things map[string][]string
}

func (t *tally) add(remark, thing string) {
	if t.things == nil {
		t.things = map[string][]string{}
	}
	if t.things[remark] == nil {
		t.order = append(t.order, remark)
	}
	t.things[remark] = append(t.things[remark], thing)
}

// lines returns each remark with its count, as in "lines that are out of service: 2 (1-2, 4-5)".
func (t *tally) lines() (all []string) {
	const most = 4
	for _, remark := range t.order {
		things := t.things[remark]
		line := fmt.Sprintf("%s: %d", remark, len(things))
		if things[0] != "" {
			more := ""
			if len(things) > most {
				things, more = things[:most], ", ..."
			}
			line += " (" + strings.Join(things, ", ") + more + ")"
		}
		all = append(all, plain(line))
	}
	return all
}
