package simd

import (
	"math"
	"unsafe"
)

// Phasor is exp(2πj·angle/2⁶⁴), to within 3e-7.
func Phasor(angle uint64) complex64 {
	// Dropping the top bit leaves an angle within ±90°, where Taylor's series are short.
	x := float32(int32(angle>>31)) * (math.Pi / (1 << 32))
	s := x * x
	sin := x * (1 + s*(-1./6+s*(1./120+s*(-1./5040+s*(1./362880+s*(-1./39916800))))))
	cos := 1 + s*(-1./2+s*(1./24+s*(-1./720+s*(1./40320+s*(-1./3628800+s*(1./479001600))))))
	sign := float32(int32((angle+1<<62)>>32)>>31 | 1)
	return complex(sign*cos, sign*sin)
}

// Turn sets dst[i] = src[i]·exp(2πj·angles[i]/2⁶⁴).
func Turn(dst, src []complex64, angles []uint64) {
	src, angles = Fit(src, len(dst)), Fit(angles, len(dst))
	switch words := unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(angles))), 2*len(angles)); {
	case AVX512:
		turnAVX512(Floats(dst), Floats(src), words)
	case AVX2:
		turnAVX2(Floats(dst), Floats(src), words)
	default:
		for i := range dst {
			dst[i] = Times(src[i], Phasor(angles[i]))
		}
	}
}

// Rotate sets dst[i] = src[i]·exp(j(phase + i·step)), with angles in radians. Unlike the other
// kernels, its last bits depend on where a stream is split; those of package nco do not.
func Rotate(dst, src []complex64, phase, step float64) {
	var angles [128]uint64
	angle, advance := fixedAngle(phase), fixedAngle(step)
	for len(dst) > 0 {
		n := min(len(dst), len(angles))
		for i := range angles[:n] {
			angles[i] = angle
			angle += advance
		}
		Turn(dst[:n], src, angles[:])
		dst, src = dst[n:], src[n:]
	}
}

func fixedAngle(radians float64) uint64 {
	turns := radians / (2 * math.Pi)
	return uint64(int64((turns-math.RoundToEven(turns))*(1<<63))) << 1
}
