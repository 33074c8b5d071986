// Package workshop builds the emtsim command in a scratch folder, so that the
// benchmarks measure what a user would run.
package workshop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// A Workshop is a scratch folder, and the path of the command in it.
type Workshop struct{ Folder, Emtsim string }

// Open builds the command. The current folder must be inside the checkout.
func Open() (*Workshop, error) {
	folder, err := os.MkdirTemp("", "emtsim-benchmarks")
	if err != nil {
		return nil, err
	}
	w := &Workshop{folder, filepath.Join(folder, "emtsim.exe")} // Windows needs the ending, and the others don't mind it
	if out, err := exec.Command("go", "build", "-o", w.Emtsim, "emtsim/cmd/emtsim").CombinedOutput(); err != nil {
		w.Close()
		return nil, fmt.Errorf("building emtsim, from inside the checkout: %w\n%s", err, out)
	}
	return w, nil
}

// Close removes the folder.
func (w *Workshop) Close() { _ = os.RemoveAll(w.Folder) }
