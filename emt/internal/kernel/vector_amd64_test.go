//go:build !purego

package kernel

import "testing"

func TestWithoutAVX2(t *testing.T) {
	defer func(was bool) { vector = was }(vector)
	vector = false
	t.Run("Advance", TestAdvance)
	t.Run("Outside", TestOutside)
	t.Run("Blend", TestBlend)
	t.Run("MatVec", TestMatVec)
	t.Run("Gather", TestGather)
}
