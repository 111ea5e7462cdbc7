package ofdm

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// mostTaps bounds the cubic cost of a channel fit.
const mostTaps = 256

// ChannelFit smooths and interpolates a frequency response, by fitting taps at consecutive delays.
type ChannelFit struct {
	steering [][]complex128 // per carrier: the response of each tap
	normal   *lsq.Normal
	taps     []complex128
}

// NewChannelFit models delays from first on, in samples.
func NewChannelFit(layout Layout, first, taps int) *ChannelFit {
	fit := &ChannelFit{normal: lsq.NewNormal(taps), taps: make([]complex128, taps)}
	for _, k := range layout.Carriers {
		row := make([]complex128, taps)
		for i := range row {
			row[i] = cmplx.Rect(1, -2*math.Pi*float64(k*(first+i))/float64(layout.Size))
		}
		fit.steering = append(fit.steering, row)
	}
	return fit
}

// Smooth replaces each carrier's measured response by the fitted one. A weight is
// the energy of the known cells behind a measurement, and 0 where there is none.
// Noise is the power of the noise in one cell over that of the response.
func (fit *ChannelFit) Smooth(response []complex128, weights []float64, noise float64) {
	fit.normal.Reset()
	total := 0.0
	for i, weight := range weights {
		if total += weight; weight > 0 {
			fit.normal.Add(fit.steering[i], response[i], weight)
		}
	}
	// This loading is the MMSE one for taps of equal mean power.
	fit.normal.Solve(fit.taps, 1e-10+noise*float64(len(fit.taps))/total)
	for i, row := range fit.steering {
		response[i] = 0
		for tap, turn := range row {
			response[i] += fit.taps[tap] * turn
		}
	}
}

// estimateChannel finds each symbol's common phase, and the response of every carrier.
func (d *Demodulator) estimateChannel() []complex128 {
	f := &d.format
	atPilots := slices.Clone(d.pilotRow(0))
	d.followPhase(atPilots, min(d.symbols, enoughSymbols))
	noise := d.followPhase(atPilots, d.symbols)
	channel, weights := make([]complex128, len(f.Carriers)), make([]float64, len(f.Carriers))
	for symbol := range f.Training {
		turn := complex128(d.unturn[symbol]) / complex(float64(f.Training), 0)
		for i, sign := range f.Known(nil, symbol) {
			channel[i] += complex128(d.row(symbol)[d.column[i]]) * turn * complex(float64(sign), 0)
			weights[i]++
		}
	}
	for i, at := range f.Pilots {
		channel[at], weights[at] = complex128(atPilots[i]), float64(d.symbols)
	}
	d.fit.Smooth(channel, weights, noise)
	return channel
}

// followPhase measures the first symbols' phases against the pilots' response, and then replaces that
// response by their mean. It returns the pilots' noise power over their signal power.
func (d *Demodulator) followPhase(response []complex64, symbols int) (noise float64) {
	d.unturn = slices.Grow(d.unturn[:0], symbols)[:symbols]
	mean, part := make([]complex64, len(response)), make([]complex64, len(response))
	for symbol := range symbols {
		pilots := d.pilotRow(symbol)
		d.unturn[symbol] = opposite(simd.DotConj(pilots, response))
		simd.AddScaled(part, part, pilots, d.unturn[symbol])
		if (symbol+1)%enoughSymbols == 0 || symbol+1 == symbols { // two levels of sums keep single precision exact enough
			simd.AddScaled(mean, mean, part, complex(1/float32(symbols), 0))
			clear(part)
		}
	}
	copy(response, mean)
	if signal := simd.Energy(response) * float64(symbols); signal > 0 {
		return max(simd.Energy(d.pilots[:symbols*len(response)])/signal-1, 0)
	}
	return 1
}

// refineFromDecisions corrects each carrier on its own, which takes in what the
// taps cannot model. In a short frame it would add more noise than it removes.
func (d *Demodulator) refineFromDecisions(channel []complex128) {
	const leastSymbols = 64
	f := &d.format
	if d.symbols-f.Training < leastSymbols {
		return
	}
	inverse, decided := d.inverse(channel), make([]complex64, d.width)
	product, along, energy := make([]complex64, d.width), make([]complex64, d.width), make([]complex64, d.width)
	for symbol := f.Training; symbol < d.symbols; symbol += max(d.symbols/enoughSymbols, 1) {
		row := d.equalizedRow(symbol, inverse)
		d.points.Decide(decided, row)
		d.known = f.Known(d.known[:0], symbol)
		for i, at := range f.Pilots {
			decided[d.column[at]] = complex(d.known[i], 0)
		}
		simd.MulConj(product, row, decided)
		simd.Add(along, along, product)
		simd.MulConj(product, decided, decided)
		simd.Add(energy, energy, product)
	}
	for i, column := range d.column {
		if energy[column] != 0 {
			channel[i] *= complex128(along[column]) / complex128(energy[column])
		}
	}
}
