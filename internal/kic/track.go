package kic

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/interp"
)

// track is the course of the carrier and the clock from sample at on.
type track struct {
	at         int64
	phase      []float64 // at the centre of each block, rad
	delay      []float64 // of the centre tap, at the start of each tile
	omega, sfo float64   // their typical rates, per sample
}

// drop forgets the whole tiles before index.
func (t *track) drop(index int64) {
	tiles := clamp(int(index-t.at)/tile, 0, len(t.delay))
	t.at += int64(tiles * tile)
	t.phase, t.delay = slices.Delete(t.phase, 0, tiles*tileBlocks), slices.Delete(t.delay, 0, tiles)
}

// steady makes the track that of constant offsets, over n samples.
func (t *track) steady(at int64, n int, delay, omega, sfo float64) {
	tiles := roundUp(n, tile) / tile
	*t = track{at, resize(t.phase, tiles*tileBlocks), resize(t.delay, tiles), omega, sfo}
	for k := range t.phase {
		t.phase[k] = omega * float64(k*block)
	}
	t.setClock(0, delay, sfo)
}

// setClock makes the delay a straight line, through the given one at sample t.at + offset.
func (t *track) setClock(offset, delay, sfo float64) {
	t.sfo = clamp(sfo, -maxSFO, maxSFO)
	for k := range t.delay {
		t.delay[k] = delay - t.sfo*(float64(k*tile)-offset)
	}
}

// offsets are those at t.at + sample, for a strongest path that lags the centre tap as given.
func (t *track) offsets(sample int, path float64) Offsets {
	k := clamp(sample/tile, 0, len(t.delay)-1)
	return Offsets{Delay: t.delay[k] - t.sfo*float64(sample-k*tile) + path, CFO: t.omega / (2 * math.Pi), SFO: t.sfo}
}

// workspace is scratch memory. It holds no pointers, so on the heap it starts on a cache line, and no vector straddles two.
type workspace struct {
	d, z, u, e [tile]complex64
	oscillator oscillator
}

// oscillator makes the carrier, block by block.
type oscillator struct {
	out   [tile]complex64
	ramp  [block]complex64
	knots [tileBlocks]knot
	omega float64
	step  complex128 // from block to block, at omega
}

// tune keeps the ramp close enough to omega for a knot's slope to make up the difference.
func (o *oscillator) tune(omega float64) {
	if o.ramp[0] != 0 && math.Abs(omega-o.omega) < 3e-5 {
		return
	}
	o.omega, o.step = omega, wideCis(omega*block)
	turn, step := wideCis(-omega*(block-1)/2), wideCis(omega)
	for i := range o.ramp {
		o.ramp[i], turn = complex64(turn), turn*step
	}
}

// set gives one block its carrier at the centre, and its rate in rad per sample.
func (o *oscillator) set(b int, centre complex128, omega float64) {
	rest := omega - o.omega
	o.knots[b] = knot{complex64(centre), complex64(complex(-rest*imag(centre), rest*real(centre)))}
}

// carrier is that of the knots.
func (o *oscillator) carrier() []complex64 {
	spin(o.out[:], &o.ramp, o.knots[:])
	return o.out[:]
}

// along is the carrier over one tile of a track.
func (o *oscillator) along(t *track, tileIndex int) []complex64 {
	o.tune(t.omega)
	for b := range tileBlocks {
		k := tileIndex*tileBlocks + b
		before, after := max(k-1, 0), min(k+1, len(t.phase)-1)
		o.set(b, cis(t.phase[k]), (t.phase[after]-t.phase[before])/float64((after-before)*block))
	}
	return o.carrier()
}

// resampler reads the reference at the receiver's clock, tile after tile.
type resampler struct {
	reference Signal
	taps      int
	table     *interp.Table
	kernel    [24]float32
	y         []complex64
	next      int64 // the tile that y's end is the history of
}

func newResampler(reference Signal, taps int) *resampler {
	r := &resampler{reference: reference, taps: taps, next: math.MinInt64}
	r.table, r.y = interp.New(len(r.kernel), 8), make([]complex64, tile+roundUp(taps, lagGroup))
	return r
}

// centreTap is the tap for the strongest path. Later taps hold earlier arrivals.
func centreTap(taps int) int { return taps / 2 }

// tile returns y such that Σ w[k]·y[n+k] is the model's output for sample at + n.
func (r *resampler) tile(at int64, delay, sfo float64) []complex64 {
	history := r.taps - 1
	if at == r.next {
		copy(r.y[:history], r.y[tile:])
	} else {
		r.fill(r.y[:history], at, -centreTap(r.taps), delay, sfo)
	}
	r.fill(r.y[history:][:tile], at, history-centreTap(r.taps), delay, sfo)
	r.next = at + tile
	return r.y
}

// fill holds the timing over pieces in which it moves by a thousandth of a sample or less, which costs −68 dB.
func (r *resampler) fill(dst []complex64, at int64, offset int, delay, sfo float64) {
	piece := tile
	for piece > block && float64(piece)*math.Abs(sfo) > 1e-3 {
		piece /= 2
	}
	for part := range slices.Chunk(dst, piece) {
		shift := sfo*(float64(offset)+float64(len(part)-1)/2) - delay
		whole := math.Floor(shift)
		r.table.Taps(r.kernel[:], shift-whole)
		first := at + int64(offset-r.table.Before()) + int64(whole)
		fir.Slide(part, r.reference.Get(first, len(part)+len(r.kernel)-1), r.kernel[:])
		offset += len(part)
	}
}

// differentiator is a windowed ideal one, good to about 0.35 of the rate.
var differentiator = func() (taps [11]float32) {
	for j := 1; j <= 5; j++ {
		c := math.Pow(math.Cos(math.Pi*float64(j)/14), 2) / float64(j) * float64(j%2*2-1)
		taps[5+j], taps[5-j] = float32(c), float32(-c)
	}
	return taps
}()

// timingError is what a tile says of its timing: the reference should advance by pull/weight samples.
type timingError struct {
	pull, weight float64
	turn         float64 // rad that the estimate turns per sample of advance, if its spectrum is off centre
}

// measureTiming projects the error e on the derivative of z, less the part of it that a phase change explains.
func measureTiming(z, e, scratch []complex64) timingError {
	const edge = len(differentiator) / 2
	n := (len(z) - 2*edge) / 16 * 16
	if n <= 0 {
		return timingError{}
	}
	slope := scratch[:n]
	fir.Slide(slope, z, differentiator[:])
	z, e = z[edge:][:n], e[edge:][:n]
	m := compare(z, slope)
	turn := ratio(imag(m.cross), m.a)
	weight := m.b - turn*turn*m.a
	if weight < 1e-4*m.b { // a tone has no timing
		return timingError{}
	}
	return timingError{real(compare(slope, e).cross) - turn*imag(compare(z, e).cross), weight, turn}
}
