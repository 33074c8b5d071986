package result

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// stored is the JSON object kept with a result.
type stored struct {
	Format int               `json:"format"`
	Units  map[string]string `json:"units"`
	Metadata
}

func encodeMetadata(columns []Column, m Metadata) ([]byte, error) {
	s := stored{formatVersion, make(map[string]string, len(columns)), m}
	for _, c := range columns {
		s.Units[c.Name] = c.Unit
	}
	// Scripts should find empty collections, never null.
	if s.Overrides == nil {
		s.Overrides = map[string]float64{}
	}
	if s.Measures == nil {
		s.Measures = map[string]float64{}
	}
	if s.Events == nil {
		s.Events = []Event{}
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(s); err != nil {
		return nil, fmt.Errorf("metadata: %w", err)
	}
	return bytes.TrimSpace(text.Bytes()), nil
}

func decodeMetadata(text string) (stored, error) {
	var s stored
	err := json.Unmarshal([]byte(text), &s)
	switch {
	case s.Format > formatVersion:
		return s, versionError(s.Format, formatVersion)
	case err != nil || s.Format != formatVersion:
		return s, fmt.Errorf("%w: its metadata cannot be read", errDamaged)
	}
	return s, nil
}

func versionError(found, known int) error {
	return fmt.Errorf("it has format %d, and this version of emtsim reads format %d", found, known)
}
