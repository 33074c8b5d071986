package setpoints

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// A disc is the bound |start + slope·x| ≤ radius, in units of a rating. If all is real it is an interval.
type disc struct {
	start  complex128
	slope  []complex128
	radius float64
}

func (d disc) at(x []float64) complex128 {
	z := d.start
	for i, s := range d.slope {
		z += s * complex(x[i], 0)
	}
	return z
}

// A fit is the convex problem of the least |a·x − b| within discs. The columns of a are independent.
type fit struct {
	a     *mat.Dense
	b     *mat.VecDense
	discs []disc
}

// solve runs Newton's method on a penalty that grows, and so needs no start inside the discs.
func (f fit) solve() []float64 {
	_, n := f.a.Dims()
	x, step, next := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for weight := 1.0; weight <= 1e7; weight *= 10 {
		for range 100 {
			cost, gradient, hessian := f.penalised(x, weight)
			var factors mat.Cholesky
			if !factors.Factorize(hessian) {
				break
			}
			_ = factors.SolveVecTo(step, gradient) // a poorly conditioned step is still tested below
			share := 1.0
			for ; share > 1e-12; share /= 2 {
				next.AddScaledVec(x, -share, step)
				if lower, _, _ := f.penalised(next, weight); lower < cost {
					x.CopyVec(next)
					break
				}
			}
			if share*step.Norm(2) < 1e-11 {
				break
			}
		}
	}
	return x.RawVector().Data
}

// penalised returns ½|a·x − b|² + ½·weight·Σ excess², with its derivatives.
func (f fit) penalised(x *mat.VecDense, weight float64) (cost float64, gradient *mat.VecDense, hessian *mat.SymDense) {
	var miss mat.VecDense
	miss.MulVec(f.a, x)
	miss.SubVec(&miss, f.b)
	gradient, hessian = &mat.VecDense{}, &mat.SymDense{}
	gradient.MulVec(f.a.T(), &miss)
	hessian.SymOuterK(1, f.a.T())
	cost = mat.Dot(&miss, &miss) / 2

	outward, around := mat.NewVecDense(x.Len(), nil), mat.NewVecDense(x.Len(), nil)
	for _, d := range f.discs {
		z := d.at(x.RawVector().Data)
		size := cmplx.Abs(z)
		excess := size - d.radius
		if excess <= 0 {
			continue
		}
		for i, s := range d.slope {
			s *= cmplx.Conj(z)
			outward.SetVec(i, real(s)/size)
			around.SetVec(i, imag(s)/size)
		}
		cost += weight * excess * excess / 2
		gradient.AddScaledVec(gradient, weight*excess, outward)
		hessian.SymRankOne(hessian, weight, outward)
		hessian.SymRankOne(hessian, weight*excess/size, around)
	}
	return cost, gradient, hessian
}
