package cfo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/flowrun/flowrun/internal/constellation"
)

func gaussian(random *rand.Rand, power float64) complex128 {
	return complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(power/2), 0)
}

func TestMooseErrsAsMuchAsItReports(t *testing.T) {
	const trials, pairs, step = 4000, 64, -2.5
	random, gain := rand.New(rand.NewPCG(1, 2)), 0.6-0.8i
	known, cycles := Chirp(pairs), make([]complex64, 2*pairs)
	for _, snrDB := range []float64{0, 10, 30} {
		noise := math.Pow(10, -snrDB/10)
		var actual, reported, gainError float64
		for range trials {
			for n := range cycles {
				cycles[n] = complex64(complex128(known[n%pairs])*gain*cmplx.Rect(1, step*(float64(n)-63.5)/pairs) + gaussian(random, noise))
			}
			estimate := Moose(cycles[:pairs], cycles[pairs:])
			actual, reported = actual+(estimate.Step-step)*(estimate.Step-step)/trials, reported+estimate.Variance/trials
			gainError += math.Pow(cmplx.Abs(Gain(cycles, known, estimate.Step/pairs)-gain), 2) / trials
		}
		want := (1 + noise/2) * noise / pairs
		if math.Abs(actual/want-1) > 0.07 || math.Abs(reported/want-1) > 0.07 || math.Abs(gainError*2*pairs/noise-1) > 0.07 {
			t.Errorf("%v dB: variance %g, reported %g, want %g; gain error %g", snrDB, actual, reported, want, gainError)
		}
	}
}

func TestMeasureSeparatesPhaseFromNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	c, _ := constellation.QAM(16)
	for _, want := range []constellation.Blur{{Noise: 1e-3}, {Noise: 1e-3, Phase: 2e-3}} {
		var cells, sent []complex64
		for range 8000 {
			s := c.Points[random.IntN(16)]
			turn := cmplx.Rect(1, random.NormFloat64()*math.Sqrt(want.Phase))
			cells, sent = append(cells, complex64(complex128(s)*turn+gaussian(random, want.Noise))), append(sent, s)
		}
		cells[5] = complex(float32(math.NaN()), 0)
		if got := Measure(cells, sent); !(math.Abs(got.Noise-want.Noise) <= 0.07*want.Noise && math.Abs(got.Phase-want.Phase) <= 0.07*want.Phase) {
			t.Errorf("measured %+v, want %+v", got, want)
		}
	}
}

// symbolErrors counts a blind tracker's errors, and those of a receiver that knows the offset.
func symbolErrors(order int, snrDB, step float64) (tracked, ideal int) {
	random := rand.New(rand.NewPCG(3, 4))
	c, _ := constellation.QAM(order)
	tracker := Tracker{Set: c, Wander: 1e-7, Wary: true}
	tracker.Reset(Residual{Phase: 0.0025, Drift: 1e-6})
	var sent, cells, still, out [32]complex64
	for period := range 2000 {
		for i := range cells {
			sent[i] = c.Points[random.IntN(order)]
			still[i] = sent[i] + complex64(gaussian(random, math.Pow(10, -snrDB/10)))
			cells[i] = still[i] * complex64(cmplx.Rect(1, step*float64(32*period+i)))
		}
		if period == 700 {
			cells[3] = complex(float32(math.NaN()), 0)
		}
		tracker.Track(out[:], cells[:], 0)
		c.Decide(out[:], out[:])
		c.Decide(still[:], still[:])
		for i, s := range sent {
			if out[i] != s {
				tracked++
			}
			if still[i] != s {
				ideal++
			}
		}
	}
	return tracked, ideal
}

func TestBlindTrackerFollowsAnOffsetAndInventsNone(t *testing.T) {
	for _, row := range []struct {
		order       int
		snrDB, step float64
	}{{2, 6, 1e-3}, {4, 9, -2e-3}, {16, 16, 1e-3}, {16, 16, 1e-5}, {64, 23, -5e-4}, {256, 30, 2e-4}, {256, 10, 0}, {256, 24, 0}, {16, 6, 0}, {4, 0, 0}} {
		tracked, ideal := symbolErrors(row.order, row.snrDB, row.step)
		t.Logf("%+v: %d errors, %d with the offset known", row, tracked, ideal)
		if float64(tracked) > 1.15*float64(ideal) {
			t.Fail()
		}
	}
}
