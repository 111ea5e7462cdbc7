package fir

import "slices"

// Filter is a causal filter over a stream, which starts from silence.
type Filter struct {
	reversed []complex64
	window   []complex64
}

// New returns a filter with at least one tap. Taps that are all real cost half as much.
func New(taps []complex64) *Filter {
	f := &Filter{reversed: slices.Clone(taps), window: make([]complex64, len(taps)-1)}
	slices.Reverse(f.reversed)
	return f
}

// Apply filters the next len(dst) samples. dst may be src.
func (f *Filter) Apply(dst, src []complex64) {
	f.window = append(f.window, src[:len(dst)]...)
	SlideComplex(dst, f.window, f.reversed)
	f.window = f.window[:copy(f.window, f.window[len(dst):])]
}
