package kic

import (
	"slices"

	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./kic -out ../../internal/kic/kernels_amd64.s -stubs ../../internal/kic/kernels_amd64.go -pkg kic

// MaxTaps is the longest filter.
const MaxTaps = 256

// lagGroup is the number of lags or taps that kernels take at once. Their y must be padded to suit.
const lagGroup = 16

// knot is the carrier over one block: (gain + slope·t)·ramp[t], with t counted from the block's centre.
type knot struct{ gain, slope complex64 }

// blockSums describe the error e = d − z of one block.
type blockSums struct {
	cross     complex64 // Σ conj(z)·e
	own, miss float32   // Σ |z|², Σ |e|²
}

// spin fills one block of dst for each knot.
func spin(dst []complex64, ramp *[block]complex64, knots []knot) {
	dst = dst[:len(knots)*block]
	switch {
	case simd.AVX512:
		spinAVX512(&dst[0], &ramp[0], &knots[0].gain, len(knots))
		return
	case simd.AVX2:
		spinAVX2(&dst[0], &ramp[0], &knots[0].gain, len(knots))
		return
	}
	for b, k := range knots {
		for i := range dst[b*block:][:block] {
			t := float32(i) - (block-1)/2.0
			dst[b*block+i] = simd.Times(ramp[i], k.gain+complex(t*real(k.slope), t*imag(k.slope)))
		}
	}
}

// measure compares one block of z and d for each item of dst.
func measure(dst []blockSums, z, d []complex64) {
	z, d = z[:len(dst)*block], d[:len(dst)*block]
	switch {
	case simd.AVX512:
		measureAVX512(&dst[0].cross, &z[0], &d[0], len(dst))
		return
	case simd.AVX2:
		measureAVX2(&dst[0].cross, &z[0], &d[0], len(dst))
		return
	}
	for b := range dst {
		var s blockSums
		for i, v := range z[b*block:][:block] {
			e := d[b*block+i] - v
			s.cross += simd.Times(simd.Conj(v), e)
			s.own += real(v)*real(v) + imag(v)*imag(v)
			s.miss += real(e)*real(e) + imag(e)*imag(e)
		}
		dst[b] = s
	}
}

// moments are sums over two signals, a and b.
type moments struct {
	cross complex128 // Σ conj(a)·b
	a, b  float64    // Σ |a|², Σ |b|²
	sumB  complex128
}

// compare takes len(a) samples in one pass. It adds in float32, which is faster than simd's sums and enough for a tile or a segment.
func compare(a, b []complex64) moments {
	var s [4]complex64
	done := len(a) &^ 15
	switch b = b[:len(a)]; {
	case simd.AVX512:
		compareAVX512(&s, a, b)
	case simd.AVX2:
		compareAVX2(&s, a, b)
	default:
		done = 0
	}
	cross, energies, total := s[0], s[1], s[2]+s[3]
	for i, x := range a[done:] {
		y := b[done+i]
		cross, total = cross+simd.Times(simd.Conj(x), y), total+y
		energies += complex(real(x)*real(x)+imag(x)*imag(x), real(y)*real(y)+imag(y)*imag(y))
	}
	return moments{complex128(cross), float64(real(energies)), float64(imag(energies)), complex128(total)}
}

// energy is Σ |x|², to the precision of compare.
func energy(x []complex64) float64 {
	half := len(x) / 2
	m := compare(x[:half], x[half:])
	if len(x)%2 == 1 {
		return m.a + m.b + norm32(x[len(x)-1])
	}
	return m.a + m.b
}

// correlate sets dst[k] = Σ conj(y[n+k])·e[n]. len(dst) is a multiple of lagGroup.
func correlate(dst, y, e []complex64) {
	if y = y[:len(dst)+len(e)-1]; simd.AVX2 && len(e) > 0 {
		for k := 0; k+lagGroup <= len(dst); k += lagGroup {
			if simd.AVX512 {
				correlateAVX512(&dst[k], &y[k], e)
			} else {
				correlateAVX2(&dst[k], &y[k], e)
			}
		}
		return
	}
	for k := range dst {
		var sum complex64
		for n, v := range y[k:][:len(e)] {
			sum += simd.Times(simd.Conj(v), e[n])
		}
		dst[k] = sum
	}
}

// adapt runs LMS sample by sample: z[n] = Σ w[k]·y[n+k], then w[k] += step·conj(y[n+k])·(d[n] − z[n]).
// The memory of w and y is padded to a multiple of lagGroup taps, with zeros in w's.
func adapt(z, d, y, w []complex64, step float32) {
	if simd.AVX2 {
		padded := roundUp(len(w), 4)
		d, y = d[:len(z)], y[:len(z)+padded]
		adaptAVX2(z, &d[0], &y[0], &w[:padded][0], &tapMask[MaxTaps-len(w)], 8*padded, step)
		return
	}
	for n := range z {
		window := y[n:][:len(w)]
		var sum complex64
		for k, v := range window {
			sum += simd.Times(w[k], v)
		}
		e := d[n] - sum
		z[n], e = sum, complex(step*real(e), step*imag(e))
		for k, v := range window {
			w[k] += simd.Times(simd.Conj(v), e)
		}
	}
}

// tapMask keeps the padding of a filter at zero.
var tapMask = func() (mask [MaxTaps + lagGroup]complex64) {
	for i := range MaxTaps {
		mask[i] = 1 + 1i
	}
	return mask
}()

// peakPower is the largest |x|².
func peakPower(x []complex64) (peak float32) {
	if simd.AVX2 {
		peak, x = peakPowerAVX2(x), x[len(x)/16*16:]
	}
	for _, v := range x {
		if power := real(v)*real(v) + imag(v)*imag(v); power > peak {
			peak = power
		}
	}
	return peak
}

// total adds up the sums of several blocks.
func total(blocks []blockSums) (cross complex128, own, miss float64) {
	for _, s := range blocks {
		cross, own, miss = cross+complex128(s.cross), own+float64(s.own), miss+float64(s.miss)
	}
	return cross, own, miss
}

var ones = slices.Repeat([]complex64{1}, tile)

// AddConstant sets dst = src + c.
func AddConstant(dst, src []complex64, c complex64) {
	for i := 0; i < len(dst); i += tile {
		simd.AddScaled(dst[i:min(i+tile, len(dst))], src[i:], ones, c)
	}
}

func sum(x []complex64) (total complex128) {
	for part := range slices.Chunk(x, 4*tile) {
		total += compare(part, part).sumB
	}
	return total
}

// Subtract sets out = in − estimate, and returns the energies of in and out.
func Subtract(out, in, estimate []complex64) (before, after float64) {
	for i := 0; i < len(out); i += 4 * tile { // which stay in the nearest cache
		part := out[i:min(i+4*tile, len(out))]
		simd.Sub(part, in[i:], estimate[i:])
		m := compare(part, in[i:])
		before, after = before+m.b, after+m.a
	}
	return before, after
}
