// Package fft computes discrete Fourier transforms of any size in single precision.
package fft

import (
	"math/bits"

	"github.com/flowrun/flowrun/internal/simd"
)

// Plan transforms slices of one length. It has scratch space, so each goroutine
// needs its own; plans of one length share their tables. Powers of two are fastest.
type Plan struct {
	n       int
	scratch []complex64
	passes  *stockham // for a power of two

	chirp *chirp // for any other length
	inner *Plan
}

// New returns a plan for n ≥ 1 points.
func New(n int) *Plan {
	if n < 1 {
		panic("fft: a transform needs at least one point")
	}
	if n == Size(n) {
		return &Plan{n: n, scratch: make([]complex64, n), passes: stockhamOf(n)}
	}
	inner := New(Size(2*n - 1))
	return &Plan{n: n, scratch: make([]complex64, inner.n), chirp: chirpOf(n, inner), inner: inner}
}

// Size is the least power of two that is at least n.
func Size(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }

// Len is the number of points.
func (p *Plan) Len() int { return p.n }

// Forward sets dst[k] = Σ src[i]·exp(−2πj·ik/n) for the first n items. dst may be src.
func (p *Plan) Forward(dst, src []complex64) { p.transform(dst, src, false) }

// Inverse is Forward with the opposite sign. It does not divide by n.
func (p *Plan) Inverse(dst, src []complex64) { p.transform(dst, src, true) }

func (p *Plan) transform(dst, src []complex64, inverse bool) {
	if dst, src = simd.Fit(dst, p.n), simd.Fit(src, p.n); p.passes != nil {
		p.passes.run(dst, src, p.scratch, inverse)
	} else {
		p.bluestein(dst, src, inverse)
	}
}
