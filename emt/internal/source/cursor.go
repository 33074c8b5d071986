// Package source follows waveforms through a run.
package source

import (
	"math"
	"math/cmplx"

	"emtsim/emt/wave"
)

const (
	// turns is the number of mesh points between exact evaluations of a sinusoid.
	turns = 64
	// sharpness is the share of a step below which an edge is taken as a jump.
	sharpness = 0.05
)

// Stages is the number of backward-Euler steps in a restart.
const Stages = 4

// A Cursor holds the present piece of a waveform. What it returns depends on the
// piece and the time alone, so a resumed run sees the same numbers.
type Cursor struct {
	wave  wave.Wave
	h     float64
	piece wave.Piece
	shape shape

	omega float64
	rotor *[turns]complex128 // exp(j·omega·k·h)
	seed  complex128         // the sinusoid at mesh point base
	base  int64
}

type shape uint8

const (
	straight shape = iota
	sinusoid
	general
)

// NewCursor returns a cursor for a mesh of step h. Call Seek before using it.
func NewCursor(w wave.Wave, h float64) Cursor {
	return Cursor{wave: w, h: h, rotor: new([turns]complex128)}
}

// Corner returns the time at which the present piece ends.
func (c *Cursor) Corner() float64 { return c.piece.To }

// Seek moves to the piece that holds t. An edge far shorter than the step cannot
// be carried past its end, so it becomes a jump at its middle, which keeps its area.
func (c *Cursor) Seek(t float64) {
	p := c.wave.Piece(t)
	if c.short(&p) {
		if t < middle(&p) {
			c.set(wave.Piece{To: middle(&p), Value: p.At(p.From)})
			return
		}
		end := p.At(p.To)
		if p = c.wave.Piece(p.To); c.short(&p) {
			c.set(wave.Piece{To: middle(&p), Value: end})
			return
		}
	}
	if !math.IsInf(p.To, 1) {
		if next := c.wave.Piece(p.To); c.short(&next) {
			p.To = middle(&next)
		}
	}
	c.set(p)
}

func (c *Cursor) short(p *wave.Piece) bool { return p.To-p.From < sharpness*c.h }

func middle(p *wave.Piece) float64 { return p.From + (p.To-p.From)/2 }

func (c *Cursor) set(p wave.Piece) {
	c.piece, c.shape, c.base = p, general, math.MinInt64
	switch m := p.Terms[0]; {
	case p.Terms[1].S != 0:
	case m.S == 0:
		c.shape = straight
	case real(m.S) == 0 && m.D == 0 && p.Slope == 0:
		c.shape = sinusoid
		if c.omega != imag(m.S) {
			c.omega = imag(m.S)
			for k := range c.rotor {
				c.rotor[k] = cmplx.Rect(1, c.omega*float64(k)*c.h)
			}
		}
	}
}

// Mesh returns the value of the present piece at mesh point n.
func (c *Cursor) Mesh(n int64) float64 {
	if c.shape != sinusoid {
		return c.piece.At(float64(n) * c.h)
	}
	if base := n &^ (turns - 1); base != c.base {
		c.base, c.seed = base, c.phasor(float64(base)*c.h)
	}
	r := c.rotor[n&(turns-1)]
	return c.piece.Value + real(c.seed)*real(r) - imag(c.seed)*imag(r)
}

func (c *Cursor) phasor(t float64) complex128 {
	sin, cos := math.Sincos(c.omega * (t - c.piece.Origin))
	return c.piece.Terms[0].C * complex(cos, sin)
}

// At returns the value of the present piece at any time.
func (c *Cursor) At(t float64) float64 {
	if c.shape == sinusoid {
		return c.piece.Value + real(c.phasor(t))
	}
	return c.piece.At(t)
}

// Stages returns what backward-Euler steps of length gamma from time t make of
// the piece, taken as the solution of its own differential equation. Source and
// network then share one error, which the restart's weights cancel. The true
// values would leave a capacitor across a source ringing.
func (c *Cursor) Stages(t, gamma float64) (v [Stages]float64) {
	p := &c.piece
	tau := t - p.Origin
	for k := range v {
		v[k] = p.Value + p.Slope*(tau+float64(k+1)*gamma)
	}
	switch c.shape {
	case sinusoid:
		x := c.omega * gamma
		z, r := c.phasor(t), complex(1/(1+x*x), x/(1+x*x))
		for k := range v {
			z *= r
			v[k] += real(z)
		}
	case general:
		for _, m := range p.Terms {
			z, r := cmplx.Exp(m.S*complex(tau, 0)), 1/(1-m.S*complex(gamma, 0))
			for k := range v {
				z *= r
				v[k] += real(z * (m.C + m.D*(complex(tau, 0)+complex(float64(k+1)*gamma, 0)*r)))
			}
		}
	case straight:
	}
	return v
}
