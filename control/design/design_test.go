package design

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"emtsim/emt/modes"
)

// masses returns a chain of masses between two walls. The inputs are forces in
// watts' sizes, each through a lag of 50 ms, and the signals are speeds and places.
func masses(inertia []float64, pushed, watched []int) System {
	n, m := len(inertia), len(pushed)
	const spring, friction, unit = 12.0, 0.15, 1e-8
	s := System{mat.NewDense(2*n+m, 2*n+m, nil), mat.NewDense(2*n+m, m, nil), mat.NewDense(len(watched), 2*n+m, nil), mat.NewDense(len(watched), m, nil)}
	for k, mass := range inertia {
		s.A.Set(k, n+k, 1)
		s.A.Set(n+k, n+k, -friction/mass)
		s.A.Set(n+k, k, -2*spring/mass)
		for _, next := range []int{k - 1, k + 1} {
			if next >= 0 && next < n {
				s.A.Set(n+k, next, spring/mass)
			}
		}
	}
	for i, k := range pushed {
		s.A.Set(n+k, 2*n+i, 1/inertia[k])
		s.A.Set(2*n+i, 2*n+i, -20)
		s.B.Set(2*n+i, i, 20*unit)
	}
	for j, state := range watched {
		s.C.Set(j, state, 1)
	}
	return s
}

func mustPlant(t *testing.T, s System) *Plant {
	t.Helper()
	found, err := s.modes()
	if err != nil {
		t.Fatal(err)
	}
	slices.SortStableFunc(found, func(a, b mode) int { return cmp.Compare(dampingOf(a.pole), dampingOf(b.pole)) })
	var linear modes.System
	for _, m := range found {
		if cmplxs.Norm(m.in, 2) < 1e-12*size(s.B) {
			clear(m.in)
		}
		linear.Modes = append(linear.Modes, modes.Mode{Pole: m.pole, Control: m.in, Observe: m.out})
	}
	for j := range rows(s.D) {
		linear.Direct = append(linear.Direct, s.D.RawRowView(j))
	}
	p, err := NewPlant(&linear)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *Plant) near(s complex128) int { return nearest(p.poles(), s) }

// at returns C·(s·I − A)⁻¹·B + D, with no modes.
func at(sys System, input, signal int, s complex128) complex128 {
	eye := identity(rows(sys.A))
	re, im := difference(scaled(real(s), eye), sys.A), scaled(imag(s), eye)
	x, _ := solve(blocks(re, scaled(-1, im), im, re), blocks(sys.B, scaled(0, sys.B), scaled(0, sys.B), sys.B))
	y := product(blocks(sys.C, scaled(0, sys.C), scaled(0, sys.C), sys.C), x)
	return complex(y.At(signal, input)+sys.D.At(signal, input), y.At(rows(sys.C)+signal, input))
}

// closedPoles closes a controller round the original system, behind washouts written out here.
func closedPoles(t *testing.T, s System, c *Controller, washout float64) []complex128 {
	t.Helper()
	eye := identity(rows(s.C))
	poles, err := s.then(System{scaled(-1/washout, eye), scaled(1/washout, eye), scaled(-1, eye), eye}).then(c.unlimited()).closed(1)
	if err != nil {
		t.Fatal(err)
	}
	return poles
}

func expectPole(t *testing.T, poles []complex128, want complex128, share float64) {
	t.Helper()
	if got := poles[nearest(poles, want)]; cmplx.Abs(got-want) > share*cmplx.Abs(want) {
		t.Errorf("the pole nearest to %.4f is %.4f", want, got)
	}
}

func TestPlantKeepsTheResponse(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		n := 1 + rng.IntN(9)
		s := System{random(rng, n, n), random(rng, n, 2), random(rng, 3, n), random(rng, 3, 2)}
		p, point := mustPlant(t, s), complex(0.3, 3*rng.Float64())
		want := at(s, 1, 2, point)
		late := want * (12 - 6*0.2*point + 0.04*point*point) / (12 + 6*0.2*point + 0.04*point*point)
		for _, pair := range [][2]complex128{
			{p.response(1, 2, point), want}, {at(p.system(), 1, 2, point), want}, {at(p.Delayed(2, 0.2).system(), 1, 2, point), late},
		} {
			if cmplx.Abs(pair[0]-pair[1]) > 1e-9*cmplx.Abs(want) {
				t.Errorf("got %v, want %v", pair[0], pair[1])
			}
		}
	}
}

func TestPlantWithADoublePole(t *testing.T) {
	s := System{dense(2, -3, 0, 3, -3), dense(2, 3, 0), dense(1, 0, 1), dense(1, 0)}
	if got, want := mustPlant(t, s).response(0, 0, 2i), 9/((2i+3)*(2i+3)); cmplx.Abs(got-want) > 1e-5 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPadeIsADelay(t *testing.T) {
	if got, want := pade(0.1).at(5i), cmplx.Exp(-0.5i); cmplx.Abs(got-want) > 1e-4 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Hadjikypris and Terzija, equations 9 to 12.
func TestLeadLagGivesThePublishedStages(t *testing.T) {
	stages, t1, t2 := LeadLag(-135.03, 3.382)
	if stages != 2 || math.Abs(t1-0.0588) > 0.00005 || math.Abs(t2-1.488) > 0.0005 {
		t.Errorf("got %d stages of %g s and %g s", stages, t1, t2)
	}
}

func TestLeadLagGivesItsAngle(t *testing.T) {
	for angle := -180.0; angle <= 180; angle += 7.5 {
		stages, t1, t2 := LeadLag(angle, 4)
		if got := float64(stages) * (math.Atan(4*t1) - math.Atan(4*t2)) * 180 / math.Pi; math.Abs(got-angle) > 1e-9 {
			t.Errorf("%g° gives %g°", angle, got)
		}
	}
}

func TestPODDampsAsPredicted(t *testing.T) {
	for _, watched := range []int{0, 1, 3, 4} { // places and speeds, which need different angles
		s := masses([]float64{1, 1.3, 0.8}, []int{0}, []int{watched})
		p := mustPlant(t, s)
		mode := p.near(2.5i)
		c, err := p.POD(PODSpec{Washout: 10, Mode: mode, Damping: 0.04, LowPass: 0.1})
		if err != nil {
			t.Fatal(watched, err)
		}
		open, z := p.poles()[mode], c.Pole
		if math.Abs(dampingOf(z)-0.04) > 1e-4 || math.Abs(imag(z-open)) > 0.1*math.Abs(real(z-open)) {
			t.Errorf("signal %d: the pole went from %v to %v, and not straight left to 4 %%", watched, open, z)
		}
		lag := func(t float64) complex128 { return 1 + z*complex(t, 0) }
		h := complex(c.Gain, 0) * (lag(c.Washout) - 1) / lag(c.Washout) / lag(c.LowPass) * cmplx.Pow(lag(c.T1)/lag(c.T2), complex(float64(c.Stages), 0))
		if loop := h * at(s, 0, 0, z); cmplx.Abs(loop-1) > 1e-6 {
			t.Errorf("signal %d: the loop's gain at the predicted pole is %v", watched, loop)
		}
	}
}

func TestPODStopsAtTheBestGain(t *testing.T) {
	p := mustPlant(t, masses([]float64{1, 1.3, 0.8}, []int{0}, []int{3}))
	c, err := p.POD(PODSpec{Washout: 10, Mode: p.near(2.5i), Damping: 0.99})
	if err != nil {
		t.Fatal(err)
	}
	if last := c.Beyond[len(c.Beyond)-1]; c.Gain != c.Best.Gain || dampingOf(c.Pole) < 0.1 || dampingOf(last.Pole) >= dampingOf(c.Pole) {
		t.Errorf("got %v at a gain of %g, and %v at %g", c.Pole, c.Gain, last.Pole, last.Gain)
	}
}

func TestPODSparesOtherModes(t *testing.T) {
	// The far mass moves against the pushed one in the second mode, so damping the first undamps it.
	p := mustPlant(t, masses([]float64{1, 1.3, 0.8}, []int{0}, []int{5}))
	c, err := p.POD(PODSpec{Washout: 10, Mode: p.near(2.5i), Damping: 0.2})
	if err != nil {
		t.Fatal(err)
	}
	if dampingOf(c.Pole) > 0.05 || p.near(c.Beyond[0].Spoilt) != p.near(5i) {
		t.Errorf("got %v, and then %v is spoilt", c.Pole, c.Beyond[0].Spoilt)
	}
}

func spec(modes []int, inputs int) Spec {
	return Spec{Modes: modes, Sizes: slices.Repeat([]float64{1e8}, inputs), Washout: 10, Recovery: 1}
}

func TestPlaceMovesOnlyTheChosenModes(t *testing.T) {
	for _, c := range []struct {
		pushed []int
		poles  []complex128
	}{
		{[]int{0, 2}, []complex128{-2.887, -2.887, -3.464, -3.464}},
		{[]int{0, 2}, []complex128{-1 + 3i, -4, -6}},
		{[]int{0}, []complex128{-1 + 3i, -2 + 5i}},
		{[]int{2}, []complex128{-3, -3, -2 + 5i}},
	} {
		s := masses([]float64{1, 1.3, 0.8}, c.pushed, []int{3, 4, 2})
		p := mustPlant(t, s)
		controller, err := p.Place(spec([]int{p.near(2.5i), p.near(5i)}, len(c.pushed)), c.poles)
		if err != nil {
			t.Fatal(c.poles, err)
		}
		closed := closedPoles(t, s, controller, 10)
		for _, want := range append(c.poles, p.poles()[p.near(6.5i)]) {
			expectPole(t, closed, want, 0.005)
		}
	}
}

func TestPlaceOnRandomPlants(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 12 {
		inertia := []float64{0.5 + rng.Float64(), 0.5 + rng.Float64(), 0.5 + rng.Float64(), 0.5 + rng.Float64()}
		s := masses(inertia, []int{0, 3}, []int{4, 5, 7})
		s.D = scaled(1e-9, random(rng, 3, 2))
		poles := []complex128{complex(-1-rng.Float64(), 2+4*rng.Float64()), complex(-2-rng.Float64(), 0), complex(-4-rng.Float64(), 0)}
		c, err := mustPlant(t, s).Place(spec([]int{0, 1}, 2), poles)
		if err != nil {
			t.Fatal(trial, err)
		}
		for _, want := range poles {
			expectPole(t, closedPoles(t, s, c, 10), want, 0.003)
		}
	}
}

func TestPlaceNamesWhatItCannotMove(t *testing.T) {
	// The middle of three equal masses stands still in the second mode, at √24 rad/s.
	p := mustPlant(t, masses([]float64{1, 1, 1}, []int{1}, []int{3}))
	still := p.near(4.9i)
	for mode, pole := range p.poles() {
		if p.Movable(mode) == (mode == still) {
			t.Errorf("the mode at %v: movable is %v", pole, p.Movable(mode))
		}
	}
	if _, err := p.Place(spec([]int{still}, 1), []complex128{-1 + 5i}); err == nil || !strings.Contains(err.Error(), "cannot move the mode at -0.075 +- j4.898") {
		t.Errorf("got %v", err)
	}
	if c, err := p.Place(spec([]int{p.near(2.6i)}, 1), []complex128{-1 + 3i}); err != nil {
		t.Error(err)
	} else {
		expectPole(t, c.Poles, -1+3i, 0.002)
	}
}

func TestOneInputMovesOneOfTwoEqualModes(t *testing.T) {
	one := masses([]float64{1}, []int{0}, []int{1})
	p := mustPlant(t, one.plus(one))
	if p.Movable(0) == p.Movable(1) {
		t.Errorf("of %v and %v, movable: %v and %v", p.poles()[0], p.poles()[1], p.Movable(0), p.Movable(1))
	}
}

func TestMLQGWeightHasItsClosedForm(t *testing.T) {
	p := mustPlant(t, masses([]float64{1}, []int{0}, []int{1}))
	c, err := p.MLQG(spec([]int{0}, 1), Cost{Weights: []float64{0.5}})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := -real(c.Poles[0]), math.Sqrt(0.075*0.075+0.5/2); math.Abs(got/want-1) > 0.02 {
		t.Errorf("the mode decays at %g, want %g", got, want)
	}
}

func TestMLQGAllowsForDelay(t *testing.T) {
	s := masses([]float64{1, 1.3, 0.8, 1.1}, []int{0}, []int{4, 6, 7})
	p := mustPlant(t, s).Delayed(1, 0.2).Delayed(2, 0.3)
	modes, wanted := []int{p.near(2i), p.near(4i), p.near(5.6i)}, []float64{0.2, 0.1, 0.12}
	cost, err := p.CostFor(spec(modes, 1), wanted)
	if err != nil {
		t.Fatal(err)
	}
	c, err := p.MLQG(spec(modes, 1), cost)
	if err != nil {
		t.Fatal(err)
	}
	for k, z := range c.Poles {
		if math.Abs(dampingOf(z)-wanted[k]) > 0.003 {
			t.Errorf("mode %d is at %s, want %g", k, FormatPole(z), wanted[k])
		}
		// With true delays, the loop's gain passes 1 next to each predicted pole.
		loop := func(z complex128) (gain complex128) {
			for j, delay := range []complex128{0, 0.2, 0.3} {
				gain += at(c.unlimited(), j, 0, z) * 10 * z / (1 + 10*z) * cmplx.Exp(-z*delay) * at(s, 0, j, z)
			}
			return gain
		}
		if step := (1 - loop(z)) * 1e-6 / (loop(z+1e-6) - loop(z)); cmplx.Abs(step) > 0.01*cmplx.Abs(z) {
			t.Errorf("with true delays the pole at %v moves by %v", z, step)
		}
	}
	if c.Spoilt != 0 {
		t.Errorf("it spoils %v", c.Spoilt)
	}
}

func TestMLQGDampsNearModesWithOneInput(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for trial := range 10 {
		s := masses([]float64{1}, []int{0}, []int{1}).plus(masses([]float64{1.02 + 0.1*rng.Float64()}, []int{0}, []int{1}))
		p, wanted := mustPlant(t, s), 0.1+0.15*rng.Float64()
		cost, err := p.CostFor(spec([]int{0, 1}, 1), []float64{wanted, wanted})
		if err != nil {
			t.Fatal(trial, err)
		}
		c, err := p.MLQG(spec([]int{0, 1}, 1), cost)
		if err != nil {
			t.Fatal(trial, err)
		}
		closed := closedPoles(t, s, c, 10)
		for _, pole := range c.Designed {
			expectPole(t, closed, pole, 0.005)
			if dampingOf(pole) < wanted {
				t.Errorf("trial %d: %v gives %s, want %g", trial, cost, FormatPole(pole), wanted)
			}
		}
	}
}

func TestRecoveryApproachesStateFeedback(t *testing.T) {
	// With speed as the signal, the loop of an optimal regulator keeps a distance of 1 from the critical point.
	s := System{dense(2, 0, 1, -25, -0.1), dense(2, 0, 1e-8), dense(1, 1, 0.2), dense(1, 0)}
	margin := func(recovery float64) float64 {
		sp := spec([]int{0}, 1)
		sp.Recovery, sp.Washout = recovery, 1000
		c, err := mustPlant(t, s).MLQG(sp, Cost{Weights: []float64{4}})
		if err != nil {
			t.Fatal(err)
		}
		least := math.Inf(1)
		for omega := 0.5; omega < 100; omega *= 1.05 {
			least = min(least, cmplx.Abs(1-at(c.unlimited(), 0, 0, complex(0, omega))*at(s, 0, 0, complex(0, omega))))
		}
		return least
	}
	if plain, recovered := margin(0), margin(1e4); plain > 0.9 || recovered < 0.98 {
		t.Errorf("the margin is %g without recovery, and %g with it", plain, recovered)
	}
}

func TestReductionKeepsItsBound(t *testing.T) {
	p := mustPlant(t, masses([]float64{1, 1.3, 0.8, 1.1, 2}, []int{0}, []int{5})).rescaled([]float64{1e8}, []float64{1})
	r, err := p.reduce([]int{0}, 1e3)
	if err != nil {
		t.Fatal(err)
	}
	hankel, _ := lyapunov(r.balanced.A, product(r.balanced.C.T(), r.balanced.C))
	least, greatest := r.orders()
	for order := least; order <= greatest; order++ {
		s, _ := r.model(order)
		bound := 1e-9 // twice the Hankel values that are left out
		for k := order - least; k < rows(hankel); k++ {
			bound += 2 * hankel.At(k, k)
		}
		for omega := 0.0; omega < 10; omega += 0.13 {
			if gap := cmplx.Abs(at(s, 0, 0, complex(0, omega)) - p.response(0, 0, complex(0, omega))); gap > bound*(1+1e-6) || omega == 0 && gap > 1e-9 {
				t.Fatalf("order %d errs by %g at %g rad/s, and its bound is %g", order, gap, omega, bound)
			}
		}
	}
}

func TestWrongSpecs(t *testing.T) {
	p := mustPlant(t, masses([]float64{1, 1, 1}, []int{0}, []int{4}))
	good, hidden, lag := p.near(2.6i), p.near(4.9i), p.near(-20)
	second := func(_ any, err error) error { return err }
	small := spec([]int{good}, 1)
	small.Order = 1
	for want, err := range map[string]error{
		"do not show":        second(p.POD(PODSpec{Washout: 10, Mode: hidden, Damping: 0.1})),
		"does not oscillate": second(p.POD(PODSpec{Washout: 10, Mode: lag, Damping: 0.1})),
		"already has":        second(p.POD(PODSpec{Washout: 10, Mode: good, Damping: 0.001})),
		"chosen twice":       second(p.MLQG(spec([]int{good, good}, 1), Cost{Weights: []float64{1, 1}})),
		"needs a weight":     second(p.MLQG(spec([]int{good}, 1), Cost{})),
		"needs a size":       second(p.MLQG(spec([]int{good}, 2), Cost{Weights: []float64{1}})),
		"at least 2":         second(p.MLQG(small, Cost{Weights: []float64{1}})),
		"2 poles and 1 are":  second(p.Place(spec([]int{good}, 1), []complex128{-1})),
		"is not stable":      second(p.Place(spec([]int{good}, 1), []complex128{1 + 1i})),
		"no mode is chosen":  second(p.Place(spec(nil, 1), nil)),
		"a mode, an input":   second(NewPlant(&modes.System{})),
		"between 0 and 1":    second(p.CostFor(spec([]int{good}, 1), []float64{5})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
