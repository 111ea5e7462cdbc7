package obfuscate

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/keystream"
)

// Key is a secret within one session.
type Key struct{ stream keystream.Stream }

// NewKey returns the key of a session. Sessions of one secret are independent.
func NewKey(secret []byte, session uint64) Key {
	var seed [32]byte
	keystream.New(secret, "obfuscation", session).Fill(seed[:], 0)
	return Key{keystream.FromSeed(seed)}
}

// Frame returns the keystream of one frame, which no other frame may use.
func (k Key) Frame(nonce uint64) keystream.Stream { return k.stream.WithNonce(nonce) }

// secrets returns the key byte of each symbol and, for CBM, the place of each in the frame.
func (c *Code) secrets(stream keystream.Stream, symbols int) (keys []byte, places []int) {
	keys = make([]byte, symbols)
	stream.Fill(keys, 0)
	if !c.interleaved {
		return keys, nil
	}
	draws, places := make([]byte, 8*symbols), make([]int, symbols)
	stream.Fill(draws, int64(symbols))
	for i := range places { // Fisher-Yates
		j, _ := bits.Mul64(binary.LittleEndian.Uint64(draws[8*i:]), uint64(i+1))
		places[i] = places[j]
		places[j] = i
	}
	return keys, places
}

// Encode hides a frame of bits in dst, which has room for their symbols and the tail.
func (c *Code) Encode(dst []complex64, payload []byte, stream keystream.Stream) {
	labels := make([]byte, len(dst))
	data := len(dst) - c.Tail
	constellation.Pack(labels[:data], payload, c.Bits)
	keys, places := c.secrets(stream, len(dst))
	state := 0
	for n, label := range labels {
		place := n
		if c.interleaved {
			if place = places[n]; n < data {
				label ^= keys[n] & 1
			}
		}
		branch := c.trellis[state][label>>(c.Bits-1)]
		slot := c.slots[branch.Output*c.parallel+int(label)&(c.parallel-1)]
		dst[place], state = c.points[slot^keys[n]&c.keyBits], branch.Next
	}
}

// Decode recovers the bits of a frame, whose last cells are the tail. blur gives the errors of each cell.
func (c *Code) Decode(dst []byte, cells []complex64, stream keystream.Stream, metric Metric, blur func(cell int) constellation.Blur) {
	keys, places := c.secrets(stream, len(cells))
	outputs := len(c.slots) / c.parallel
	candidates, costs := make([]complex64, len(c.slots)), make([]float64, len(c.slots))
	branchCosts := make([]float64, outputs)
	rests := make([]byte, len(cells)*outputs) // the best of each output's parallel branches
	labels := make([]byte, len(cells))
	c.trellis.Search(labels, true, func(n int) []float64 {
		for i, slot := range c.slots {
			candidates[i] = c.points[slot^keys[n]&c.keyBits]
		}
		place := n
		if c.interleaved {
			place = places[n]
		}
		metric(costs, cells[place], candidates, blur(place), c.cover.MinDistance)
		for output := range branchCosts {
			best, least := 0, math.Inf(1)
			for rest, cost := range costs[output*c.parallel:][:c.parallel] {
				if cost < least {
					best, least = rest, cost
				}
			}
			branchCosts[output], rests[n*outputs+output] = least, byte(best)
		}
		return branchCosts
	})
	state := 0
	for n, input := range labels {
		branch := c.trellis[state][input]
		labels[n], state = input<<(c.Bits-1)|rests[n*outputs+branch.Output], branch.Next
		if c.interleaved {
			labels[n] ^= keys[n] & 1
		}
	}
	constellation.Unpack(dst, labels[:len(cells)-c.Tail], c.Bits)
}
