package result

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"emtsim/emt"
)

// A snapshot file is a line with its format and the SHA-256 of the rest, then JSON.
const (
	snapshotHeading = "emtsim snapshot, format %d, sha256 %x\n"
	snapshotVersion = 1
)

// storedSnapshot fixes the layout of the file, whatever becomes of [emt.Snapshot].
type storedSnapshot struct {
	Step      int64               `json:"step"`
	Interval  float64             `json:"interval"`
	Instances map[string]string   `json:"instances"`
	Elements  map[string]string   `json:"elements"`
	State     map[string][]number `json:"state"`
	Columns   map[string]number   `json:"columns"`
	Events    []Event             `json:"events"`
}

// A number is a float64 that JSON holds as a string where it is not finite, as
// the time of something that never happened is not.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	text := strconv.FormatFloat(float64(n), 'g', -1, 64)
	if math.IsInf(float64(n), 0) || math.IsNaN(float64(n)) {
		text = strconv.Quote(text)
	}
	return []byte(text), nil
}

func (n *number) UnmarshalJSON(text []byte) error {
	x, err := strconv.ParseFloat(strings.Trim(string(text), `"`), 64)
	*n = number(x)
	return err
}

func convert[To, From ~float64](values []From) []To {
	converted := make([]To, len(values))
	for i, x := range values {
		converted[i] = To(x)
	}
	return converted
}

// Events returns a run's log as a result holds it.
func Events(log []emt.Event) []Event {
	var events []Event
	for _, e := range log {
		events = append(events, Event{e.Time, e.Source, e.Text})
	}
	return events
}

// WriteSnapshot saves the state of a run, to the last bit.
func WriteSnapshot(path string, snap *emt.Snapshot) error {
	s := storedSnapshot{snap.Step, snap.Interval, snap.Instances, snap.Elements, map[string][]number{}, map[string]number{}, Events(snap.Events)}
	for name, values := range snap.State {
		s.State[name] = convert[number](values)
	}
	for name, x := range snap.Columns {
		s.Columns[name] = number(x)
	}
	return WriteFile(path, func(w io.Writer) error {
		body, err := json.Marshal(s)
		if err == nil {
			body = append(body, '\n')
			_, err = fmt.Fprintf(w, snapshotHeading+"%s", snapshotVersion, sha256.Sum256(body), body)
		}
		return err
	})
}

// ReadSnapshot reads what [WriteSnapshot] saved. Whether it fits a circuit is
// for [emt.Program.Resume] to say.
func ReadSnapshot(path string) (*emt.Snapshot, error) {
	file, _, err := openRegular(path)
	if err != nil {
		return nil, readError(path, err)
	}
	defer func() { _ = file.Close() }()
	s, err := decodeSnapshot(bufio.NewReader(file))
	if err != nil {
		return nil, readError(path, err)
	}
	snap := &emt.Snapshot{
		Step: s.Step, Interval: s.Interval, Instances: s.Instances, Elements: s.Elements,
		State: map[string][]float64{}, Columns: map[string]float64{},
	}
	for name, values := range s.State {
		snap.State[name] = convert[float64](values)
	}
	for name, x := range s.Columns {
		snap.Columns[name] = float64(x)
	}
	for _, e := range s.Events {
		snap.Events = append(snap.Events, emt.Event{Time: e.Time, Source: e.Source, Text: e.Message})
	}
	return snap, nil
}

func decodeSnapshot(r *bufio.Reader) (s storedSnapshot, err error) {
	var version int
	var sum []byte
	heading, _ := r.ReadSlice('\n')
	if n, _ := fmt.Sscanf(string(heading), snapshotHeading, &version, &sum); n == 0 {
		return s, errors.New("it is not a snapshot; give a file that emtsim run --snapshot wrote")
	} else if version != snapshotVersion {
		return s, versionError(version, snapshotVersion)
	}
	body, err := io.ReadAll(r)
	if err != nil {
		return s, err
	}
	if actual := sha256.Sum256(body); string(actual[:]) != string(sum) {
		return s, fmt.Errorf("%w: its checksum does not match", errDamaged)
	}
	if json.Unmarshal(body, &s) != nil {
		return s, errDamaged
	}
	return s, nil
}
