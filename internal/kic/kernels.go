package kic

import "github.com/flowrun/flowrun/internal/simd"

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
	for b, k := range knots {
		for i := range dst[b*block:][:block] {
			t := float32(i) - (block-1)/2.0
			dst[b*block+i] = simd.Times(ramp[i], k.gain+complex(t*real(k.slope), t*imag(k.slope)))
		}
	}
}

// measure compares one block of z and d for each item of dst.
func measure(dst []blockSums, z, d []complex64) {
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

// correlate sets dst[k] = Σ conj(y[n+k])·e[n]. len(dst) is a multiple of lagGroup.
func correlate(dst, y, e []complex64) {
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

// peakPower is the largest |x|².
func peakPower(x []complex64) (peak float32) {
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

var ones = func() (x [tile]complex64) {
	for i := range x {
		x[i] = 1
	}
	return x
}()

// addConstant sets dst = src + c.
func addConstant(dst, src []complex64, c complex64) {
	for i := 0; i < len(dst); i += tile {
		simd.AddScaled(dst[i:min(i+tile, len(dst))], src[i:], ones[:], c)
	}
}

func sum(x []complex64) (total complex128) {
	for i := 0; i < len(x); i += tile {
		total += simd.Dot(x[i:min(i+tile, len(x))], ones[:])
	}
	return total
}
