package interp

import (
	"math"
	"math/bits"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/simd"
)

// Position is a number of samples in fixed point, so that steps add up exactly.
type Position struct {
	Whole    int64
	Fraction uint64 // in units of 2⁻⁶⁴
}

// At converts a number of samples below 2⁶² in size.
func At(samples float64) Position {
	whole, fraction := math.Modf(math.Abs(samples))
	p := Position{int64(whole), uint64(fraction * (1 << 64))}
	if samples < 0 {
		return Position{^p.Whole, ^p.Fraction}.Plus(1, Position{Fraction: 1})
	}
	return p
}

// Plus is p + n·step, for n ≥ 0.
func (p Position) Plus(n int, step Position) Position {
	high, low := bits.Mul64(uint64(n), step.Fraction)
	fraction, carry := bits.Add64(p.Fraction, low, 0)
	return Position{p.Whole + int64(n)*step.Whole + int64(high+carry), fraction}
}

// Resample sets dst[i] = src(start + i·step), for a step above 0, reading zeros outside src. dst must not overlap src.
func (t *Table) Resample(dst, src []complex64, start, step float64) {
	if !(math.Abs(start) < 1<<60 && step >= 0 && step < 1<<30) {
		clear(dst)
		return
	}
	t.Walk(dst, src, At(start), At(step))
}

// Walk is Resample in fixed point. Each value depends only on its own position, not on how a stream is split.
func (t *Table) Walk(dst, src []complex64, at, step Position) {
	at.Whole -= int64(t.Before())
	last := int64(len(src) - t.length) // the last place where all taps lie in src
	for len(dst) > 0 {
		n := 1
		switch {
		case at.Whole >= 0 && at.Whole <= last:
			for n = len(dst); at.Plus(n-1, step).Whole > last; {
				n /= 2
			}
			t.walk(dst[:n], src[at.Whole:], at.Fraction, step)
		case at.Whole <= -int64(t.length) || at.Whole >= int64(len(src)):
			dst[0] = 0
		default:
			var padded [longest]complex64
			fir.Excerpt(padded[:t.length], src, at.Whole)
			t.walk(dst[:1], padded[:], at.Fraction, step)
		}
		dst, at = dst[n:], at.Plus(n, step)
	}
}

// walk starts with its first tap on src[0], and stays inside src.
func (t *Table) walk(dst, src []complex64, fraction uint64, step Position) {
	switch {
	case simd.AVX512:
		walkAVX512(dst, src, t.rows, 8*t.length, fraction, step.Whole, step.Fraction)
	case simd.AVX2:
		walkAVX2(dst, src, t.rows, 8*t.length, fraction, step.Whole, step.Fraction)
	default:
		at := Position{Fraction: fraction}
		for i := range dst {
			var re, im float32
			taps, slopes := t.row(int(at.Fraction >> 56))
			part := float32(int32(at.Fraction<<8>>40)) / (1 << 24)
			for k, x := range src[at.Whole:][:len(taps)] {
				tap := real(taps[k]) + part*real(slopes[k])
				re, im = re+tap*real(x), im+tap*imag(x)
			}
			dst[i], at = complex(re, im), at.Plus(1, step)
		}
	}
}
