//go:build studies

package main

import "testing"

func TestTheSlowCommandsOfTheManual(t *testing.T) {
	for _, page := range []string{"modes", "design", "studies/systems", "studies/hybrid-mtdc", "studies/gb", "studies/damping", "studies/virtual-links"} {
		t.Run(page, func(t *testing.T) { followPages(t, page) })
	}
}
