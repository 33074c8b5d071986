package constants

import (
	"math"
	"math/cmplx"

	"emtsim/emt/lines/internal/cmatrix"
)

// A Wire is a conductor of a tower, in metres and Ω/m. Its radius and resistance are those of one subconductor.
type Wire struct {
	X, Y, Radius, Resistance, Spacing float64
	Bundle                            int
}

// Circle returns the radius of the circle on which the subconductors lie.
func (w Wire) Circle() float64 {
	if w.Bundle == 1 {
		return 0
	}
	return w.Spacing / (2 * math.Sin(math.Pi/float64(w.Bundle)))
}

func (w Wire) equivalentRadius() float64 {
	n := float64(w.Bundle)
	return math.Pow(n*w.Radius*math.Pow(w.Circle(), n-1), 1/n)
}

// A Tower is wires above an earth of one resistivity. The last Shields of them are earthed all along.
type Tower struct {
	Wires      []Wire
	Shields    int
	Earth      float64 // Ω·m
	Transposed bool
}

// images returns ln(D/d), with d the distance of two wires and D that from one to the other's image.
func (t Tower) images(i, j int) complex128 {
	a, b := t.Wires[i], t.Wires[j]
	d := a.equivalentRadius()
	if i != j {
		d = math.Hypot(a.X-b.X, a.Y-b.Y)
	}
	return complex(math.Log(math.Hypot(a.X-b.X, a.Y+b.Y)/d), 0)
}

// external returns the impedances without those inside the wires (Carson, 1926).
func (t Tower) external(s complex128) cmatrix.Matrix {
	m := cmplx.Sqrt(s * complex(mu0/t.Earth, 0))
	earth := symmetric(len(t.Wires), func(i, j int) [2]float64 {
		return [2]float64{t.Wires[i].Y + t.Wires[j].Y, math.Abs(t.Wires[i].X - t.Wires[j].X)}
	}, func(k [2]float64) complex128 { return earthIntegral(m, k[0], 0, k[1]) })
	return cmatrix.New(len(t.Wires), t.images).Plus(2, earth).Scaled(s * mu0 / (2 * math.Pi))
}

// Line returns the constants of the wires that are no shields.
func (t Tower) Line() Line {
	live := upTo(len(t.Wires) - t.Shields)
	resistance := cmatrix.New(len(live), nil)
	for _, i := range live {
		resistance.Set(i, i, complex(t.Wires[i].Resistance/float64(t.Wires[i].Bundle), 0))
	}
	l := Line{C: t.transpose(cmatrix.New(len(t.Wires), t.images).Inverse().Part(live).Scaled(2 * math.Pi * epsilon0))}
	resistance = t.transpose(resistance)
	for _, i := range live {
		l.R = append(l.R, real(resistance.At(i, i)))
	}
	l.Z = func(s complex128) cmatrix.Matrix {
		z := t.external(s)
		for i, w := range t.Wires {
			_, inside, _ := conductor{0, w.Radius, w.Resistance * math.Pi * w.Radius * w.Radius, 1}.surfaces(s)
			z.Set(i, i, z.At(i, i)+inside/complex(float64(w.Bundle), 0))
		}
		return t.transpose(z.Inverse().Part(live).Inverse())
	}
	return l
}

// transpose averages over the positions within each circuit of three, or else over all.
func (t Tower) transpose(m cmatrix.Matrix) cmatrix.Matrix {
	if !t.Transposed {
		return m
	}
	size := m.N
	if size%3 == 0 {
		size = 3
	}
	return cmatrix.New(m.N, func(i, j int) complex128 {
		var sum, count complex128
		for p := i - i%size; p < i-i%size+size; p++ {
			for q := j - j%size; q < j-j%size+size; q++ {
				if (p == q) == (i == j) {
					sum, count = sum+m.At(p, q), count+1
				}
			}
		}
		return sum / count
	})
}
