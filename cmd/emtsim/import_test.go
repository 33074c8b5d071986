package main

import (
	"strings"
	"testing"

	"emtsim/netlists/importer"
)

func TestTheCommandsOfTheImportPage(t *testing.T) { followPages(t, "import") }

func TestImportRefusesWhatItCannotMap(t *testing.T) {
	network, dynamics := importer.Example()
	inFolder(t, "a.raw", network.Text, "a.dyr", dynamics.Text+"2 'NEWPSS' 1 /\n", "a.m", "function mpc = a\nmpc.bus = [\n")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"import a.raw a.dyr", exitDone, "warning: records of the unknown model NEWPSS"},
		{"import a.raw a.dyr --strict", exitWrong, "NEWPSS"},
		{"import a.dyr a.raw", exitWrong, "name the RAW or MATPOWER case first"},
		{"import a.m", exitWrong, "a.m:2: the file ends inside the table bus"},
		{"import a.raw -o a.raw", exitWrong, "a.raw"},
		{"run a.raw", exitWrong, "emtsim import"},
		{"flow a.m", exitWrong, "emtsim import"},
	} {
		if log := emtsim(t, strings.Fields(c.args)...).expect(c.status).log; !strings.Contains(log, c.want) {
			t.Errorf("%s says %s", c.args, log)
		}
	}
}
