package main

import (
	"fmt"

	"emtsim/netlists"
)

// sweep compares one core with two, on 40 cases of cigre.
func (b *bench) sweep() error {
	example, err := netlists.FindExample("cigre")
	if err != nil {
		return err
	}
	b.runOf("cigre", example.Text)
	on := func(cores string) []string {
		return []string{"env", "GOMAXPROCS=" + cores, b.Emtsim, "sweep", "cigre.cir", "--vary", "fault_time=5m:0.2:5m", "-o", "cases", "--restart"}
	}
	costs, err := b.race(5, on("1"), on("2"))
	if err == nil {
		fmt.Printf("| One core | Two cores | Ratio |\n|---|---|---|\n| %.2f s | %.2f s | %.2f |\n", costs[0].seconds, costs[1].seconds, costs[0].seconds/costs[1].seconds)
	}
	return err
}
