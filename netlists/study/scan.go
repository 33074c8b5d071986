package study

import (
	"context"
	"errors"

	"emtsim/emt"
	"emtsim/emt/scan"
	"emtsim/netlists"
)

// Scan finds an impedance over frequency about the deck's steady state, whatever its .tran starts from.
func (s *Study) Scan(ctx context.Context, o scan.Options) (*scan.Result, error) {
	s, err := s.atSteadyState(netlists.Options{})
	if err != nil {
		return nil, err
	}
	r, err := scan.Scan(ctx, s.deck.Circuit, s.deck.Settings, o)
	if misfit, ok := errors.AsType[*scan.OptionError](err); ok {
		return nil, &OptionError{misfit.Option, errors.New(": " + misfit.Message)}
	} else if failure, ok := errors.AsType[*emt.RunError](err); ok {
		return nil, errors.New(s.deck.Annotate([]emt.Note{{Instance: failure.Signal, Message: failure.Message}})[0].Text)
	} else if err != nil {
		return nil, s.deck.Explain(err)
	}
	s.notify(s.deck.Annotate(r.Notes))
	return r, nil
}
