// Package lsq solves complex least-squares problems by their normal equations.
//
// Matrices are row-major slices. Gonum factors only real matrices, and
// allocates for each, so the Cholesky factor is our own.
package lsq

import "math/cmplx"

// Normal gathers the equations Gram·w = Cross of the w that minimises Σ weight·|target − Σ w[i]·row[i]|².
// A caller with a faster way to the sums may fill them in itself.
type Normal struct {
	Gram  []complex128 // [i·n+j] = Σ weight·conj(row[i])·row[j]; only j ≤ i is kept
	Cross []complex128 // [i] = Σ weight·conj(row[i])·target

	factor Cholesky
}

// NewNormal returns empty equations in n unknowns.
func NewNormal(n int) *Normal {
	return &Normal{Gram: make([]complex128, n*n), Cross: make([]complex128, n)}
}

// Reset forgets every row.
func (e *Normal) Reset() {
	clear(e.Gram)
	clear(e.Cross)
}

// Add adds one observation: target ≈ Σ w[i]·row[i].
func (e *Normal) Add(row []complex128, target complex128, weight float64) {
	n := len(e.Cross)
	for i, x := range row[:n] {
		weighted := complex(weight*real(x), -weight*imag(x))
		gram := e.Gram[i*n : i*n+i+1]
		for j := range gram {
			gram[j] += weighted * row[j]
		}
		e.Cross[i] += weighted * target
	}
}

// Solve writes the solution to w; see [Cholesky.Factor] for loading. If there is none it writes zeros and returns false.
func (e *Normal) Solve(w []complex128, loading float64) bool {
	n := len(e.Cross)
	w = w[:n]
	copy(w, e.Cross)
	ok := e.factor.Factor(e.Gram, n, loading)
	if ok {
		e.factor.Solve(w)
	}
	for _, v := range w {
		ok = ok && !cmplx.IsNaN(v) && !cmplx.IsInf(v)
	}
	if !ok {
		clear(w)
	}
	return ok
}
