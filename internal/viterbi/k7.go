package viterbi

import (
	"math"
	"math/bits"
	"slices"
)

// Memory is the number of earlier bits that each coded bit depends on.
const Memory = 6

const (
	states = 1 << Memory
	// The generators 133 and 171 (octal), with the newest bit lowest.
	generatorA, generatorB = 0b1101101, 0b1001111

	softMean  = 48  // what a typical LLR is scaled to
	softLimit = 255 // and where it is clipped
	// stride steps gain at most 2·softLimit each, which with the spread between states still fits in an int16.
	stride = 48
	// unreachable is a handicap that no path makes up within Memory steps.
	unreachable = -4 * softLimit * (Memory + 1)
)

// Encode writes two coded bits to dst for each bit of src, starting from state 0.
func Encode(dst, src []byte) {
	var register uint8
	for i, bit := range src {
		register = register<<1 | bit&1
		dst[2*i] = byte(bits.OnesCount8(register&generatorA) & 1)
		dst[2*i+1] = byte(bits.OnesCount8(register&generatorB) & 1)
	}
}

// Decoder is a soft-decision decoder for [Encode]. The zero value is ready, and keeps its buffers between calls.
type Decoder struct {
	soft      []int16
	decisions []uint64 // bit s of a step is the oldest bit of the state that s came from
	scores    [states]int16
}

// Decode fills dst from two LLRs per bit, ln(P0/P1) at any scale, with 0 for a
// punctured bit. If terminated, the last Memory bits are known to be zeros.
func (d *Decoder) Decode(dst []byte, llrs []float32, terminated bool) {
	n := len(dst)
	d.soft = slices.Grow(d.soft[:0], 2*n)[:2*n]
	d.decisions = slices.Grow(d.decisions[:0], n)[:n]
	quantise(d.soft, llrs[:2*n], softScale(llrs[:2*n]))
	for s := range d.scores {
		d.scores[s] = unreachable
	}
	d.scores[0] = 0
	for from := 0; from < n; from += stride {
		to := min(from+stride, n)
		advance(&d.scores, d.decisions[from:to], d.soft[2*from:2*to])
	}
	var state uint64
	if !terminated {
		state = uint64(slices.Index(d.scores[:], slices.Max(d.scores[:])))
	}
	traceBack(dst, d.decisions, state)
}

func traceBack(dst []byte, decisions []uint64, state uint64) {
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] = byte(state & 1)
		state = state>>1 | decisions[i]>>(state&(states-1))&1<<(Memory-1)
	}
}

// softScale brings the mean magnitude of the LLRs to softMean. It looks at a few hundred, at a step that no puncturing pattern shares.
func softScale(llrs []float32) float32 {
	var sum, count float64
	for i, step := 0, len(llrs)/1536*6+1; i < len(llrs); i += step {
		if size := math.Abs(float64(llrs[i])); size > 0 && size <= math.MaxFloat32 {
			sum, count = sum+size, count+1
		}
	}
	if count == 0 {
		return 1
	}
	return float32(min(softMean*count/sum, math.MaxFloat32))
}

// signs are +1 where the generators give a 0 on the branch from state i to state 2i.
var signs = func() (table [2][states / 2]int16) {
	for i := range uint8(states / 2) {
		table[0][i] = int16(1 - 2*(bits.OnesCount8(i<<1&generatorA)&1))
		table[1][i] = int16(1 - 2*(bits.OnesCount8(i<<1&generatorB)&1))
	}
	return table
}()

func quantiseGo(dst []int16, llrs []float32, scale float32) {
	for i, llr := range llrs {
		if x := llr * scale; math.IsNaN(float64(x)) {
			dst[i] = 0
		} else {
			dst[i] = int16(math.RoundToEven(float64(min(max(x, -softLimit), softLimit))))
		}
	}
}

// advanceGo takes one step per decision, after it has moved state 0's score to zero.
// Both generators use the newest and the oldest bit, so a butterfly's four branches share one gain up to its sign.
func advanceGo(scores *[states]int16, decisions []uint64, soft []int16) {
	old := *scores
	for s := range old {
		old[s] -= scores[0]
	}
	for step := range decisions {
		a, b := soft[2*step], soft[2*step+1]
		var decided uint64
		for i := states/2 - 1; i >= 0; i-- {
			gain := a*signs[0][i] + b*signs[1][i]
			low, high := old[i], old[i+states/2]
			scores[2*i], scores[2*i+1] = max(low+gain, high-gain), max(low-gain, high+gain)
			decided = decided<<2 | uint64(uint16(low-high-2*gain)>>15<<1|uint16(low-high+2*gain)>>15)
		}
		decisions[step], old = decided, *scores
	}
}
