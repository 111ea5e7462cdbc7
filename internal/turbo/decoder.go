package turbo

import "math"

// The decoder works in 16-bit integers that never overflow. With G = 2·channelLimit + extrinsicLimit
// the most that a step can cost, metrics lie within 3G of state 0's (4G near a known state),
// and the largest sum of two metrics and a step is 8G < 2¹⁵.
const (
	channelLimit   = 1023
	extrinsicLimit = 2047
	unreachable    = 8000
	// decisiveLevel is the integer that a block's decisive magnitude becomes; see survey.
	decisiveLevel = 80
)

// metrics are the costs of the eight states in every window.
type metrics [8]row

// knownState is where every trellis starts and ends.
var knownState = func() (m metrics) {
	for state := 1; state < len(m); state++ {
		for lane := range lanes {
			m[state][lane] = unreachable
		}
	}
	return m
}()

// Decoder is a soft-in soft-out max-log decoder. Its results are the same with and without SIMD.
type Decoder struct {
	Iterations int
	Scale      float64 // of the extrinsic LLRs, above 0 and up to 1
	Extrinsic  bool    // leave the input out of the soft output

	code    *Code
	parts   [2]constituent
	prior   []row // systematic plus a-priori LLRs of the constituent at work
	zeros   []row
	alphas  []metrics
	state   metrics
	tails   tails
	nothing []float32
	scratch []float32
}

type constituent struct {
	systematic, parity []row
	bitsOut, parityOut []row   // extrinsic LLRs
	alpha, beta        metrics // where the lead-ins start, as the last iteration left them
}

// tails holds the tail of each constituent in the lane of that number.
type tails struct {
	in, out    [2][tailSteps]row // systematic and parity
	start, end metrics           // α and β between the block and its tail
}

// NewDecoder returns a decoder of 6 iterations with a scale of 0.75.
func (c *Code) NewDecoder() *Decoder {
	rows := func() []row { return make([]row, c.steps) }
	d := &Decoder{
		Iterations: 6, Scale: 0.75, code: c,
		prior: rows(), zeros: rows(), alphas: make([]metrics, c.steps),
		nothing: make([]float32, c.Length), scratch: make([]float32, c.Size),
	}
	for i := range d.parts {
		d.parts[i] = constituent{systematic: rows(), parity: rows(), bitsOut: rows(), parityOut: rows()}
	}
	return d
}

// Decode writes the block that the LLRs of a codeword most likely hold, and new LLRs of the whole
// codeword: the input plus the scaled extrinsics. soft must not overlap llrs. NaN counts as 0.
func (d *Decoder) Decode(block []byte, soft, llrs []float32) {
	c, first, second := d.code, &d.parts[0], &d.parts[1]
	decisive, share := c.survey(llrs)
	gain, lead := decisiveLevel/decisive, c.leadIn(share)
	d.load(llrs, gain)
	copy(d.prior, first.systematic)
	for iteration := range d.Iterations {
		if iteration > 0 {
			permute(d.prior, second.bitsOut, first.systematic, c.deinterleave, c.count)
		}
		final := iteration == d.Iterations-1
		d.run(0, lead, final)
		permute(d.prior, first.bitsOut, second.systematic, c.interleave, c.count)
		d.run(1, lead, final)
	}
	// The decisions take the last extrinsics at full weight, as nothing comes after that they could mislead.
	permute(d.prior, second.bitsOut, d.zeros, c.deinterleave, c.count)
	restore(d.scratch, stream(c, llrs, 0), first.bitsOut, &c.windows, 1/gain)
	restore(stream(c, soft, 0), d.scratch, d.prior, &c.windows, 1/gain/float32(d.Scale))
	block = block[:c.Size]
	for i, llr := range stream(c, soft, 0) {
		block[i] = byte(math.Float32bits(llr) >> 31)
	}
	base := llrs
	if d.Extrinsic {
		base = d.nothing
	}
	permute(d.prior, second.bitsOut, first.bitsOut, c.deinterleave, c.count)
	restore(stream(c, soft, 0), stream(c, base, 0), d.prior, &c.windows, 1/gain)
	for i := range d.parts {
		restore(stream(c, soft, 1+i), stream(c, base, 1+i), d.parts[i].parityOut, &c.windows, 1/gain)
	}
	d.storeTails(soft, base, 1/gain)
}

func (d *Decoder) load(llrs []float32, gain float32) {
	c, t := d.code, &d.tails
	quantize(d.parts[0].systematic, stream(c, llrs, 0), &c.windows, gain)
	permute(d.parts[1].systematic, d.parts[0].systematic, d.zeros, c.interleave, c.count)
	for i := range d.parts {
		quantize(d.parts[i].parity, stream(c, llrs, 1+i), &c.windows, gain)
		d.parts[i].alpha, d.parts[i].beta = metrics{}, metrics{}
		for parity := range t.in {
			for step := range tailSteps {
				t.in[parity][step][i] = level(llrs[c.tail(i, step, parity)] * gain)
			}
		}
	}
	t.end = knownState
	rewind(&t.end, t.in[0][:], t.in[1][:], len(d.parts))
}

// run is half an iteration: the BCJR algorithm over one constituent, from d.prior to its extrinsic LLRs.
func (d *Decoder) run(n, lead int, withParity bool) {
	c, part, state := d.code, &d.parts[n], &d.state
	last := c.steps - lead

	*state = part.alpha
	forward(state, d.alphas, d.prior[last:], part.parity[last:], c.count)
	c.pass(state, 1, &knownState, 0)
	forward(state, d.alphas, d.prior, part.parity, c.count)
	part.alpha = d.alphas[min(last, c.steps-1)]
	for s := range state {
		d.tails.start[s][n] = state[s][c.count-1]
	}

	*state = part.beta
	rewind(state, d.prior[:lead], part.parity, c.count)
	c.pass(state, -1, &d.tails.end, n)
	backward(state, d.alphas[lead:], d.prior[lead:], part.parity[lead:], part.bitsOut[lead:], part.parityOut[lead:], d.factor(), withParity, c.count)
	part.beta = *state
	backward(state, d.alphas, d.prior[:lead], part.parity, part.bitsOut, part.parityOut, d.factor(), withParity, c.count)
}

// factor is the scale in units of 2⁻¹⁵.
func (d *Decoder) factor() int16 { return int16(min(d.Scale*(1<<15), math.MaxInt16)) }

func (d *Decoder) storeTails(soft, base []float32, unit float32) {
	t := &d.tails
	forward(&t.start, d.alphas, t.in[0][:], t.in[1][:], len(d.parts))
	d.state = knownState
	backward(&d.state, d.alphas, t.in[0][:], t.in[1][:], t.out[0][:], t.out[1][:], d.factor(), true, len(d.parts))
	for i := range d.parts {
		for parity := range t.out {
			for step := range tailSteps {
				at := d.code.tail(i, step, parity)
				soft[at] = restored(base[at], t.out[parity][step][i], unit)
			}
		}
	}
}

// survey estimates the share of a codeword's LLRs that are finite and not zero, and their decisive magnitude:
// the one that as many reach as the block has bits, or else nine in ten. Decoding is won or lost around that
// magnitude, however far fading spreads the rest, and max-log decoding does not mind a common factor.
func (c *Code) survey(llrs []float32) (decisive float32, share float64) {
	const (
		shift           = 21 // leaves the exponent and two more bits
		lowest, highest = 27 << 2, 227 << 2
	)
	for _, stride := range [...]int{c.Length/1024 | 1, 1} {
		var histogram [1 << (31 - shift)]int32
		for i := 0; i < c.Length; i += stride {
			histogram[math.Float32bits(llrs[i])<<1>>(shift+1)]++
		}
		var total, above int32
		for _, n := range histogram[lowest:highest] {
			total += n
		}
		for bin := highest - 1; total > 0; bin-- {
			if above += histogram[bin]; int(above)*stride >= c.Size || 10*above >= 9*total {
				return math.Float32frombits(uint32(bin) << shift), float64(int(total)*stride) / float64(c.Length)
			}
		}
	}
	return 1, 0
}
