package fading

import (
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
)

// knotsPerCycle is how often per Doppler cycle a Line works out its taps. Between, they move in straight lines.
const knotsPerCycle = 100

// Line is a tapped delay line whose taps follow the first link of a Process.
type Line struct {
	*Process
	Lead, Lag int // how many later and earlier samples an output depends on

	basis Basis
	rate  float64
	taps  []complex64
	late  []complex64
}

// NewLine returns a delay line that is ready for its first Draw. See [Profile.Taps] for round.
func (m Model) NewLine(rate float64, round bool) *Line {
	basis, lead := m.Taps(rate, round)
	return &Line{
		Process: m.NewProcess(1), Lead: lead, Lag: basis.Len() - 1 - lead,
		basis: basis, rate: rate, taps: make([]complex64, basis.Len()),
	}
}

func (l *Line) tapsAt(index float64) []complex64 {
	l.basis.Sum(l.taps, l.At(index/l.rate))
	return l.taps
}

func (l *Line) convolve(dst, src []complex64, index int64) {
	taps := l.tapsAt(float64(index))
	slices.Reverse(taps)
	fir.SlideComplex(dst, src, taps)
}

// Apply fills dst with the output from sample index on. src holds the
// same stretch of the input, with Lag samples before it and Lead after.
func (l *Line) Apply(dst, src []complex64, index int64) {
	if !l.model.Moves() {
		l.convolve(dst, src, index)
		return
	}
	step := max(int(min(l.rate/l.model.DopplerHz/knotsPerCycle, float64(len(dst)))), 1)
	l.late = slices.Grow(l.late[:0], step)
	for piece := range slices.Chunk(dst, step) {
		late := l.late[:len(piece)]
		l.convolve(piece, src, index)
		index += int64(len(piece))
		l.convolve(late, src, index)
		slope := 1 / float32(len(piece))
		for i, early := range piece {
			change, share := late[i]-early, float32(i)*slope
			piece[i] += complex(share*real(change), share*imag(change))
		}
		src = src[len(piece):]
	}
}

// Response sets dst to the impulse response at a sample index, with delays taken
// modulo len(dst). Its DFT is thus the frequency response, whatever its length.
func (l *Line) Response(dst []complex64, index float64) {
	clear(dst)
	n := len(dst)
	for k, tap := range l.tapsAt(index) {
		dst[((k-l.Lead)%n+n)%n] += tap
	}
}
