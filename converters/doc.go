// Package converters holds converters, each an assembly of single valves with
// its transformers and its firing.
package converters
