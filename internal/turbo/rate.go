package turbo

import "math/bits"

// columns is the width of the sub-block interleavers.
const columns = 32

// Selection returns the place in the codeword of each of the n bits that rate matching
// sends for a redundancy version (0 to 3), from the full circular buffer.
func (c *Code) Selection(n, version int) []int32 {
	streamLength := c.Length / 3
	rows := (streamLength + columns - 1) / columns
	padded := rows * columns
	selected := make([]int32, 0, n)
	for at := rows * (24*version + 2); len(selected) < n; at = (at + 1) % (3 * padded) {
		// The buffer holds d0, then d1 and d2 in alternation.
		which, k := 0, at
		if at >= padded {
			which, k = 1+(at-padded)%2, (at-padded)/2
		}
		i := int(bits.Reverse8(uint8(k/rows))>>3) + columns*(k%rows)
		if which == 2 {
			i = (i + 1) % padded
		}
		if dummies := padded - streamLength; i >= dummies {
			selected = append(selected, int32(which*streamLength+i-dummies))
		}
	}
	return selected
}

// Select sets dst[i] to src[places[i]].
func Select[T any](dst, src []T, places []int32) {
	dst = dst[:len(places)]
	for i, place := range places {
		dst[i] = src[place]
	}
}

// Combine undoes Select for LLRs: repeated bits add up, and punctured ones are 0.
func Combine(codeword, llrs []float32, places []int32) {
	clear(codeword)
	llrs = llrs[:len(places)]
	for i, place := range places {
		codeword[place] += llrs[i]
	}
}
