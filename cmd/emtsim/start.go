package main

import (
	"context"

	"emtsim/emt"
	"emtsim/emt/steady"
)

// startRun begins a run at t = 0 as its .tran asks, with the notes for the user.
// Every command starts its runs here, on any goroutine.
func startRun(ctx context.Context, program *emt.Program) (*emt.Run, []emt.Note, error) {
	return steady.Start(ctx, program)
}
