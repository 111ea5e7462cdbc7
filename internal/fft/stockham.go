package fft

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./fft -out ../../internal/fft/kernels_amd64.s -stubs ../../internal/fft/kernels_amd64.go -pkg fft

// shape is a transform's length, and the number of points in a register.
type shape struct{ n, lanes int }

// stockham is a transform of a power of two, as passes that sort their output as they go.
// tools/asm/fft says what a pass does.
type stockham struct {
	shape
	passes []pass // all but the last, which has no twiddles
	last   int    // its radix
}

type pass struct {
	radix, stride int
	twiddles      []complex64
}

var stockhams sync.Map

func stockhamOf(n int) *stockham {
	key := shape{n, 1}
	switch {
	case simd.AVX512 && n >= 64:
		key.lanes = 8
	case simd.AVX2 && n >= 16:
		key.lanes = 4
	}
	if known, ok := stockhams.Load(key); ok {
		return known.(*stockham)
	}
	s := &stockham{shape: key, last: n}
	for radix := s.nextRadix(); radix != 0; radix = s.nextRadix() {
		side := 1
		if s.passes == nil {
			side = s.lanes
		}
		s.passes = append(s.passes, pass{radix, n / s.last, twiddles(s.last, radix, side)})
		s.last /= radix
	}
	stockhams.Store(key, s)
	return s
}

// nextRadix takes a factor from what is left for the last pass, or is 0 if that can do the rest.
func (s *stockham) nextRadix() int {
	switch {
	case s.lanes > 1 && s.passes == nil:
		return s.lanes
	case s.last <= 2*s.lanes:
		return 0
	case s.lanes == 1, s.last == 16:
		return 4
	}
	return 8
}

// twiddles lists exp(−2πj·pk/n) for p < n/radix and 0 < k < radix, with so many values of p side by side.
func twiddles(n, radix, side int) []complex64 {
	list := make([]complex64, 0, n/radix*(radix-1))
	for first := 0; first < n/radix; first += side {
		for k := 1; k < radix; k++ {
			for p := first; p < first+side; p++ {
				list = append(list, complex64(cmplx.Rect(1, -2*math.Pi*float64(p*k)/float64(n))))
			}
		}
	}
	return list
}

func (s *stockham) run(dst, src, scratch []complex64, inverse bool) {
	var conjugate uint64
	if inverse {
		conjugate = 1 << 63
	}
	to, other := scratch, dst
	for _, p := range s.passes {
		s.runPass(p, to, src, conjugate)
		src, to, other = to, other, to
	}
	switch {
	case s.lanes == 1:
		if lastPass(dst, src, s.last); inverse {
			slices.Reverse(dst[1:])
		}
	case s.lanes == 4 && s.last == 4:
		last4AVX2(dst, src, conjugate)
	case s.lanes == 4:
		last8AVX2(dst, src, conjugate)
	case s.last == 4:
		last4AVX512(dst, src, conjugate)
	case s.last == 8:
		last8AVX512(dst, src, conjugate)
	default:
		last16AVX512(dst, src, conjugate)
	}
}

func (s *stockham) runPass(p pass, dst, src []complex64, conjugate uint64) {
	switch {
	case s.lanes == 1:
		radix4(dst, src, p.twiddles, p.stride)
	case s.lanes == 4 && p.stride == 1:
		firstAVX2(dst, src, p.twiddles, conjugate)
	case s.lanes == 4 && p.radix == 4:
		middle4AVX2(dst, src, p.twiddles, p.stride)
	case s.lanes == 4:
		middle8AVX2(dst, src, p.twiddles, p.stride)
	case p.stride == 1:
		firstAVX512(dst, src, p.twiddles, conjugate)
	default:
		middle8AVX512(dst, src, p.twiddles, p.stride)
	}
}

func radix4(dst, src, twiddles []complex64, stride int) {
	quarter := len(src) / 4
	for from := 0; from < quarter; from, twiddles = from+stride, twiddles[3:] {
		w := [3]complex64(twiddles)
		for i := from; i < from+stride; i++ {
			a, b, c, d := src[i], src[i+quarter], src[i+2*quarter], src[i+3*quarter]
			turned, to := complex(imag(b-d), -real(b-d)), i+3*from
			dst[to] = (a + c) + (b + d)
			dst[to+stride] = simd.Times((a-c)+turned, w[0])
			dst[to+2*stride] = simd.Times((a+c)-(b+d), w[1])
			dst[to+3*stride] = simd.Times((a-c)-turned, w[2])
		}
	}
}

// lastPass has a radix of 1 or 2.
func lastPass(dst, src []complex64, radix int) {
	if radix == 1 {
		copy(dst, src)
		return
	}
	half := len(src) / 2
	for i := range half {
		dst[i], dst[i+half] = src[i]+src[i+half], src[i]-src[i+half]
	}
}
