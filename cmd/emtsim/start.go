package main

import (
	"context"
	"errors"

	"emtsim/emt"
)

// startRun begins a run at t = 0 as its .tran asks, with the notes for the user.
// Every command starts its runs here, on any goroutine.
func startRun(_ context.Context, program *emt.Program) (*emt.Run, []emt.Note, error) {
	if program.Settings().Start == emt.FromSteadyState {
		return nil, nil, errors.New("this build cannot start from the steady state")
	}
	run, err := program.Start()
	if err != nil {
		return nil, nil, err
	}
	return run, run.Notes(), nil
}
