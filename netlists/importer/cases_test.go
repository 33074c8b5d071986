//go:build studies

package importer_test

import (
	"math/cmplx"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// Each solved RAW file in the folder EMTSIM_CASES must give its stored voltages, and start flat with the DYR file of its name.
func TestAFolderOfSolvedCases(t *testing.T) {
	folder := os.Getenv("EMTSIM_CASES")
	if folder == "" {
		t.Skip("EMTSIM_CASES names no folder")
	}
	paths, _ := filepath.Glob(filepath.Join(folder, "*.[rR][aA][wW]"))
	if len(paths) == 0 {
		t.Fatal("there is no RAW file in ", folder)
	}
	stored := regexp.MustCompile(`(?m)^Xb(\d+) \d+ bus vll=([\d.]+)k v=(\S+)`)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			network, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			dynamics, _ := os.ReadFile(strings.TrimSuffix(path, filepath.Ext(path)) + ".dyr") // there may be none
			netlist := convert(t, string(network), string(dynamics)).Netlist
			f := flow(t, netlist)
			for _, m := range stored.FindAllStringSubmatch(netlist, -1) {
				number := func(k int) float64 { x, _ := strconv.ParseFloat(m[k], 64); return x }
				near(t, "bus "+m[1], complex(cmplx.Abs(voltage(f, int(number(1)), number(2))), 0), complex(number(3), 0), 1e-4)
			}
			if slip := largestSlip(t, netlist, 10); slip > 1e-4 {
				t.Errorf("a speed moves by %.2g pu", slip)
			}
		})
	}
}
