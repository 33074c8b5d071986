package importer_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"emtsim/emt"
	"emtsim/netlists"
	"emtsim/netlists/importer"
	"emtsim/netlists/study"
)

var valley, valleyDynamics = importer.Example()

func try(network string, dynamics ...string) (*importer.Result, error) {
	var files []importer.File
	for _, text := range dynamics {
		files = append(files, importer.File{Name: "dyr", Text: text})
	}
	return importer.Convert(importer.File{Name: "case", Text: network}, files...)
}

func convert(t testing.TB, network string, dynamics ...string) *importer.Result {
	t.Helper()
	r, err := try(network, dynamics...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func flow(t testing.TB, netlist string) *emt.Flow {
	t.Helper()
	s, err := study.Parse("grid", netlist, study.Options{Notify: func(netlists.Message) {}})
	if err != nil {
		t.Fatal(err)
	}
	f, err := s.Flow()
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// largestSlip returns the furthest that a machine's speed gets from 1 pu in a run.
func largestSlip(t *testing.T, netlist string, stop float64) (slip float64) {
	t.Helper()
	deck, err := netlists.Parse("grid", strings.Replace(netlist, " xg*.vt xg*.p", "", 1), netlists.Options{Stop: stop})
	if err != nil {
		t.Fatal(err)
	}
	program, _, err := deck.Compile()
	if err != nil {
		t.Fatal(err)
	}
	run, err := program.Start()
	if err != nil {
		t.Fatal(err)
	}
	r, err := run.Record(t.Context())
	if err != nil || len(r.Values) < 2 {
		t.Fatal("no speeds: ", err)
	}
	for _, speed := range slices.Concat(r.Values[1:]...) {
		slip = max(slip, math.Abs(speed-1))
	}
	return slip
}

func near(t *testing.T, what string, got, want complex128, tolerance float64) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.7g, want %.7g", what, got, want)
	}
}

func TestTheExampleStartsFlatAndKeepsInStepThroughAFault(t *testing.T) {
	r := convert(t, valley.Text, valleyDynamics.Text)
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
	if slip := largestSlip(t, r.Netlist, 2); slip > 1e-5 {
		t.Errorf("at rest a speed moves by %.2g pu", slip)
	}
	if slip := largestSlip(t, strings.Replace(r.Netlist, "* Xfault", "Xfault", 1), 4); slip < 1e-4 || slip > 0.01 {
		t.Errorf("in a fault a speed moves by %.2g pu", slip)
	}
}

func TestEachModelOfAUnitStartsFlat(t *testing.T) {
	const machine = "1 'GENROU' 1 7 0.035 0.6 0.06 4.5 0 1.85 1.75 0.31 0.5 0.22 0.16 0.08 0.35 /\n2 'GENCLS' 1 0 0 /\n1 "
	const rotating = " 1 0.02 40 0.05 0 0 5 -5 0 0.5 0.06 1 0 2.5 0.1 3.5 0.3 /"
	for _, record := range []string{
		"'ESST1A' 1 1 1 0.02 1 -1 1 8 0 0 180 0.02 7 -7 6 -5 0.05 0 1 4 4 /",
		"'ESST3A' 1 0.02 0.2 -0.2 8 1 8 200 0.02 10 -10 1 6 0.1 7 0.2 0.08 6 2 0.4 1 0 /",
		"'ESST4B' 1 0.02 3 3 1 -0.9 0.01 1 0 1 -0.9 0 6 0 8 0.1 0 0 /",
		"'IEEET1' 1 0.02 40 0.05 0 0 0 0.5 0.06 1 0 2.5 0.1 3.5 0.3 /",
		"'IEEEX1'" + rotating, "'EXDC2'" + rotating, "'ESDC1A'" + rotating, "'ESDC2A'" + rotating,
		"'ESAC1A' 1 0.02 0 0 300 0.02 15 -15 0.8 0.03 1 0.2 0.38 1 3.1 0.03 4.2 0.1 7 -6 /",
		"'GAST' 1 0.05 0.4 0.1 3 1 2 1 0 0 /",
		"'IEEEG1' 1 0 0 20 0.1 0 0.2 0.1 -0.2 1 0 0.3 0.3 0 7 0.4 0 0.5 0.3 0 0 0 0 /",
		"'GGOV1' 1 1 1 0.04 1 0.05 -0.05 10 2 0 1 1 0.15 0.5 1.5 0.2 0.1 0 0 3 2 0.67 1 0 0.1 -0.1 0 0.01 10 0.1 550 0 4 5 99 -99 /",
		"'SEXS' 1 0.1 10 100 0.05 0 5 /\n1 'ST2CUT' 1 1 0 3 0 5 -0.2 0.02 0.02 5 5 0.2 0.05 0.2 0.05 0 0 0.05 -0.05 0 0 /",
		"'SEXS' 1 0.1 10 100 0.05 0 5 /\n3 'REGCA1' 1 1 0.02 10 0.9 0.4 1.2 1.2 0.8 0.4 -1.2 0.02 0.7 99 -99 0.7 /\n" +
			"3 'REECA1' 1 0 0 1 1 0 0 0.9 1.1 0.02 -0.05 0.05 2 1 -1 0 0 0 0 0.05 0.4 -0.4 1.1 0.9 0.1 0.5 0.5 10 0 0.02 99 -99 1 0 1.1 0.02" + strings.Repeat(" 0", 16) + " /",
	} {
		r := convert(t, valley.Text, machine+record)
		if slip := largestSlip(t, r.Netlist, 0.5); slip > 1e-5 || len(r.Warnings) > 0 {
			t.Errorf("with %s a speed moves by %.2g pu, and the warnings are %q", record, slip, r.Warnings)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := convert(t, valley.Text, valleyDynamics.Text).Netlist
	for name, change := range map[string]func(string) string{
		"CRLF":         func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"CR":           func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		"a BOM":        func(s string) string { return "\ufeff" + s },
		"UTF-16":       func(s string) string { return "\xff\xfe" + strings.Join(strings.Split(s, ""), "\x00") + "\x00" },
		"tabs":         func(s string) string { return strings.ReplaceAll(s, ", ", "\t") },
		"double quote": func(s string) string { return strings.NewReplacer("'s", "'s", "'", `"`).Replace(s) },
	} {
		if got := convert(t, change(valley.Text), change(valleyDynamics.Text)).Netlist; got != want {
			t.Errorf("with %s the netlist is\n%s", name, got)
		}
	}
}

func TestNothingIsDroppedSilently(t *testing.T) {
	network := strings.Replace(valley.Text, "0 / end of the buses", "9, 'ALONE', 20.0, 1\n0 /", 1)
	r := convert(t, strings.Replace(network, "0.008, 0.060", "-0.008, 0.060", 1), valleyDynamics.Text+"1 'NEWGOV' 1 2 3 /\n2 'NEWGOV' 1 /\n7 'GENCLS' 1 3 0 /")
	all := strings.Join(slices.Concat(r.Warnings, r.Assumed), "\n")
	for _, want := range []string{"NEWGOV, whose units hold that output: 2", "left out with all on them: 1 (9)", "not passive", "left out: 1 (7_1)"} {
		if !strings.Contains(all, want) || !strings.Contains(r.Netlist, want) {
			t.Errorf("%q is not in\n%s", want, all)
		}
	}
}

func TestDamagedFilesNameTheirLineAndRecord(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"100.0, 33", "100.0, 30", "case:1: case record: the version is 30"},
		{"13.8, 2", "13.8x, 2", "case:5: bus record"},
		{"13.8, 2", "NaN, 2", "case:5: bus record"},
		{"5, 'DAM'", "4, 'DAM'", "case:8: bus record: bus 4 is defined twice"},
		{"4, 5, '1'", "4, 55, '1'", "case:22: branch record: there is no bus 55"},
		{"20.0\n0 / end of the transformers\nQ\n", "", "the file ends inside the transformer data"},
		{"0.08 0.35 /", "0.08 /", "dyr:2: GENROU record: it has 13 values, and needs 14"},
		{"20.0 0.0 /", "20.0", "dyr:12: DYR record: the file ends before its closing slash"},
	} {
		_, err := try(strings.Replace(valley.Text, c.old, c.new, 1), strings.Replace(valleyDynamics.Text, c.old, c.new, 1))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %q gives %v, want %s", c.new, c.old, err, c.want)
		}
	}
}

func TestACaseThatIsCutShortIsRefused(t *testing.T) {
	for _, text := range []string{valley.Text, generate(rand.New(rand.NewPCG(1, 1)), 4).matpower()} {
		for n := range len(text) - len("];\n") {
			if _, err := try(text[:n]); err == nil {
				t.Fatalf("this is taken:\n%s", text[:n])
			}
		}
	}
}

func TestNamesStayText(t *testing.T) {
	lines := strings.Count(convert(t, valley.Text).Netlist, "\n")
	for _, name := range []string{"A\v.end", "A\u2028R1 1 0 1", "{1/0}", "A\\", "x\x85.include y", "O'HARE", "A\f+ v=2"} {
		named := strings.NewReplacer("'NORTH'", "'"+name+"'", "A valley's", name, "4, 5, '1'", "4, 5, '"+name+"'").Replace(valley.Text)
		r, err := try(named)
		if err != nil && strings.Contains(name, "\u2028") { // it ends a line of the file too
			continue
		} else if err != nil {
			t.Fatalf("the name %q: %v", name, err)
		}
		netlist := r.Netlist
		if strings.Count(netlist, "\n") != lines || strings.ContainsAny(netlist, "\v\f\u2028\u0085") || len(flow(t, netlist).Buses()) != 8 {
			t.Errorf("the name %q gives\n%s", name, netlist)
		}
	}
}

// readsOrRefuses checks that a reader gives a netlist with finite numbers, or an error with a place.
func readsOrRefuses(t *testing.T, network string, dynamics ...string) {
	r, err := try(network, dynamics...)
	if _, placed := errors.AsType[netlists.Errors](err); err != nil && !placed {
		t.Fatal(err)
	} else if err != nil {
		return
	}
	for line := range strings.Lines(r.Netlist) {
		if code, _, _ := strings.Cut(line, ";"); line[0] != '*' && (strings.Contains(code, "=NaN") || strings.Contains(code, "Inf")) {
			t.Fatal(line)
		}
	}
}

func FuzzRAW(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 1))
	f.Add(valley.Text)
	f.Add(generate(random, 4).raw(35, random))
	f.Fuzz(func(t *testing.T, text string) { readsOrRefuses(t, text) })
}

func FuzzDYR(f *testing.F) {
	f.Add(valleyDynamics.Text)
	f.Fuzz(func(t *testing.T, text string) { readsOrRefuses(t, valley.Text, text) })
}

func FuzzMatpower(f *testing.F) {
	f.Add(generate(rand.New(rand.NewPCG(1, 1)), 4).matpower())
	f.Fuzz(func(t *testing.T, text string) { readsOrRefuses(t, text) })
}
