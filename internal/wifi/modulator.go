package wifi

import "github.com/flowrun/flowrun/internal/ofdm"

// Modulator makes the samples of packets, without a window.
type Modulator struct {
	coder     Coder
	transform *ofdm.Transform
	data      [dataCells]complex64
	cells     cells
}

// NewModulator returns a modulator for one goroutine.
func NewModulator() *Modulator { return &Modulator{transform: newTransform()} }

// Modulate writes p.Samples() samples.
func (m *Modulator) Modulate(dst []complex64, p *Packet) {
	copy(dst, training())
	m.symbol(dst, 0, signalMode, m.coder.encodeSignal(p))
	coded := m.coder.Encode(p)
	for s := range p.Symbols() {
		m.symbol(dst, 1+s, p.Mode, coded[s*p.Mode.CodedBits():])
	}
}

func (m *Modulator) symbol(packet []complex64, symbol int, mode *Mode, coded []byte) {
	mode.points.Map(m.data[:], coded[:mode.CodedBits()])
	for i, place := range dataPlaces {
		m.cells[place] = m.data[i]
	}
	for i, place := range pilotPlaces {
		m.cells[place] = complex(pilot(symbol, i), 0)
	}
	m.transform.Modulate(packet[signalStart+symbol*SymbolLength:], m.cells[:])
}
