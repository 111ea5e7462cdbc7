// Package fft computes discrete Fourier transforms of any size in single precision.
package fft

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// Plan transforms slices of one length. It has scratch space, so each goroutine
// needs its own; plans of one length share their tables. Powers of two are fastest.
type Plan struct {
	n              int
	turns, scratch []complex64
	chirp, kernel  []complex64
	inner          *Plan
}

// New returns a plan for n ≥ 1 points.
func New(n int) *Plan {
	p := &Plan{n: n}
	if n&(n-1) == 0 {
		p.turns, p.scratch = make([]complex64, n/2), make([]complex64, n)
		for i := range p.turns {
			p.turns[i] = complex64(cmplx.Rect(1, -2*math.Pi*float64(i)/float64(n)))
		}
		return p
	}
	m := Size(2*n - 1)
	p.inner, p.scratch, p.chirp, p.kernel = New(m), make([]complex64, m), make([]complex64, n), make([]complex64, m)
	for i := range n {
		p.chirp[i] = complex64(cmplx.Rect(1, -math.Pi*float64(i*i%(2*n))/float64(n)))
		p.kernel[i] = simd.Conj(p.chirp[i]) / complex(float32(m), 0)
		p.kernel[(m-i)%m] = p.kernel[i]
	}
	p.inner.Forward(p.kernel, p.kernel)
	return p
}

// Size is the least power of two that is at least n.
func Size(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }

// Len is the number of points.
func (p *Plan) Len() int { return p.n }

// Forward sets dst[k] = Σ src[i]·exp(−2πj·ik/n) for the first n items. dst may be src.
func (p *Plan) Forward(dst, src []complex64) {
	dst, src = dst[:p.n], src[:p.n]
	if p.inner != nil {
		simd.Mul(p.scratch[:p.n], src, p.chirp)
		clear(p.scratch[p.n:])
		p.inner.Forward(p.scratch, p.scratch)
		simd.Mul(p.scratch, p.scratch, p.kernel)
		p.inner.Inverse(p.scratch, p.scratch)
		simd.Mul(dst, p.scratch, p.chirp)
		return
	}
	copy(dst, src)
	x, y, half := dst, p.scratch, p.n/2
	for s := 1; s < p.n; s *= 2 {
		for i := 0; i < half; i += s {
			for q := range s {
				a, b := x[i+q], x[i+q+half]
				y[2*i+q], y[2*i+q+s] = a+b, simd.Times(a-b, p.turns[i])
			}
		}
		x, y = y, x
	}
	copy(dst, x)
}

// Inverse is Forward with the opposite sign. It does not divide by n.
func (p *Plan) Inverse(dst, src []complex64) {
	p.Forward(dst, src)
	for i, j := 1, p.n-1; i < j; i, j = i+1, j-1 {
		dst[i], dst[j] = dst[j], dst[i]
	}
}
