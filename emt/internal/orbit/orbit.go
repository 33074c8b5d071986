// Package orbit holds the former names of packages shooting and eigen.
package orbit

import (
	"emtsim/emt/internal/eigen"
	"emtsim/emt/internal/shooting"
)

// The former names of types.
type (
	Orbit    = shooting.Solution
	Map      = shooting.Map
	Profile  = shooting.Profile
	Space    = shooting.Space
	Spectrum = eigen.Spectrum
)

// The former names of functions.
var (
	Find      = shooting.Find
	NewMap    = shooting.NewMap
	Carry     = shooting.Carry
	Of        = shooting.Of
	Decompose = eigen.Decompose
)
