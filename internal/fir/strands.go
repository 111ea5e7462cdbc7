package fir

import (
	"slices"

	"github.com/flowrun/flowrun/internal/simd"
)

// At a simple ratio, the outputs of one phase are a sum of ordinary filters over the
// input's strands: its samples taken down apart. Slide runs those at twice the pace of dot products.

const strandLength = 512 // outputs of each phase at a time

func isSimple(up, down int) bool { return min(up, down) <= 3 && max(up, down) <= 16 }

// strandTaps splits each row into its taps taken down apart.
func (b *Bank) strandTaps() (taps [][]float32) {
	for row := range slices.Chunk(simd.Complexes(b.rows), b.length) {
		for first := range min(b.down, b.length) {
			var strand []float32
			for k := first; k < b.length; k += b.down {
				strand = append(strand, real(row[k]))
			}
			taps = append(taps, strand)
		}
	}
	return taps
}

// convolveStrands does what convolve does, for at most up·strandLength outputs.
func (r *Resampler) convolveStrands(dst, src []complex64, phase int) {
	room, terms := strandLength+r.length/r.down+2, len(r.strands)/r.up
	if r.scratch == nil {
		r.scratch = make([]complex64, 2*strandLength+r.down*room)
	}
	sum, term, strands := r.scratch, r.scratch[strandLength:], r.scratch[2*strandLength:]
	for first := range min(r.down, len(src)) {
		move(strands[first*room:], src[first:], (len(src)-first+r.down-1)/r.down, 1, r.down)
	}
	for first := range min(r.up, len(dst)) {
		n, at := (len(dst)-first+r.up-1)/r.up, phase+first*r.down
		for i, taps := range r.strands[at%r.up*terms:][:terms] {
			place := at/r.up + i
			if input := strands[place%r.down*room+place/r.down:]; i == 0 {
				Slide(sum[:n], input, taps)
			} else {
				Slide(term[:n], input, taps)
				simd.Add(sum[:n], sum, term)
			}
		}
		move(dst[first:], sum, n, r.up, 1)
	}
}

// move copies a count, at least 1, of samples that lie steps apart.
func move(dst, src []complex64, count, dstStep, srcStep int) {
	if dst, src = simd.Fit(dst, (count-1)*dstStep+1), simd.Fit(src, (count-1)*srcStep+1); simd.AVX2 {
		moveApart(dst, src, count, 8*dstStep, 8*srcStep)
		return
	}
	for i := range count {
		dst[i*dstStep] = src[i*srcStep]
	}
}
