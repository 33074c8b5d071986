//go:build studies

package benchmarks_test

import (
	"fmt"
	"testing"
)

func TestDCGridIsSelectiveAlongEveryCable(t *testing.T) {
	for _, cable := range []float64{12, 13, 14, 24, 34} {
		t.Run(fmt.Sprint(cable), func(t *testing.T) {
			t.Parallel()
			for k := range 10 {
				expectOwnBreakers(t, cable, 0.05+0.1*float64(k), 0.1)
				expectOwnBreakers(t, cable, 0.05+0.1*float64(k), 50)
			}
		})
	}
}
