package ofdm

import (
	"math"
	"slices"
	"sync"
)

// Format is the shape of a frame: training symbols that are known throughout,
// then symbols of data with pilots among it. All known cells are ±1.
type Format struct {
	Layout
	Symbols  int   // with the training
	Training int   // symbols
	Pilots   []int // positions in Carriers
	Data     []int // the other positions
	Scale    float64
}

// NewFormat makes a format at unit power with pilots at the given positions in the layout's carriers.
func NewFormat(layout Layout, symbols, training int, pilots []int) Format {
	f := Format{Layout: layout, Symbols: symbols, Training: training, Pilots: pilots, Scale: layout.UnitPower()}
	for i := range layout.Carriers {
		if _, isPilot := slices.BinarySearch(pilots, i); !isPilot {
			f.Data = append(f.Data, i)
		}
	}
	return f
}

// Spread returns count positions evenly spread over total, with both edges among them.
func Spread(count, total int) []int {
	positions := make([]int, count)
	for i := 1; i < count; i++ {
		positions[i] = int(math.RoundToEven(float64(i*(total-1)) / float64(count-1)))
	}
	return positions
}

// FrameLength is the samples in a frame.
func (f Format) FrameLength() int { return f.Symbols * f.Length() }

// FrameCells is the data cells in a frame.
func (f Format) FrameCells() int { return (f.Symbols - f.Training) * len(f.Data) }

// signs is one period of b[i] = b[i−15] xor b[i−14], from the low 15 bits of 0x5A3C, as 1 − 2b.
var signs = sync.OnceValue(func() []float32 {
	const period, start = 1<<15 - 1, 0x5A3C
	s := make([]float32, period)
	for i := range s {
		if i < 15 {
			s[i] = float32(1 - 2*(int(start)>>i&1))
		} else {
			s[i] = s[i-15] * s[i-14]
		}
	}
	return s
})

// Known appends the known cells of a symbol: all carriers in training, and the pilots after it.
// They take the signs in order, from the start of each frame.
func (f Format) Known(dst []float32, symbol int) []float32 {
	first, count := symbol*len(f.Carriers), len(f.Carriers)
	if symbol >= f.Training {
		first, count = f.Training*len(f.Carriers)+(symbol-f.Training)*len(f.Pilots), len(f.Pilots)
	}
	for all := signs(); count > 0; {
		piece := all[first%len(all):]
		piece = piece[:min(count, len(piece))]
		dst, first, count = append(dst, piece...), first+len(piece), count-len(piece)
	}
	return dst
}

// Modulator makes the symbols of a frame.
type Modulator struct {
	format    Format
	transform *Transform
	cells     []complex64
	known     []float32
}

// NewModulator prepares for frames of the format.
func NewModulator(f Format) *Modulator {
	return &Modulator{format: f, transform: NewTransform(f.Layout, f.Scale), cells: make([]complex64, len(f.Carriers))}
}

// Fill writes whole symbols into dst, from the frame's symbol first on, and takes their data cells from data.
func (m *Modulator) Fill(dst []complex64, first int, data []complex64) {
	f := &m.format
	for symbol := first; len(dst) > 0; symbol, dst = symbol+1, dst[f.Length():] {
		m.known = f.Known(m.known[:0], symbol)
		if symbol < f.Training {
			for i, sign := range m.known {
				m.cells[i] = complex(sign, 0)
			}
		} else {
			for i, at := range f.Pilots {
				m.cells[at] = complex(m.known[i], 0)
			}
			for i, at := range f.Data {
				m.cells[at] = data[i]
			}
			data = data[len(f.Data):]
		}
		m.transform.Modulate(dst, m.cells)
	}
}
