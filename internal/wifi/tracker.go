package wifi

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

const (
	// channelMemory is the number of symbols over which decisions refine the channel.
	channelMemory = 32
	// clockSpread is the expected clock offset; the standard allows each end 20 ppm.
	clockSpread = 40e-6
	mostSlip    = Prefix
	// binTurn is the phase that one sample of delay gives carrier 1.
	binTurn = 2 * math.Pi / Size
)

var carrierNumbers = func() (k [usedCells]float32) {
	for i, carrier := range layout.Carriers {
		k[i] = float32(carrier)
	}
	return k
}()

// tracker equalises symbols, and follows the phase, the sender's clock and the channel by pilots and decisions.
type tracker struct {
	channel cells
	weight  float32 // symbols' worth of evidence in channel
	age     float64 // mean age of that evidence, in samples
	noise   float32 // per cell

	sfo, sfoVariance float64
	lateness         float64 // samples by which symbols now come later than the transform's place implies
	unapplied        float64 // the part of it that channel does not hold yet
	slip             int

	equalised, decided cells
	strength           [usedCells]float32 // |channel|²
}

func (t *tracker) start(first, second *cells) {
	*t = tracker{weight: 2, age: Size / 2, sfoVariance: clockSpread * clockSpread}
	for i, sign := range longCells {
		t.channel[i] = scaled(first[i]+second[i], real(sign)/2)
		t.noise += norm(first[i]-second[i]) / (2 * usedCells)
	}
	t.noise = max(t.noise, 1e-12)
}

// advance moves on by one symbol, and returns the whole samples by which its transform should move.
func (t *tracker) advance() int {
	t.age += SymbolLength
	t.lateness -= t.sfo * SymbolLength
	t.unapplied -= t.sfo * SymbolLength
	if step := math.Round(t.lateness); math.Abs(t.lateness) > 0.75 && math.Abs(float64(t.slip)+step) <= mostSlip {
		t.slip, t.lateness, t.unapplied = t.slip+int(step), t.lateness-step, t.unapplied-step
	}
	const leastWorthTurning = 0.004
	if math.Abs(t.unapplied) > leastWorthTurning {
		const half = usedCells / 2
		step, turn := complex64(cmplx.Rect(1, -binTurn*t.unapplied)), complex64(1)
		for k := range half {
			turn = simd.Times(turn, step)
			t.channel[half+k] = simd.Times(t.channel[half+k], turn)
			t.channel[half-1-k] = simd.Times(t.channel[half-1-k], simd.Conj(turn))
		}
		t.unapplied = 0
	}
	return t.slip
}

// align removes the common phase that the pilots show.
func (t *tracker) align(y *cells, symbol int) {
	var common complex64
	for i, place := range pilotPlaces {
		common += scaled(simd.Times(t.channel[place], simd.Conj(y[place])), pilot(symbol, i))
	}
	simd.Scale(y[:], y[:], direction(common))
}

// isQuadrature reports whether a BPSK symbol lies on the Q axis.
func (t *tracker) isQuadrature(y *cells, symbol int) bool {
	t.align(y, symbol)
	var excess float32
	for _, place := range dataPlaces {
		v := simd.Times(y[place], simd.Conj(t.channel[place]))
		excess += abs(imag(v)) - abs(real(v))
	}
	return excess > 0
}

// demodulate writes a symbol's LLRs, and learns from it. It overwrites y.
func (t *tracker) demodulate(llrs []float32, y *cells, symbol int, m *Mode) {
	t.align(y, symbol)
	simd.MulConj(t.equalised[:], y[:], t.channel[:])
	t.decide(m)
	for i, place := range pilotPlaces {
		t.decided[place] = complex(pilot(symbol, i), 0)
	}
	// All the decisions measure phase and delay much better than four pilots do.
	var expected, turns cells
	simd.Mul(expected[:], t.channel[:], t.decided[:])
	simd.MulConj(turns[:], y[:], expected[:])
	var common, sloped complex64
	var leverage float32
	for i, k := range &carrierNumbers {
		common += turns[i]
		sloped += scaled(turns[i], k)
		leverage += real(turns[i]) * k * k
	}
	back := simd.Conj(direction(common))
	simd.Scale(t.equalised[:], t.equalised[:], back)
	t.demap(llrs, m)
	t.followClock(float64(imag(simd.Times(sloped, back))), float64(leverage))

	simd.Scale(y[:], y[:], back)
	simd.Sub(y[:], y[:], expected[:])
	simd.MulConj(y[:], y[:], t.decided[:])
	t.weight = min(t.weight+1, channelMemory)
	simd.AddScaled(t.channel[:], t.channel[:], y[:], complex(1/t.weight, 0))
	t.age *= 1 - 1/float64(t.weight)
}

// followClock is a Kalman update of the clock offset, whose error has delayed the symbol by itself times the channel's age.
func (t *tracker) followClock(slope, leverage float64) {
	if !(leverage > 0 && math.Abs(slope) < leverage) {
		return
	}
	// The noise is overstated, because errors of the channel persist from symbol to symbol.
	late, variance := -slope/leverage/binTurn, 2*float64(t.noise)/leverage/(binTurn*binTurn)+1e-6
	share := t.sfoVariance * t.age * t.age / (t.sfoVariance*t.age*t.age + variance)
	t.sfo -= share * late / t.age
	t.sfoVariance = t.sfoVariance*(1-share) + 1e-14
	t.lateness += share * late
	t.unapplied += share * late
}

// decide turns equalised from matched cells into equalised ones, and finds the nearest points.
func (t *tracker) decide(m *Mode) {
	count := int32(1) << max(m.cellBits/2, 1) // of the levels on an axis
	perLevel, middle, inPhase, quadrature := 0.5/m.levelStep, float32(count/2), &m.levels, &m.levels
	if m.cellBits == 1 {
		quadrature = &[8]float32{}
	}
	level := func(x float32) int32 { return min(max(int32(x*perLevel+middle), 0), count-1) & 7 }
	for i, h := range &t.channel {
		t.strength[i] = norm(h) + 1e-20
		v := scaled(t.equalised[i], 1/t.strength[i])
		t.equalised[i], t.decided[i] = v, complex(inPhase[level(real(v))], quadrature[level(imag(v))])
	}
}

// demap writes LLRs by the distance to each bit's nearest boundary, which for Gray levels is a few folds of the axis.
func (t *tracker) demap(llrs []float32, m *Mode) {
	step, scale := m.levelStep, 4*m.levelStep/t.noise
	for i, place := range &dataPlaces {
		x, y, w := real(t.equalised[place]), imag(t.equalised[place]), scale*t.strength[place]
		switch m.cellBits {
		case 1:
			llrs[i] = -w * x
		case 2:
			*(*[2]float32)(llrs[2*i:]) = [2]float32{-w * x, -w * y}
		case 4:
			*(*[4]float32)(llrs[4*i:]) = [4]float32{-w * x, w * (abs(x) - 2*step), -w * y, w * (abs(y) - 2*step)}
		default:
			u, v, dst := abs(x)-4*step, abs(y)-4*step, (*[6]float32)(llrs[6*i:])
			dst[0], dst[1], dst[2] = -w*x, w*u, w*(abs(u)-2*step)
			dst[3], dst[4], dst[5] = -w*y, w*v, w*(abs(v)-2*step)
		}
	}
}
