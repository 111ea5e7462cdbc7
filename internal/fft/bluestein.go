package fft

import (
	"math"
	"math/cmplx"
	"sync"
	"weak"

	"github.com/flowrun/flowrun/internal/simd"
)

// chirp holds the tables of Bluestein's method, which writes a transform
// as a convolution, by 2ik = i² + k² − (k − i)².
type chirp struct {
	turns    []complex64 // exp(−πj·i²/n)
	spectrum []complex64 // of their conjugates from −n to n, over its length
}

// chirps holds weak pointers, since a program may go through any number of lengths.
var chirps sync.Map

func chirpOf(n int, inner *Plan) *chirp {
	key := shape{n, inner.passes.lanes}
	if known, ok := chirps.Load(key); ok {
		if c := known.(weak.Pointer[chirp]).Value(); c != nil {
			return c
		}
	}
	c := &chirp{make([]complex64, n), make([]complex64, inner.n)}
	for i := range n {
		c.turns[i] = complex64(cmplx.Rect(1, -math.Pi*float64(i*i%(2*n))/float64(n)))
		c.spectrum[i] = simd.Times(simd.Conj(c.turns[i]), complex(1/float32(inner.n), 0))
		c.spectrum[(inner.n-i)%inner.n] = c.spectrum[i]
	}
	inner.Forward(c.spectrum, c.spectrum)
	chirps.Store(key, weak.Make(c))
	return c
}

func (p *Plan) bluestein(dst, src []complex64, inverse bool) {
	multiply := simd.Mul
	if inverse {
		multiply = simd.MulConj // the chirp is even, so its conjugate has the conjugate spectrum
	}
	multiply(p.scratch[:p.n], src, p.chirp.turns)
	clear(p.scratch[p.n:])
	p.inner.Forward(p.scratch, p.scratch)
	multiply(p.scratch, p.scratch, p.chirp.spectrum)
	p.inner.Inverse(p.scratch, p.scratch)
	multiply(dst, p.scratch, p.chirp.turns)
}
