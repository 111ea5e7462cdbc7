package ofdm

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/flowrun/flowrun/internal/bulk"
	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// Demodulator recovers the data cells of whole frames whose start is known to the
// nearest sample. It takes the channel as fixed over a frame, but for a carrier
// offset, a clock offset and a phase that wanders from symbol to symbol.
type Demodulator struct {
	format    Format
	points    *constellation.Constellation
	maxOffset float64 // carrier spacings
	early     int     // samples by which the FFT window opens early, inside the prefix
	plan      *fft.Plan
	lowest    int // the first carrier of a row
	width     int // of a row: every carrier from the lowest to the highest, in use or not
	column    []int
	fit       *ChannelFit

	dataColumns []int

	x        []complex64
	gain     float32 // brings x to unit power
	keepRows bool    // beyond those of the training
	cfo, sfo float64
	rowSFO   float64     // the clock offset at which the rows were taken
	symbols  int         // demodulated so far
	rows     []complex64 // one per symbol
	pilots   []complex64 // one row per symbol, with the known signs taken off
	unturn   []complex64 // undoes each symbol's common phase
	known    []float32
	scratch  []complex64
}

// spareRows is shared, since a receiver has several demodulators and rows take as much memory as a frame.
var spareRows = sync.Pool{New: func() any { return new([]complex64) }}

// Quality is what a demodulator can tell about a frame without knowing its data.
type Quality struct {
	CFO float64 // cycles per sample
	SFO float64 // the transmitter's clock advances 1 + SFO per sample

	Samples       int // that the demodulated symbols cover
	Cells, Pilots int
	CellError     float64 // energy between the cells and their nearest points
	PilotError    float64 // energy between the pilots and their known values
	WrongPilots   int     // those that would have been misjudged had they been data
}

// NewDemodulator prepares for frames with at least one training symbol and two pilots.
func NewDemodulator(f Format, points *constellation.Constellation, maxOffset float64) *Demodulator {
	d := &Demodulator{
		format: f, points: points, maxOffset: maxOffset, early: f.Prefix * 7 / 16, plan: fft.New(f.Size),
		lowest: f.Carriers[0], width: f.Carriers[len(f.Carriers)-1] - f.Carriers[0] + 1, scratch: make([]complex64, 2*f.Size),
	}
	for _, k := range f.Carriers {
		d.column = append(d.column, k-d.lowest)
	}
	for _, at := range f.Data {
		d.dataColumns = append(d.dataColumns, d.column[at])
	}
	taps := min(max(f.Prefix, 4)+4, max(len(f.Pilots)*3/4, 2), mostTaps)
	d.fit = NewChannelFit(f.Layout, 1-taps/2, taps)
	return d
}

// Demodulate writes the data cells of every whole symbol in x to dst, which has
// room for a frame's. Quality.Cells says how many. Without dst it judges only the pilots.
func (d *Demodulator) Demodulate(dst, x []complex64) Quality {
	f := &d.format
	if len(x) < (f.Training+1)*f.Length()-d.early {
		return Quality{}
	}
	d.prepare(x)
	d.keepRows = dst != nil
	rows := spareRows.Get().(*[]complex64)
	d.rows = *rows
	defer func() {
		*rows, d.rows, d.x = d.rows, nil, nil
		spareRows.Put(rows)
	}()
	d.synchronize()
	if d.symbols <= f.Training {
		return Quality{}
	}
	channel := d.estimateChannel()
	quality := d.judgePilots(channel)
	if dst != nil {
		d.refineFromDecisions(channel)
		quality.Cells, quality.CellError = d.equalize(dst, channel)
	}
	quality.CFO, quality.SFO = d.cfo+d.phaseSlope()/(2*math.Pi*float64(f.Length())), d.sfo
	quality.Samples = min(int(math.Round(float64(d.symbols*f.Length())/(1+d.sfo))), len(x))
	return quality
}

// prepare takes the scale from a few thousand samples spread over the frame.
func (d *Demodulator) prepare(x []complex64) {
	var energy, count float64
	for n := 0; n < len(x); n += len(x)/2048 | 1 {
		energy, count = energy+finitePower(x[n]), count+1
	}
	d.x, d.gain = x, 0
	if energy > 0 {
		d.gain = float32(min(math.Sqrt(count/energy), 1e30))
	}
}

func (d *Demodulator) row(symbol int) []complex64 { return d.rows[symbol*d.width:][:d.width] }

func (d *Demodulator) pilotRow(symbol int) []complex64 {
	n := len(d.format.Pilots)
	return d.pilots[symbol*n:][:n]
}

// bodyTime is the transmitter's time at which a symbol's prefix ends.
func (d *Demodulator) bodyTime(symbol int) float64 {
	return float64(symbol*d.format.Length() + d.format.Prefix)
}

// transform fills the rows and pilots of up to count symbols, at the current offsets.
// The window follows the clock in whole samples, and a phase ramp over the carriers does the rest.
func (d *Demodulator) transform(count int) {
	f := &d.format
	count = min(count, f.Symbols, len(d.x)/f.Length()+2)
	d.rows, d.pilots, d.rowSFO = bulk.Resize(d.rows, count*d.width), bulk.Resize(d.pilots, count*len(f.Pilots)), d.sfo
	body, spectrum, downshift := d.scratch[:f.Size], d.scratch[f.Size:], slices.Repeat([]complex64{complex(d.gain, 0)}, f.Size)
	simd.Rotate(downshift, downshift, 0, -2*math.Pi*d.cfo)
	for d.symbols = 0; d.symbols < count; d.symbols++ {
		exact := d.bodyTime(d.symbols) / (1 + d.sfo)
		window := max(int(math.Round(exact))-d.early, 0)
		if window+f.Size > len(d.x) {
			break
		}
		simd.Mul(body, d.x[window:window+f.Size], downshift)
		d.plan.Forward(spectrum, body)
		if level := power(spectrum[0]); math.IsNaN(level) || level > 1e20 { // one bad sample spoils every bin
			clear(spectrum)
		}
		row := body[:d.width]
		copy(row[copy(row, spectrum[f.Bin(d.lowest):]):], spectrum)
		d.advance(row, float64(window)-exact, 2*math.Pi*d.cfo*float64(window))
		d.gatherPilots(d.symbols, row)
		if d.keepRows || d.symbols < f.Training {
			copy(d.row(d.symbols), row)
		}
	}
	d.pilots = d.pilots[:d.symbols*len(f.Pilots)]
}

// advance undoes a window that opened late by so many samples, and a common phase.
func (d *Demodulator) advance(row []complex64, late, phase float64) {
	step := -2 * math.Pi * late / float64(d.format.Size)
	simd.Rotate(row, row, step*float64(d.lowest)-phase, step)
}

func (d *Demodulator) gatherPilots(symbol int, row []complex64) {
	f, pilots := &d.format, d.pilotRow(symbol)
	d.known = f.Known(d.known[:0], symbol)
	for i, at := range f.Pilots {
		sign, cell := d.known[i], row[d.column[at]]
		if symbol < f.Training {
			sign = d.known[at]
		}
		pilots[i] = complex(real(cell)*sign, imag(cell)*sign)
	}
}

// judgePilots treats the pilots as if they were data.
func (d *Demodulator) judgePilots(channel []complex128) (q Quality) {
	f := &d.format
	inverse, atPilots := d.inverse(channel), make([]complex64, len(f.Pilots))
	for i, at := range f.Pilots {
		atPilots[i] = inverse[d.column[at]]
	}
	misses, minusOne := d.scratch[:len(f.Pilots)], slices.Repeat([]complex64{-1}, len(f.Pilots))
	limit := float32(d.points.MinDistance / 2)
	for symbol := f.Training; symbol < d.symbols; symbol++ {
		simd.Mul(misses, d.pilotRow(symbol), atPilots)
		simd.AddScaled(misses, minusOne, misses, d.unturn[symbol])
		energy := simd.Energy(misses)
		if q.Pilots, q.PilotError = q.Pilots+len(misses), q.PilotError+energy; energy <= float64(limit*limit) {
			continue
		}
		for _, miss := range misses {
			if re, im := real(miss), imag(miss); re > limit || -re > limit || im > limit || -im > limit {
				q.WrongPilots++
			}
		}
	}
	return q
}

// equalize writes the data cells, and returns their number and the energy between them and their nearest points.
func (d *Demodulator) equalize(dst []complex64, channel []complex128) (count int, wrong float64) {
	f := &d.format
	inverse, decided := d.inverse(channel), d.scratch[:len(f.Data)]
	for symbol := f.Training; symbol < d.symbols; symbol++ {
		row, cells := d.equalizedRow(symbol, inverse), dst[count:][:len(d.dataColumns)]
		for i, column := range d.dataColumns {
			cells[i] = row[column]
		}
		d.points.Decide(decided, cells)
		simd.Sub(decided, decided, cells)
		count, wrong = count+len(cells), wrong+simd.Energy(decided)
	}
	return count, wrong
}

// inverse is the zero-forcing equaliser as a row. A dead carrier gives zeros.
func (d *Demodulator) inverse(channel []complex128) []complex64 {
	row := make([]complex64, d.width)
	for i, h := range channel {
		if cmplx.Abs(h) > 1e-9 {
			row[d.column[i]] = complex64(1 / h)
		}
	}
	return row
}

// equalizedRow is valid until the next call.
func (d *Demodulator) equalizedRow(symbol int, inverse []complex64) []complex64 {
	row := d.scratch[d.format.Size:][:d.width]
	simd.Mul(row, d.row(symbol), inverse)
	d.advance(row, d.bodyTime(symbol)*(d.sfo-d.rowSFO), -cmplx.Phase(complex128(d.unturn[symbol])))
	return row
}
