package lines

import (
	"math/cmplx"
	"slices"

	"emtsim/emt"
	"emtsim/emt/internal/kernel"
	"emtsim/emt/lines/internal/cmatrix"
	"emtsim/emt/lines/internal/wideband"
)

// A vector has room for any line's conductors, in whole lanes of the kernels.
type vector = [mostConductors]float64

// waves is the travelling model of a stretch in a run. Each end is the conductance that Yc shows within one step,
// behind sources that hold the rest of Yc·v and the waves that arrive.
type waves struct {
	*wideband.Stepped
	n, height int
	// These matrices are by columns, each of the given height.
	direct, held, arriving, sources []float64
	prompt                          [][]float64 // by path
	ownShares, pathShares           []float64   // by state
	ends                            [2]lineEnd
}

type lineEnd struct {
	v, i      []emt.Slot
	own, path int // where the lags of Yc and of the paths start in the state
	sent      []emt.History
	emf       []emt.Drive
}

func (w *waves) columns(matrices ...cmatrix.Matrix) (all []float64) {
	for _, m := range matrices {
		for j := range w.n {
			column := make([]float64, w.height)
			for i := range w.n {
				column[i] = real(m.At(i, j))
			}
			all = append(all, column...)
		}
	}
	return all
}

func (w *waves) lags(lags []wideband.Lag) (weights, shares []float64) {
	for _, lag := range lags {
		weights = append(weights, w.columns(lag.Weight)...)
		for range w.n {
			shares = append(shares, lag.Share)
		}
	}
	return weights, shares
}

func newWaves(m *wideband.Stepped, toSources cmatrix.Matrix) *waves {
	n := len(m.Ends)
	w := &waves{Stepped: m, n: n, height: (n + kernel.Lanes - 1) / kernel.Lanes * kernel.Lanes}
	w.direct, w.sources = w.columns(m.Admittance.Direct), w.columns(toSources)
	w.held, w.ownShares = w.lags(m.Admittance.Lags)
	for _, p := range m.Paths {
		weights, shares := w.lags(p.Lags)
		w.arriving, w.pathShares, w.prompt = append(w.arriving, weights...), append(w.pathShares, shares...), append(w.prompt, w.columns(p.Direct))
	}
	return w
}

func (st *stretch) addWaves(m *wideband.Stepped) (currents [2][]emt.Expr) {
	siemens, modes := m.Admittance.Direct.Eigen()
	toSources := cmatrix.Diagonal(siemens).Inverse().Times(modes.T())
	w, tones := newWaves(m, toSources), st.past(m)
	volts, atRest := peak(tones), st.Start() == emt.FromOperatingPoint && st.Flow() == nil
	var inner [2][]emt.Node
	var voltages [2][]emt.Expr
	for end, name := range [2]string{"s", "r"} {
		drops := atStart(tones, func(t *tone) []complex128 { return t.drop[end] })
		for c, node := range st.nodes[end] {
			behind := st.Inner(st.local(name, c+1))
			st.RL(st.local(name, c+1, ".r"), emt.Across(node, behind), emt.RL{R: m.Ends[c]})
			st.RC(st.local(name, c+1, ".c"), emt.Across(node, behind), emt.RC{C: 1 / (m.Ends[c] * m.Corner), Initial: drops[c], Given: true})
			var i emt.Expr
			for k := range w.n {
				i = i.Add(emt.I(st.Name(st.local(name, ".mode", k+1))).Scale(real(modes.At(c, k))))
			}
			inner[end], voltages[end], currents[end] = append(inner[end], behind), append(voltages[end], emt.V(behind, emt.Ground)), append(currents[end], i)
		}
	}
	for end, name := range [2]string{"s", "r"} {
		e := &w.ends[end]
		first := atStart(tones, func(t *tone) []complex128 {
			return toSources.Apply(sum(m.Propagation(t.angle).Apply(t.wave[1-end]), -1, m.Admittance.Held(t.angle).Apply(t.v[end])))
		})
		for k := range w.n {
			start := emt.Const(first[k])
			if atRest { // where H is the identity
				start = row(toSources, k, currents[1-end]).Add(row(toSources.Times(m.Admittance.At(0)), k, voltages[1-end])).
					Sub(row(toSources.Times(m.Admittance.Held(0)), k, voltages[end]))
			}
			e.emf = append(e.emf, st.Drive(st.local(name, ".e", k+1), start, volts))
			st.RL(st.local(name, ".mode", k+1), port(inner[end], modes, k), emt.RL{R: 1 / siemens[k], EMF: e.emf[k].Expr()})
			e.v, e.i = append(e.v, st.Read(voltages[end][k])), append(e.i, st.Read(currents[end][k]))
		}
		st.declareMemory(w, e, name, volts)
		st.Responds(e.emf, slices.Concat(voltages[end], voltages[1-end], currents[1-end]), func(omega float64) [][]complex128 { return w.gains(toSources, omega*m.Step) })
	}
	st.Step(func(s emt.State) {
		if s.First() && atRest {
			w.fill(s, w.resting(s))
		} else if s.First() {
			w.fill(s, tones)
		}
		w.step(s)
	})
	return currents
}

// gains returns what an end's sources take of its own voltages, and of the other end's voltages and currents.
func (w *waves) gains(toSources cmatrix.Matrix, angle float64) [][]complex128 {
	arriving, gains := toSources.Times(w.Propagation(angle)), make([][]complex128, w.n)
	for _, m := range []cmatrix.Matrix{toSources.Times(w.Admittance.Held(angle)).Scaled(-1), arriving.Times(w.Admittance.At(angle)), arriving} {
		for i := range w.n {
			for j := range w.n {
				gains[i] = append(gains[i], m.At(i, j))
			}
		}
	}
	return gains
}

func row(m cmatrix.Matrix, i int, values []emt.Expr) (sum emt.Expr) {
	for j, v := range values {
		sum = sum.Add(v.Scale(real(m.At(i, j))))
	}
	return sum
}

// declareMemory relies on states that are declared in a row lying in a row.
func (st *stretch) declareMemory(w *waves, e *lineEnd, name string, volts float64) {
	amperes := max(volts*w.Admittance.Direct.Largest(), 1)
	states := func(job string, count int, scale float64) (first int) {
		for k := range count {
			first = int(st.State(st.local(name, job, k/w.n+1, "_", k%w.n+1), 0, scale)) - k
		}
		return first
	}
	e.own, e.path = states(".surge", len(w.ownShares), volts), states(".travel", len(w.pathShares), amperes)
	for c := range w.n {
		e.sent = append(e.sent, st.History(st.local(name, ".wave", c+1), float64(w.Paths[len(w.Paths)-1].Back+3), amperes))
	}
}

// resting returns the operating point as a tone.
func (w *waves) resting(s emt.State) []tone {
	var v, i [2][]complex128
	for end, e := range w.ends {
		for c := range w.n {
			v[end], i[end] = append(v[end], complex(s[e.v[c]]+w.Ends[c]*s[e.i[c]], 0)), append(i[end], complex(s[e.i[c]], 0))
		}
	}
	return []tone{newTone(w.Stepped, 0, v, i)}
}

// fill gives the memory the values that it has just before the first step.
func (w *waves) fill(s emt.State, tones []tone) {
	value := func(of func(t *tone) complex128) (sum float64) {
		for k := range tones {
			sum += real(of(&tones[k]))
		}
		return sum
	}
	for end, e := range w.ends {
		for c := range w.n {
			for k, lag := range w.Admittance.Lags {
				s[e.own+k*w.n+c] = value(func(t *tone) complex128 { return lag.Follow(t.angle) * cmplx.Rect(1, -t.angle) * t.v[end][c] })
			}
			at := e.path + c
			for _, p := range w.Paths {
				for _, lag := range p.Lags {
					s[at] = value(func(t *tone) complex128 { return lag.Follow(t.angle) * p.Delay(t.angle) * t.wave[1-end][c] })
					at += w.n
				}
			}
			e.sent[c].Fill(s, func(back int) float64 {
				return value(func(t *tone) complex128 { return cmplx.Rect(1, -t.angle*float64(back+1)) * t.wave[end][c] })
			})
		}
	}
}

// follow moves lags towards their inputs, which repeat along them.
func follow(lags, shares, inputs []float64) {
	shares = shares[:len(lags)]
	for c, u := range inputs {
		for k := c; k < len(lags); k += len(inputs) {
			lags[k] += shares[k] * (u - lags[k])
		}
	}
}

func (w *waves) step(s emt.State) {
	n, height := w.n, w.height
	var held [2]vector
	var in, a, b vector
	for end := range w.ends {
		e := &w.ends[end]
		lags := s[e.own:][:len(w.ownShares)]
		for c, at := range e.v {
			in[c] = s[at]
		}
		kernel.MatVec(a[:height], w.direct, in[:n])
		kernel.MatVec(b[:height], w.held, lags)
		for c, at := range e.i {
			e.sent[c].Push(s, a[c]+b[c]+s[at])
		}
		follow(lags, w.ownShares, in[:n])
		kernel.MatVec(held[end][:height], w.held, lags)
	}
	for end := range w.ends {
		e, far := &w.ends[end], w.ends[1-end].sent
		lags, shares := s[e.path:][:len(w.pathShares)], w.pathShares
		kernel.MatVec(a[:height], w.arriving, lags)
		for g := range w.Paths {
			p := &w.Paths[g]
			for c, ring := range far {
				in[c] = p.Taps[0]*ring.At(s, p.Back) + p.Taps[1]*ring.At(s, p.Back+1) + p.Taps[2]*ring.At(s, p.Back+2) + p.Taps[3]*ring.At(s, p.Back+3)
			}
			kernel.MatVec(b[:height], w.prompt[g], in[:n])
			for c := range n {
				a[c] += b[c]
			}
			size := len(p.Lags) * n
			follow(lags[:size], shares, in[:n])
			lags, shares = lags[size:], shares[size:]
		}
		for c := range n {
			a[c] -= held[end][c]
		}
		kernel.MatVec(b[:height], w.sources, a[:n])
		for k, emf := range e.emf {
			emf.Set(s, b[k])
		}
	}
}
