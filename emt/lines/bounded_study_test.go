//go:build studies

package lines_test

import "testing"

func TestManyDrawnLinesStayBounded(t *testing.T) { checkManyBounded(t, 200, 1e6) }
