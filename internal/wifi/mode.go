package wifi

import (
	"math"

	"github.com/flowrun/flowrun/internal/constellation"
)

// Mode is one of the eight rates.
type Mode struct {
	Mbps int

	field     int // the RATE bits of SIGNAL, first bit lowest
	cellBits  int
	dataBits  int        // per symbol
	places    []uint16   // where each bit of a symbol lies in the unpunctured code
	levelStep float32    // half the distance between neighbouring points
	levels    [8]float32 // of an axis, lowest first
	points    *constellation.Constellation
}

var modes = func() []*Mode {
	const half, twoThirds, threeQuarters = "11", "1110", "111001"
	return []*Mode{
		newMode(6, 0b1011, 1, half), newMode(9, 0b1111, 1, threeQuarters),
		newMode(12, 0b1010, 2, half), newMode(18, 0b1110, 2, threeQuarters),
		newMode(24, 0b1001, 4, half), newMode(36, 0b1101, 4, threeQuarters),
		newMode(48, 0b1000, 6, twoThirds), newMode(54, 0b1100, 6, threeQuarters),
	}
}()

// signalMode carries the SIGNAL field.
var signalMode = modes[0]

// ModeOf returns the mode of a rate in Mb/s, or nil.
func ModeOf(mbps int) *Mode {
	for _, m := range modes {
		if m.Mbps == mbps {
			return m
		}
	}
	return nil
}

// CodedBits is the number of bits that one symbol carries.
func (m *Mode) CodedBits() int { return dataCells * m.cellBits }

// newMode joins puncturing, where kept has a 1 for each bit that is sent, and interleaving into one table.
func newMode(mbps, field, cellBits int, kept string) *Mode {
	m := &Mode{Mbps: mbps, field: field, cellBits: cellBits, dataBits: 4 * mbps}
	n, axisBits := m.CodedBits(), max(cellBits/2, 1)
	m.places = make([]uint16, n)
	k := 0
	for place := range 2 * m.dataBits {
		if kept[place%len(kept)] == '1' {
			i := n/16*(k%16) + k/16
			m.places[axisBits*(i/axisBits)+(i+n-16*i/n)%axisBits] = uint16(place)
			k++
		}
	}
	m.levelStep = float32(math.Sqrt(1.5 / float64(int(1)<<cellBits-1)))
	if cellBits == 1 {
		m.levelStep = 1
	}
	for i := range 1 << axisBits {
		m.levels[i] = m.levelStep * float32(2*i+1-1<<axisBits)
	}
	points := []complex64{-1, 1}
	if cellBits > 1 {
		points = grayGrid(axisBits, m.levels[:])
	}
	var err error
	if m.points, err = constellation.New(points); err != nil {
		panic(err)
	}
	return m
}

// grayGrid labels each axis by a Gray code that counts up from its lowest level, with I's bits first.
func grayGrid(axisBits int, values []float32) []complex64 {
	levels := 1 << axisBits
	points := make([]complex64, levels*levels)
	for i := range levels {
		for q := range levels {
			points[(i^i>>1)<<axisBits|(q^q>>1)] = complex(values[i], values[q])
		}
	}
	return points
}
