package lsq

import (
	"math"
	"math/cmplx"
	"slices"
)

// Cholesky is the factor L of a Hermitian matrix A = L·Lᴴ. The zero value is
// ready for Factor, which allocates only when the size grows.
type Cholesky struct {
	n     int
	lower []complex128
	scale []float64 // 1/L[i][i]
}

// Factor reads the lower triangle of the n×n matrix a, with each diagonal entry raised by the
// fraction loading of itself, which makes the result independent of the unknowns' scales.
// An unknown whose diagonal entry is zero was never observed, and is solved as zero.
// Factor returns false if the matrix is not finite and positive definite.
func (c *Cholesky) Factor(a []complex128, n int, loading float64) bool {
	c.n, c.lower, c.scale = n, slices.Grow(c.lower[:0], n*n)[:n*n], slices.Grow(c.scale[:0], n)[:n]
	for i := range n {
		row := c.lower[i*n : i*n+i]
		pivot := real(a[i*n+i]) * (1 + loading)
		for j := range row {
			sum := a[i*n+j]
			for k, above := range c.lower[j*n : j*n+j] {
				sum -= row[k] * cmplx.Conj(above)
			}
			row[j] = scaled(sum, c.scale[j])
			pivot -= real(row[j])*real(row[j]) + imag(row[j])*imag(row[j])
		}
		switch {
		case pivot > 0 && !math.IsInf(pivot, 0):
			c.scale[i] = 1 / math.Sqrt(pivot)
		case pivot == 0 && a[i*n+i] == 0:
			c.scale[i] = 0
		default:
			return false
		}
	}
	return true
}

// Whiten replaces x by L⁻¹·x. Noise whose covariance is A comes out white, with unit variance.
func (c *Cholesky) Whiten(x []complex128) {
	for i := range c.n {
		sum := x[i]
		for k, l := range c.lower[i*c.n : i*c.n+i] {
			sum -= l * x[k]
		}
		x[i] = scaled(sum, c.scale[i])
	}
}

// Solve replaces x by A⁻¹·x.
func (c *Cholesky) Solve(x []complex128) {
	c.Whiten(x)
	for i := c.n - 1; i >= 0; i-- {
		x[i] = scaled(x[i], c.scale[i])
		for k, l := range c.lower[i*c.n : i*c.n+i] {
			x[k] -= cmplx.Conj(l) * x[i]
		}
	}
}

// Inverse writes all n×n entries of A⁻¹.
func (c *Cholesky) Inverse(inverse []complex128) {
	for i := range c.n {
		row := inverse[i*c.n : (i+1)*c.n]
		clear(row)
		row[i] = 1
		c.Solve(row) // gives column i, which is the conjugate of row i
		for j, v := range row {
			row[j] = cmplx.Conj(v)
		}
	}
}

func scaled(x complex128, by float64) complex128 { return complex(real(x)*by, imag(x)*by) }
