// Package obfuscate hides the order of a payload's modulation inside a larger
// constellation, by Friendly CryptoJam with the pairings of Rahbari et al.
//
// The cover's points are numbered by slots: the bits of a pair of subsets, one
// bit for the member of the pair, and a label within that subset. The payload
// selects a slot of the first pair, and a byte of keystream is xored onto it.
// Pairings and keystream are a format between two parties, and never change.
package obfuscate

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/viterbi"
)

// Design says how a payload is hidden.
type Design struct {
	Payload, Cover int    // orders; when they are equal, labels are only masked
	States         int    // of the trellis; 0 and 1 are uncoded
	Scheme         string // original, enhanced, max_gain or cbm
	Keying         string // what the key selects: pair, order (pair and member) or full (the label too)
}

// Code is a design made ready. It never changes, so goroutines may share it.
type Code struct {
	Bits int // of payload per symbol
	Tail int // symbols that end a frame and carry no payload

	cover   *constellation.Constellation
	points  []complex64 // by slot
	trellis viterbi.Trellis
	// slots[output·parallel + rest] is what a branch sends for the bits that bypass the trellis.
	slots       []byte
	parallel    int
	keyBits     byte // the bits of a slot that the key changes
	interleaved bool // CBM: the key scrambles bits and shuffles symbols instead
}

// Fault names the part of a design that cannot be.
type Fault struct{ Field, Problem string }

func (f *Fault) Error() string { return f.Problem }

func (d Design) check() *Fault {
	switch {
	case d.Scheme == "cbm" && (d.Payload != 2 || d.Cover != 16 || d.States != 8):
		return &Fault{"scheme", "cbm is one code, for a payload of order 2, a cover of 16 and 8 states"}
	case !slices.Contains([]int{2, 4, 16, 64}, d.Payload):
		return &Fault{"payload_qam", fmt.Sprintf("must be 2, 4, 16 or 64, not %d", d.Payload)}
	case d.Payload > d.Cover:
		return &Fault{"payload_qam", fmt.Sprintf("%d points do not fit in a cover of %d", d.Payload, d.Cover)}
	case d.Cover != 16 && d.Cover != 64 && d.Cover != d.Payload:
		return &Fault{"cover_qam", fmt.Sprintf("must be 16, 64 or the payload's order, not %d", d.Cover)}
	case d.Scheme != "cbm" && !slices.Contains([]int{0, 1, 2, 4}, d.States):
		return &Fault{"states", fmt.Sprintf("must be 1 (uncoded), 2 or 4, not %d", d.States)}
	}
	return nil
}

var schemes = map[string][]merit{
	"original": {closeness},
	"enhanced": {publishedDistance, pairMargin},
	"max_gain": {crossDistance, pairMargin},
}

// New builds the code of a design.
func New(d Design) (*Code, *Fault) {
	if fault := d.check(); fault != nil {
		return nil, fault
	}
	cover, _ := constellation.QAM(d.Cover)
	c := &Code{Bits: bits.Len(uint(d.Payload - 1)), cover: cover, parallel: d.Payload / 2}
	if d.Scheme == "cbm" {
		c.buildCBM()
		return c, nil
	}
	c.points, c.keyBits = cover.Points, byte(d.Cover-1)
	if d.Payload < d.Cover {
		c.points = c.onCover(slices.Concat(pairUp(partition(d.Payload, d.Cover), schemes[d.Scheme]...)...))
	}
	coded := d.States > 1 && d.Payload < d.Cover
	if coded {
		c.buildTrellis(d.States)
	} else {
		c.trellis, c.slots = viterbi.Trellis{{{Output: 0}, {Output: 1}}}, counting(d.Payload)
	}
	if d.Keying != "full" {
		c.keyBits &^= byte(d.Payload - 1)
	}
	if d.Keying == "pair" && coded {
		c.keyBits &^= byte(d.Payload)
	}
	return c, nil
}

// buildTrellis codes one bit u per symbol. u[n−1] picks the member of the pair,
// and u[n], or with four states u[n] xor u[n−2], the half of that subset.
func (c *Code) buildTrellis(states int) {
	c.shiftRegister(states, func(u [4]int) int { return u[1]<<1 | u[0] ^ u[2] })
	for output := range 4 {
		for rest := range c.parallel {
			c.slots = append(c.slots, byte(output>>1<<c.Bits|(output&1^parity(rest))<<(c.Bits-1)|rest))
		}
	}
}

// buildCBM stands in for Conceal and Boost Modulation with an 8-state code over all of 16-QAM that has its published gain.
func (c *Code) buildCBM() {
	c.shiftRegister(8, func(u [4]int) int { return (u[0]^u[2])<<3 | u[3]<<2 | (u[0]^u[1]^u[3])<<1 | u[2] })
	sites := make([]complex128, 16)
	for slot := range sites {
		sites[slot] = complex(float64(slot/4*2-3), float64(slot%4*2-3))
	}
	c.points, c.slots, c.interleaved = c.onCover(sites), counting(16), true
}

// shiftRegister makes the trellis of a code whose output follows from its last inputs, newest first.
func (c *Code) shiftRegister(states int, output func(u [4]int) int) {
	c.Tail, c.trellis = bits.Len(uint(states-1)), make(viterbi.Trellis, states)
	for register := range 2 * states {
		u := [4]int{register & 1, register >> 1 & 1, register >> 2 & 1, register >> 3}
		c.trellis[register>>1] = append(c.trellis[register>>1], viterbi.Branch{Next: register % states, Output: output(u)})
	}
}

// onCover turns places on the grid of odd integers into the cover's own points.
func (c *Code) onCover(sites []complex128) []complex64 {
	points := make([]complex64, len(sites))
	for i, site := range sites {
		points[i] = complex64(site * complex(c.cover.MinDistance/2, 0))
	}
	c.cover.Decide(points, points)
	return points
}

func counting(n int) []byte {
	numbers := make([]byte, n)
	for i := range numbers {
		numbers[i] = byte(i)
	}
	return numbers
}
