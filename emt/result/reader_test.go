package result

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

func TestOpenRefuses(t *testing.T) {
	folder := t.TempDir()
	good := must(os.ReadFile(write(t, filepath.Join(folder, "good.parquet"), awkward, randomRows(100, 4), done)))
	var foreign bytes.Buffer
	if err := parquet.Write(&foreign, []struct{ Name string }{{"a"}}); err != nil {
		t.Fatal(err)
	}
	flipped := slices.Clone(good)
	flipped[200] ^= 1
	for want, data := range map[string][]byte{
		"not a Parquet file":      []byte("time,v\n0,1\n"),
		"is not a Parquet":        nil,
		"its end is missing":      good[:len(good)/2],
		"index cannot be read":    []byte("PAR1 junk \xff\xff\xff\x7fPAR1"),
		"no column of times":      foreign.Bytes(),
		"it has format 7":         bytes.Replace(good, []byte(`"format":1`), []byte(`"format":7`), 1),
		"metadata cannot be read": bytes.Replace(good, []byte(`"units":{`), []byte(`"units":[`), 1),
		`samples of "time"`:       flipped,
	} {
		path := filepath.Join(folder, "bad.parquet")
		if err := os.WriteFile(path, data, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, _, err := readAll(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Open(folder); err == nil {
		t.Error("a folder was opened")
	}
}

func TestDamageIsRefusedOrHarmless(t *testing.T) {
	rows := randomRows(20, 4)
	path := write(t, filepath.Join(t.TempDir(), "a.parquet"), awkward, rows, done)
	good, rng := must(os.ReadFile(path)), rand.New(rand.NewPCG(1, 2))
	for at := range good {
		bad := slices.Clone(good)
		bad[at] ^= byte(1 + rng.IntN(255))
		if err := os.WriteFile(path, bad, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, got, err := readAll(path); err == nil && !slices.EqualFunc(got, rows, slices.Equal) {
			t.Errorf("a change of byte %d gave other samples and no error", at)
		}
	}
}
