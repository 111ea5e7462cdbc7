package fir

import (
	"slices"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

const (
	longestDirect = 384  // real taps; beyond it, transforms are cheaper
	leastBlock    = 128  // of a tail
	piece         = 2048 // samples filtered at a time, to stay in the first-level cache
)

// Filter is a causal filter over a stream, which starts from silence. A long one applies
// its first taps directly and the rest by FFT, so no output waits for later input.
type Filter struct {
	apply func(dst, src []complex64)
	wide  []complex64
}

// New returns a filter with at least one tap. Taps that are all real cost half as much.
func New(taps []complex64) *Filter {
	cost := len(taps)
	isComplex := slices.ContainsFunc(taps, func(tap complex64) bool { return imag(tap) != 0 })
	if isComplex {
		cost *= 2
	}
	if cost > longestDirect {
		return &Filter{apply: newSplit(taps).apply}
	}
	reversed := slices.Clone(taps)
	slices.Reverse(reversed)
	if isComplex {
		return &Filter{apply: direct(reversed, SlideComplex)}
	}
	reals := make([]float32, len(taps))
	for i, tap := range reversed {
		reals[i] = real(tap)
	}
	return &Filter{apply: direct(reals, Slide)}
}

// NewReal is New for real taps.
func NewReal(taps []float32) *Filter {
	wide := make([]complex64, len(taps))
	for i, tap := range taps {
		wide[i] = complex(tap, 0)
	}
	return New(wide)
}

// Apply filters the next len(dst) samples. dst may be src.
func (f *Filter) Apply(dst, src []complex64) { f.apply(dst, src) }

// ApplyReal is Apply for real taps and a real stream.
func (f *Filter) ApplyReal(dst, src []float32) {
	if f.wide == nil {
		f.wide = make([]complex64, piece)
	}
	for len(dst) > 0 {
		wide := f.wide[:min(len(dst), piece)]
		for i := range wide {
			wide[i] = complex(src[i], 0)
		}
		f.apply(wide, wide)
		for i, y := range wide {
			dst[i] = real(y)
		}
		dst, src = dst[len(wide):], src[len(wide):]
	}
}

func direct[T any](reversed []T, slide func(dst, src []complex64, taps []T)) func(dst, src []complex64) {
	past := len(reversed) - 1
	window := make([]complex64, past+piece)
	return func(dst, src []complex64) {
		for len(dst) > 0 {
			n := copy(window[past:], src[:len(dst)])
			slide(dst[:n], window, reversed)
			copy(window[:past], window[n:])
			dst, src = dst[n:], src[n:]
		}
	}
}

// split is a filter cut into blocks of taps. All but the first act only on whole
// blocks of input that have passed, so overlap-save gives their share ahead of time.
type split struct {
	head    *Filter
	plan    *fft.Plan
	parts   [][]complex64 // spectra of the later blocks of taps; nil where those are all zero
	past    [][]complex64 // spectra of the input, newest first
	window  []complex64   // the last block of input and the current one
	sum     []complex64   // its second half is the later taps' share of the current block
	product []complex64
	filled  int
}

func newSplit(taps []complex64) *split {
	block := max(fft.Size(len(taps))/16, leastBlock)
	room := func() []complex64 { return make([]complex64, 2*block) }
	s := &split{head: New(taps[:block]), plan: fft.New(2 * block), window: room(), sum: room(), product: room()}
	for part := range slices.Chunk(taps[block:], block) {
		var spectrum []complex64
		if slices.ContainsFunc(part, func(tap complex64) bool { return tap != 0 }) {
			spectrum = room()
			simd.Scale(spectrum[:len(part)], part, complex(0.5/float32(block), 0))
			s.plan.Forward(spectrum, spectrum)
		}
		s.parts, s.past = append(s.parts, spectrum), append(s.past, room())
	}
	return s
}

func (s *split) apply(dst, src []complex64) {
	block := len(s.window) / 2
	for len(dst) > 0 {
		n := copy(s.window[block+s.filled:], src[:len(dst)])
		s.head.Apply(dst[:n], src)
		simd.Add(dst[:n], dst, s.sum[block+s.filled:])
		dst, src = dst[n:], src[n:]
		if s.filled += n; s.filled == block {
			s.nextBlock()
		}
	}
}

func (s *split) nextBlock() {
	newest := s.past[len(s.past)-1]
	copy(s.past[1:], s.past)
	s.past[0] = newest
	s.plan.Forward(newest, s.window)
	copy(s.window, s.window[s.filled:])
	s.filled = 0
	clear(s.sum)
	for i, part := range s.parts {
		if part != nil {
			simd.Mul(s.product, part, s.past[i])
			simd.Add(s.sum, s.sum, s.product)
		}
	}
	s.plan.Inverse(s.sum, s.sum)
}
