package lsq

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomVector(random *rand.Rand, n int) []complex128 {
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(random.NormFloat64(), random.NormFloat64())
	}
	return x
}

func TestSolveAgreesWithQROfTheRealProblem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, n := range []int{1, 2, 7, 16} {
		rows := 3*n + 2
		equations, a, b := NewNormal(n), mat.NewDense(2*rows, 2*n, nil), mat.NewVecDense(2*rows, nil)
		for r, target := range randomVector(random, rows) {
			row, root := randomVector(random, n), 0.5+random.Float64()
			equations.Add(row, target, root*root)
			for i, x := range row {
				a.Set(2*r, 2*i, root*real(x))
				a.Set(2*r, 2*i+1, -root*imag(x))
				a.Set(2*r+1, 2*i, root*imag(x))
				a.Set(2*r+1, 2*i+1, root*real(x))
			}
			b.SetVec(2*r, root*real(target))
			b.SetVec(2*r+1, root*imag(target))
		}
		var want mat.VecDense
		w := make([]complex128, n)
		if err := want.SolveVec(a, b); err != nil || !equations.Solve(w, 0) {
			t.Fatalf("%d unknowns: no solution (%v)", n, err)
		}
		for i, got := range w {
			if exact := complex(want.AtVec(2*i), want.AtVec(2*i+1)); !(cmplx.Abs(got-exact) < 1e-10) {
				t.Errorf("%d unknowns: w[%d] = %v, want %v", n, i, got, exact)
			}
		}
	}
}

func TestInverseTimesMatrixIsIdentity(t *testing.T) {
	const n = 5
	random, equations := rand.New(rand.NewPCG(2, 0)), NewNormal(n)
	for range 20 {
		equations.Add(randomVector(random, n), 0, 1)
	}
	var factor Cholesky
	if !factor.Factor(equations.Gram, n, 0) {
		t.Fatal("no factor")
	}
	inverse := make([]complex128, n*n)
	factor.Inverse(inverse)
	for i := range n {
		for j := range n {
			var sum complex128
			for k := range n {
				entry := equations.Gram[k*n+j]
				if j > k {
					entry = cmplx.Conj(equations.Gram[j*n+k])
				}
				sum += inverse[i*n+k] * entry
			}
			if i == j {
				sum--
			}
			if !(cmplx.Abs(sum) < 1e-12) {
				t.Errorf("entry %d,%d is off by %v", i, j, sum)
			}
		}
	}
}

func TestLoadingSharesWhatEqualColumnsExplainAtAnyScale(t *testing.T) {
	equations, w := NewNormal(3), make([]complex128, 3)
	equations.Add([]complex128{1e-9i, 0, 1e9}, 2, 1)
	if !equations.Solve(w, 1e-6) || cmplx.Abs(w[0]*1e-9i-1) > 1e-5 || w[1] != 0 || cmplx.Abs(w[2]*1e9-1) > 1e-5 {
		t.Errorf("w = %v", w)
	}
}

func TestWhatIsNotFiniteGivesZeros(t *testing.T) {
	nan, inf := complex(math.NaN(), 0), complex(math.Inf(1), 0)
	for _, c := range [][3]complex128{{nan, 1, 1}, {1, inf, 1}, {1, 2, nan}} {
		equations, w := NewNormal(2), []complex128{1, 1}
		equations.Add(c[:2], c[2], 1)
		if equations.Solve(w, 1e-3) || !slices.Equal(w, []complex128{0, 0}) {
			t.Errorf("%v gave %v", c, w)
		}
	}
}
