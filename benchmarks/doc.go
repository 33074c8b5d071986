// Package benchmarks holds what is measured on whole systems: reference decks,
// published studies, and speed.
//
// The quick checks run with go test. The long ones need the tag studies.
// Speed is measured by the Go benchmarks here and by the commands below this
// folder, never by a test.
package benchmarks
