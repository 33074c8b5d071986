//go:build studies

package benchmarks_test

import (
	"math/rand/v2"
	"testing"
)

func TestGBDispatchTable(t *testing.T) {
	checkGBDispatch(t, map[string]float64{"coordinate": 0})
	for k := range gbTable {
		checkGBDispatch(t, map[string]float64{"k": k})
	}
}

func TestGBDispatchAtAnyShareAndInstant(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 1))
	for range 8 {
		checkGBDispatch(t, map[string]float64{"k": random.Float64(), "t_fault": 1 + 0.02*random.Float64(), "clear_time": 0.08 * random.Float64()})
	}
}

func TestGBReinforcementAtOtherInstants(t *testing.T) {
	for _, at := range []float64{0.2043, 0.2117} {
		checkGBFindings(t, at)
	}
}
