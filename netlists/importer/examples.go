package importer

import _ "embed" // for the example

var (
	//go:embed examples/valley.raw
	valleyCase string
	//go:embed examples/valley.dyr
	valleyDynamics string
)

// Example returns a small case that is built into the program, and its dynamics.
func Example() (network, dynamics File) {
	return File{"valley.raw", valleyCase}, File{"valley.dyr", valleyDynamics}
}
