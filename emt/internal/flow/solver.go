package flow

import "emtsim/emt/internal/formula"

type Solver struct{}

func (s *Solver) Value(*formula.Node) Value   { return Value{} }
func (s *Solver) Voltage([3]int32) complex128 { return 0 }
func (s *Solver) Power(*Infeed) complex128    { return 0 }
func Positive(a, b, c complex128) complex128  { return a }
