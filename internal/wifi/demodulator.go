package wifi

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/ofdm"
	"github.com/flowrun/flowrun/internal/simd"
)

const (
	// settling is the start of the short training field, which gain control and earlier packets disturb.
	settling = 32
	// usualLead is how many samples early the transform starts, to stay clear of the next symbol's window and early paths.
	usualLead = 6
	// mostNoise is the share of the power beyond which the long training symbols are not taken to repeat: an SNR of −3 dB.
	mostNoise = 2.0 / 3
)

// Demodulator turns a frame into LLRs. It serves one goroutine.
type Demodulator struct {
	transform *ofdm.Transform
	coder     Coder
	tracker   tracker

	x     []complex64 // the frame without DC and CFO, at unit power
	dc    complex64
	gain  float32
	lead  int
	cells cells
	llrs  [dataCells]float32
}

// NewDemodulator returns a demodulator.
func NewDemodulator() *Demodulator { return &Demodulator{transform: newTransform()} }

// Header reads the preamble and the SIGNAL field of a frame. It returns false if they are invalid or promise more than the frame holds.
func (d *Demodulator) Header(frame []complex64) (p Packet, ok bool) {
	if !d.readSignal(&p, frame) || len(frame) < p.Samples()+2*Margin {
		return Packet{}, false
	}
	d.correct(frame[:p.Samples()+2*Margin], p.CFO)
	p.Kind = Legacy
	if p.Mode == signalMode { // later standards turn one of the next two symbols by a right angle
		for i, kind := range []Kind{HT, VHT}[:min(2, p.Symbols())] {
			if d.tracker.isQuadrature(d.symbol(1+i, 0), 1+i) {
				p.Kind = kind
				break
			}
		}
	}
	return p, true
}

// Data follows Header. It writes the LLRs of all data symbols and, unless points is nil, their equalised cells, and sets p.SFO.
func (d *Demodulator) Data(p *Packet, llrs []float32, points []complex64) {
	d.lead = d.cleanestLead(p.Symbols())
	d.train(p)
	for s := range 1 + p.Symbols() {
		mode, dst := signalMode, d.llrs[:]
		if s > 0 {
			mode, dst = p.Mode, llrs[(s-1)*p.Mode.CodedBits():]
		}
		d.tracker.demodulate(dst, d.symbol(s, d.tracker.advance()), s, mode)
		if s > 0 && points != nil {
			for i, place := range dataPlaces {
				points[(s-1)*dataCells+i] = d.tracker.equalised[place]
			}
		}
	}
	p.SFO = d.tracker.sfo
}

// Cells is the number of data cells in a packet.
func (p *Packet) Cells() int { return p.Symbols() * dataCells }

func (d *Demodulator) readSignal(p *Packet, frame []complex64) bool {
	if len(frame) < dataStart+2*Margin || !d.synchronise(p, frame[:dataStart+2*Margin]) {
		return false
	}
	d.lead = usualLead
	if d.train(p); p.Noise > mostNoise*p.Power {
		return false
	}
	d.tracker.demodulate(d.llrs[:], d.symbol(0, 0), 0, signalMode)
	return d.coder.decodeSignal(p, d.llrs[:])
}

// dcWeights is a Hann window of unit sum, which keeps the short training tones out of a mean whatever their offset.
var dcWeights = func() (w [TrainingLength - settling]complex64) {
	for i := range w {
		w[i] = complex(float32((1-math.Cos(2*math.Pi*float64(i)/float64(len(w))))/float64(len(w))), 0)
	}
	return w
}()

// synchronise measures DC, CFO, power and noise, and corrects the preamble.
func (d *Demodulator) synchronise(p *Packet, frame []complex64) bool {
	d.dc, d.gain = complex64(simd.Dot(dcWeights[:], frame[Margin+settling:])), 1
	d.correct(frame, 0)
	x := d.x[Margin:]
	turn := func(from, to, lag int) complex128 { return simd.DotConj(x[from+lag:to], x[from:]) }
	const longFrom, longTo = longStart - usualLead - 4, signalStart - usualLead
	coarse := cmplx.Phase(turn(settling, TrainingLength-usualLead, period)) / period
	// The long field is four times as exact, but repeats its answer every 312.5 kHz.
	fine := cmplx.Phase(turn(longFrom, longTo, Size)*cmplx.Rect(1, -coarse*Size)) / Size
	p.CFO, p.Power = (coarse+fine)/(2*math.Pi), simd.Energy(x[longStart-usualLead:longTo])/(2*Size)
	if !(p.Power > 0 && p.Power < math.MaxFloat32) || math.IsNaN(p.CFO) {
		return false
	}
	d.gain = float32(1 / math.Sqrt(p.Power))
	d.correct(frame, p.CFO)
	return true
}

func (d *Demodulator) correct(frame []complex64, cfo float64) {
	d.x = sized(d.x, len(frame))
	var offset [2 * SymbolLength]complex64
	shift(offset[:], scaled(d.dc, -d.gain))
	for from := 0; from < len(frame); from += len(offset) {
		simd.AddScaled(d.x[from:min(from+len(offset), len(frame))], offset[:], frame[from:], complex(d.gain, 0))
	}
	if cfo != 0 {
		simd.Rotate(d.x, d.x, 2*math.Pi*cfo*Margin, -2*math.Pi*cfo)
	}
}

// train starts the tracker from the long training symbols.
func (d *Demodulator) train(p *Packet) {
	var first, second cells
	d.transform.Demodulate(first[:], d.x[Margin+longStart-d.lead:])
	d.transform.Demodulate(second[:], d.x[Margin+longStart+Size-d.lead:])
	d.tracker.start(&first, &second)
	p.Noise = p.Power * float64(d.tracker.noise) * Size / usedCells
}

// symbol transforms a symbol, counted from SIGNAL, that the sender's clock has moved by slip samples.
func (d *Demodulator) symbol(symbol, slip int) *cells {
	d.transform.Demodulate(d.cells[:], d.x[Margin+signalStart+symbol*SymbolLength+Prefix-d.lead+slip:])
	return &d.cells
}

// cleanestLead finds the part of the prefix that best repeats the symbol's end, and so is free of its neighbours.
func (d *Demodulator) cleanestLead(symbols int) int {
	const smoothing, mostSymbols = 2, 24
	var mismatch [Prefix + 1 + 2*smoothing]float32
	for s := range min(1+symbols, mostSymbols) {
		x := d.x[Margin+signalStart+s*SymbolLength-smoothing:]
		for n := range mismatch {
			mismatch[n] += norm(x[n] - x[n+Size])
		}
	}
	best, least := usualLead, float32(math.Inf(1))
	for lead := range Prefix + 1 {
		var sum float32
		for _, m := range mismatch[Prefix-lead:][:2*smoothing+1] {
			sum += m
		}
		// Where only noise differs, the penalty keeps the usual place.
		if sum *= 1 + float32((lead-usualLead)*(lead-usualLead))/32; sum < least {
			best, least = lead, sum
		}
	}
	return best
}
