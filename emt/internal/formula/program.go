package formula

import "math"

// An instruction sets s[dst] from s[a], s[b] and s[c]. For Unary, Binary and
// Call, c numbers the function or the batch.
type instruction struct {
	op           Op
	dst, a, b, c int32
}

// A Program is a flat list of instructions on a vector of numbers.
type Program[S ~[]float64] struct {
	code    []instruction
	batches []batch[S]
}

// A batch is blocks that run in a row, after the moves that feed them.
type batch[S any] struct {
	moves []move
	runs  []func(s S)
}

// A move is s[dst] = s[a] − s[b]. Most of what blocks read is a copy or a
// voltage between two nodes, and a tight loop does these several times quicker
// than instructions would.
type move struct{ dst, a, b int32 }

// Run executes the program once.
func (p *Program[S]) Run(s S) {
	for i := range p.code {
		in := &p.code[i]
		a, b := s[in.a], s[in.b]
		switch in.op {
		case Add:
			a += b
		case Sub:
			a -= b
		case Mul:
			a *= b
		case Div:
			a /= b
		case Neg:
			a = -a
		case Abs:
			a = math.Abs(a)
		case Min:
			a = min(a, b)
		case Max:
			a = max(a, b)
		case Less:
			a = Truth(a < b)
		case LessEqual:
			a = Truth(a <= b)
		case Equal:
			a = Truth(a == b)
		case And:
			a = Truth(a != 0 && b != 0)
		case Or:
			a = Truth(a != 0 || b != 0)
		case Not:
			a = Truth(a == 0)
		case If:
			if a == 0 {
				b = s[in.c]
			}
			a = b
		case Unary:
			a = unaries[in.c].f(a)
		case Binary:
			a = binaries[in.c].f(a, b)
		case Call:
			batch := &p.batches[in.c]
			for _, m := range batch.moves {
				s[m.dst] = s[m.a] - s[m.b]
			}
			for _, run := range batch.runs {
				run(s)
			}
			continue
		}
		s[in.dst] = a
	}
}

// Truth is 1 for true and 0 for false.
func Truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// An Emitter appends trees to a Program, and computes a repeated subtree once.
type Emitter[S ~[]float64] struct {
	Program[S]
	// Alloc returns a new entry of the vector, which starts at the given value.
	Alloc func(initial float64) int
	// Place returns the entry that holds n. It must do so for every leaf but a
	// constant, and returns -1 for an operation that is to be computed.
	Place func(n *Node) int

	nodes  map[identity]int
	consts map[uint64]int
	same   map[instruction]int
}

// Emit appends the code for n, and returns the entry that then holds its value.
func (e *Emitter[S]) Emit(n *Node) int { return e.emit(n, -1) }

// EmitInto is Emit into an entry that nothing else writes.
func (e *Emitter[S]) EmitInto(n *Node, dst int) {
	if at := e.emit(n, dst); at != dst {
		e.code = append(e.code, instruction{op: Copy, dst: int32(dst), a: int32(at)})
	}
}

// Call appends a call of run.
func (e *Emitter[S]) Call(run func(s S)) {
	first := len(e.code)
	if first > 0 && e.code[first-1].op == Call {
		last := &e.batches[len(e.batches)-1]
		last.runs = append(last.runs, run)
		return
	}
	for first > 0 && (e.code[first-1].op == Copy || e.code[first-1].op == Sub) {
		first--
	}
	var moves []move
	for _, in := range e.code[first:] {
		if in.op == Copy {
			in.b = int32(e.Emit(Number(0)))
		}
		moves = append(moves, move{in.dst, in.a, in.b})
	}
	e.code = append(e.code[:first], instruction{op: Call, c: int32(len(e.batches))})
	e.batches = append(e.batches, batch[S]{moves, []func(S){run}})
}

func (e *Emitter[S]) emit(n *Node, dst int) int {
	if e.nodes == nil {
		e.nodes, e.consts, e.same = map[identity]int{}, map[uint64]int{}, map[instruction]int{}
	}
	if n.Op == Const {
		return e.constant(n.Value)
	}
	at, ok := e.nodes[identify(n)]
	if !ok {
		if at = e.Place(n); at < 0 {
			at = e.operation(n, dst)
		}
		e.nodes[identify(n)] = at
	}
	return at
}

func (e *Emitter[S]) constant(v float64) int {
	at, ok := e.consts[math.Float64bits(v)]
	if !ok {
		at = e.Alloc(v)
		e.consts[math.Float64bits(v)] = at
	}
	return at
}

func (e *Emitter[S]) operation(n *Node, dst int) int {
	args := [3]int32{2: int32(n.Index)}
	for i, arg := range n.Args {
		args[i] = int32(e.Emit(arg))
	}
	in := instruction{op: n.Op, a: args[0], b: args[1], c: args[2]}
	if at, ok := e.same[in]; ok {
		return at
	}
	if dst < 0 {
		dst = e.Alloc(0)
	}
	e.same[in] = dst
	in.dst = int32(dst)
	e.code = append(e.code, in)
	return dst
}
