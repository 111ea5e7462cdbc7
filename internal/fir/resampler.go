package fir

import (
	"slices"

	"github.com/flowrun/flowrun/internal/simd"
)

// Bank is a low-pass filter laid out for resampling by up/down. It never changes, so resamplers may share it.
type Bank struct {
	up, down int
	length   int         // taps in each row
	ahead    int         // samples after its own place that an output depends on
	rows     []float32   // one for each of the up phases, with every tap twice: for the real and the imaginary part
	strands  [][]float32 // the same taps for convolveStrands, if the ratio is simple
}

// NewBank lays out an odd number of symmetric taps, designed at up times the input rate with unit gain.
func NewBank(taps []float32, up, down int) *Bank {
	middle := len(taps) / 2
	b := &Bank{up: up, down: down, ahead: (middle + up - 1) / up}
	b.length = (b.ahead + middle/up + 1 + 7) &^ 7
	b.rows = make([]float32, 0, 2*up*b.length)
	for phase := range up {
		for k := range b.length {
			var tap float32
			if i := middle + (k-b.behind())*up - phase; i >= 0 && i < len(taps) {
				tap = taps[i] * float32(up)
			}
			b.rows = append(b.rows, tap, tap)
		}
	}
	if isSimple(up, down) {
		b.strands = b.strandTaps()
	}
	return b
}

func (b *Bank) behind() int { return b.length - 1 - b.ahead }

// Resampler changes the rate of a stream without delaying it: output m is the filtered
// input at m·down/up. It gives every output whose place lies before the input's end.
type Resampler struct {
	*Bank
	tape    Tape
	place   int64 // the next output lies at place + phase/up
	phase   int
	scratch []complex64
}

// NewResampler returns a resampler at the start of a stream.
func NewResampler(bank *Bank) *Resampler {
	return &Resampler{Bank: bank, tape: Tape{Start: -int64(bank.behind()), Items: make([]complex64, bank.behind())}}
}

// Push adds input.
func (r *Resampler) Push(src []complex64) {
	r.tape.Forget(r.place - int64(r.behind()))
	copy(r.tape.Extend(len(src)), src)
}

// Finish says that the input has ended, which makes the last outputs ready. Call it once.
func (r *Resampler) Finish() { clear(r.tape.Extend(r.ahead)) }

// Ready is the number of outputs that Pull can give.
func (r *Resampler) Ready() int64 {
	room := (r.tape.End()-int64(r.ahead)-r.place)*int64(r.up) - int64(r.phase)
	return max(room+int64(r.down)-1, 0) / int64(r.down)
}

// Pull fills dst with the next outputs, which must be ready.
func (r *Resampler) Pull(dst []complex64) {
	for part := range slices.Chunk(dst, r.up*strandLength) {
		first, span := r.place-int64(r.behind())-r.tape.Start, (r.phase+(len(part)-1)*r.down)/r.up+r.length
		if src := simd.Fit(r.tape.Items[first:], span); r.strands != nil {
			r.convolveStrands(part, src, r.phase)
		} else {
			r.convolve(part, src, r.phase)
		}
		moved := r.phase + len(part)*r.down
		r.place, r.phase = r.place+int64(moved/r.up), moved%r.up
	}
}

func (b *Bank) convolve(dst, src []complex64, phase int) {
	if simd.AVX2 {
		kernel, size := polyphaseAVX2, 8*b.length
		if simd.AVX512 {
			kernel = polyphaseAVX512
		}
		kernel(dst, src, b.rows, phase*size, size, b.down%b.up*size, b.down/b.up*8)
		return
	}
	place := 0
	for i := range dst {
		var re, im float32
		row := simd.Complexes(b.rows)[b.length*phase:][:b.length]
		for k, x := range src[place:][:b.length] {
			re, im = re+real(row[k])*real(x), im+imag(row[k])*imag(x)
		}
		dst[i] = complex(re, im)
		place, phase = place+(phase+b.down)/b.up, (phase+b.down)%b.up
	}
}
