// Package turbo is the channel coding of 3GPP TS 36.212: CRC, turbo code and rate matching.
//
// Bits are bytes of 0 or 1, and LLRs are ln(P0/P1). A codeword is the standard's
// streams d0, d1 and d2 one after another, each 4 items longer than the block.
package turbo

import (
	"fmt"
	"sort"
	"sync"
)

// tailSteps bring a constituent encoder back to state 0.
const tailSteps = 3

// Code is the turbo code of one block size. It never changes, so goroutines may share it.
type Code struct {
	Size   int // information bits in a block
	Length int // bits in a codeword

	order []uint16 // the second encoder's input i is bit order[i] of the block
	windows
}

var codes [len(qpp)]struct {
	once sync.Once
	code *Code
}

// Nearest returns the legal block size, or else the one or two next to it.
func Nearest(size int) (sizes []int) {
	i := position(size)
	if i > 0 && (i == len(qpp) || qpp[i].size != size) {
		sizes = append(sizes, qpp[i-1].size)
	}
	if i < len(qpp) {
		sizes = append(sizes, qpp[i].size)
	}
	return sizes
}

func position(size int) int {
	return sort.Search(len(qpp), func(i int) bool { return qpp[i].size >= size })
}

// New returns the code for blocks of size bits. Its error names the nearest legal sizes.
func New(size int) (*Code, error) {
	switch near := Nearest(size); {
	case len(near) == 2:
		return nil, fmt.Errorf("%d is not an LTE block size; the nearest are %d and %d", size, near[0], near[1])
	case near[0] != size:
		return nil, fmt.Errorf("%d is not an LTE block size; the nearest is %d", size, near[0])
	}
	row, entry := qpp[position(size)], &codes[position(size)]
	entry.once.Do(func() {
		order := make([]uint16, size)
		for i := range order {
			order[i] = uint16((row.f1 + row.f2*i) % size * i % size)
		}
		entry.code = &Code{Size: size, Length: 3 * (size + 4), order: order, windows: newWindows(order)}
	})
	return entry.code, nil
}

// tail is the place in a codeword of a constituent's systematic (0) or parity (1) bit
// in a step of its tail. The twelve tail bits are dealt to the three streams in turn.
func (c *Code) tail(constituent, step, parity int) int {
	n := 2*tailSteps*constituent + 2*step + parity
	return n%3*(c.Size+4) + c.Size + n/3
}

// stream is the systematic (0) or a parity (1, 2) part of a codeword, without the tail.
func stream[T any](c *Code, codeword []T, n int) []T { return codeword[n*(c.Size+4):][:c.Size] }

// register is a constituent encoder: feedback 1 + D² + D³, parity 1 + D + D³.
type register struct{ d1, d2, d3 byte }

func (r register) shift(bit byte) (next register, parity byte) {
	fed := bit&1 ^ r.d2 ^ r.d3
	return register{fed, r.d1, r.d2}, fed ^ r.d1 ^ r.d3
}

// Encode writes the codeword of a block.
func (c *Code) Encode(codeword, block []byte) {
	copy(stream(c, codeword, 0), block)
	parity1, parity2 := stream(c, codeword, 1), stream(c, codeword, 2)
	var first, second register
	for i, from := range c.order {
		first, parity1[i] = first.shift(block[i])
		second, parity2[i] = second.shift(block[from])
	}
	for constituent, r := range [...]register{first, second} {
		for step := range tailSteps {
			bit := r.d2 ^ r.d3
			codeword[c.tail(constituent, step, 0)] = bit
			r, codeword[c.tail(constituent, step, 1)] = r.shift(bit)
		}
	}
}
