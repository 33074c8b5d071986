// Package result writes waveforms to Parquet, CSV and COMTRADE files, and reads
// Parquet results back. Both directions stream, so a result need not fit in
// memory.
//
// A file takes its name by a rename once it is whole. A full disk or a killed
// process therefore never damages an earlier file of that name.
package result

// formatVersion is the version of the layout of a result and its metadata.
const formatVersion = 1

// metadataKey is the key of the metadata in a Parquet file.
const metadataKey = "emtsim"

// A Column is a saved signal. The first column of a result is the time.
type Column struct {
	Name string
	Unit string // an SI symbol, "deg" or "pu"; empty if there is none
}

// An Event is a fault, a trip or a change of mode during a run.
type Event struct {
	Time    float64 `json:"time"` // s
	Source  string  `json:"source"`
	Message string  `json:"message"`
}

// Metadata says where a result came from and what happened in its run.
type Metadata struct {
	Version    string             `json:"version"` // of the program
	Title      string             `json:"title"`
	Netlist    string             `json:"netlist"`               // its text
	Includes   map[string]string  `json:"includes,omitempty"`    // the text of each included file
	Overrides  map[string]float64 `json:"overrides"`             // parameters set from outside the netlist
	Words      map[string]string  `json:"words,omitempty"`       // those that are words
	Step       float64            `json:"step"`                  // s, between rows
	SolverStep float64            `json:"solver_step,omitempty"` // s
	Stop       float64            `json:"stop"`                  // s, where the run was to end
	Frequency  float64            `json:"frequency"`             // Hz, of the system
	Resumed    float64            `json:"resumed,omitempty"`     // s, the time of the snapshot that the run started from

	Complete bool               `json:"complete"`
	Error    string             `json:"error,omitempty"` // why it is not complete
	Events   []Event            `json:"events"`
	Measures map[string]float64 `json:"measures"`
}
