package channel_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/channel"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

type (
	params = blocktest.Params
	stream = blocktest.Stream[complex64]
)

const rate = 1e6

func through(t *testing.T, x []complex64, blockType string, p params) []complex64 {
	t.Helper()
	return blocktest.Through[complex64](t, stream{Items: x, Rate: rate}, blockType, p).Items
}

func sampled(n int, f func(n float64) complex128) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(f(float64(i)))
	}
	return x
}

func turn(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles) }

func ones(n int) []complex64 { return slices.Repeat([]complex64{1}, n) }

func paths(list ...[3]float64) (all []any) {
	for _, p := range list {
		all = append(all, params{"delay": p[0], "gain_db": p[1], "phase_deg": p[2]})
	}
	return all
}

func TestDefaultsChangeNothing(t *testing.T) {
	for _, n := range []int{0, 1, 200, 65537} {
		x := blocktest.Noise(n, 1)
		if got := blocktest.Through[complex64](t, stream{Items: x}, "channel", nil); !slices.Equal(got.Items, x) {
			t.Errorf("%d samples came out changed, as %d", n, len(got.Items))
		}
	}
}

func TestTonesFollowTheFormula(t *testing.T) {
	for _, c := range []struct {
		delay, ppm float64
		paths      [][3]float64
	}{
		{0.5, 0, [][3]float64{{0, 0, 0}}},
		{-7.3, 100, [][3]float64{{0, 0, 0}}},
		{40.6, -1.3, [][3]float64{{0, 0, 30}, {1.2, -16, -100}, {2.3, -24, 170}}},
		{3, 0, [][3]float64{{0.5, -10, 0}, {-2, 0, 90}, {700.25, -12, 10}}},
		{0, -5e4, [][3]float64{{2.5, -10, 0}, {0, 0, 0}}},
	} {
		for _, f := range []float64{-0.43, -0.21, 0, 0.4, 0.415, 0.43} {
			const n, cfo, drift, edge = 6000, -1100, 4e4, 800
			x, stretch := sampled(n, func(n float64) complex128 { return turn(f * n) }), 1+c.ppm*1e-6
			want := sampled(int(math.Ceil(n/stretch)), func(n float64) (sum complex128) {
				for _, p := range c.paths {
					sum += complex(math.Pow(10, (p[1]+6)/20), 0) * turn(p[2]/360+f*(n*stretch-c.delay-p[0]))
				}
				return sum * turn(cfo*n/rate+drift/2*n*n/rate/rate)
			})
			simdtest.EachTier(t, func(t *testing.T) {
				got := through(t, x, "channel", params{"gain_db": 6, "delay": c.delay, "sfo_ppm": c.ppm, "paths": paths(c.paths...), "cfo_hz": cfo, "drift_hz_per_s": drift})
				if db := blocktest.ErrorDB(got[edge:len(got)-50], want[edge:len(want)-50]); db > -75 {
					t.Errorf("%+v at %v: error of %.1f dB, %d samples for %d", c, f, db, len(got), len(want))
				}
			})
		}
	}
}

func TestClockOffsetHoldsOverALongRun(t *testing.T) {
	got := through(t, sampled(1e6, func(n float64) complex128 { return turn(0.4 * n) }), "channel", params{"sfo_ppm": 100})
	want := sampled(999901, func(n float64) complex128 { return turn(0.4 * n * 1.0001) })
	if db := blocktest.ErrorDB(got[9e5:len(got)-30], want[9e5:len(want)-30]); db > -75 {
		t.Errorf("error of %.1f dB, %d samples", db, len(got))
	}
}

func TestEndsAreThoseOfAPaddedSignal(t *testing.T) {
	x, zeros := blocktest.Noise(300, 1), make([]complex64, 100)
	for _, delay := range []float64{-30.5, 0.25, 17} {
		p := params{"delay": delay, "sfo_ppm": 1e-6, "paths": paths([3]float64{0, 0, 0}, [3]float64{3.5, -3, 40})}
		if db := blocktest.ErrorDB(through(t, x, "channel", p), through(t, slices.Concat(zeros, x, zeros), "channel", p)[100:400]); db > -100 {
			t.Errorf("delay %v: error of %.0f dB", delay, db)
		}
	}
}

func TestChunkingChangesNothingAndTagsFollowTheStrongestPath(t *testing.T) {
	x := make([]complex64, 20000)
	var tags []graph.Tag
	for i := int64(100); i < 19000; i += 1237 {
		x[i], tags = 1, append(tags, graph.Tag{Index: i, Key: "pulse"})
	}
	simdtest.EachTier(t, func(t *testing.T) {
		for _, ppm := range []float64{0, 300, -300} {
			p := params{"delay": -40.4, "sfo_ppm": ppm, "cfo_hz": 900, "drift_hz_per_s": 5, "linewidth_hz": 50,
				"random_phases": true, "paths": paths([3]float64{0, -10, 0}, [3]float64{300.2, 0, 0})}
			whole := blocktest.Through[complex64](t, stream{Items: x, Tags: tags, Rate: rate}, "channel", p)
			random := rand.New(rand.NewPCG(1, 2))
			pieces := blocktest.Through[complex64](t, stream{Items: x, Tags: tags, Rate: rate, Piece: func() int { return 1 + random.IntN(70) }}, "channel", p)
			if !slices.Equal(whole.Items, pieces.Items) || !slices.Equal(whole.Tags, pieces.Tags) || len(whole.Tags) != len(tags) || whole.Rate != rate {
				t.Fatalf("%v ppm: the pieces differ, or tags or rate were lost", ppm)
			}
			for _, tag := range whole.Tags {
				if size := cmplx.Abs(complex128(whole.Items[tag.Index])); size < 0.6 {
					t.Errorf("%v ppm: the tag at %d is on a sample of size %.2f", ppm, tag.Index, size)
				}
			}
		}
	})
}

// A Lorentzian line of width w has the autocorrelation exp(−π·w·τ), and a random walk's variance grows from the first step.
func TestPhaseNoise(t *testing.T) {
	const linewidth = 2000
	y := through(t, ones(400000), "channel", params{"linewidth_hz": linewidth})
	for _, lag := range []int{1, 7, 100} {
		var correlation complex128
		var variance float64
		count := float64(len(y) - lag)
		for i := range len(y) - lag {
			step := complex128(y[i+lag]) * cmplx.Conj(complex128(y[i]))
			correlation, variance = correlation+step/complex(count, 0), variance+math.Pow(cmplx.Phase(step), 2)/count
		}
		want := 2 * math.Pi * linewidth * float64(lag) / rate
		if math.Abs(variance/want-1) > 6*math.Sqrt(float64(lag)/count) || cmplx.Abs(correlation-complex(math.Exp(-want/2), 0)) > 0.04 {
			t.Errorf("lag %d: variance %.4f for %.4f, correlation %.3f", lag, variance, want, correlation)
		}
	}
}

func TestNormalizeAndRandomPhases(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	x := make([]complex64, 4000+200)
	for k := -199.5; k < 200; k++ { // a flat comb over 0.4 of the rate, with a period of 2000
		phase := random.Float64()
		for i := range x {
			x[i] += complex64(turn(phase+k*float64(i)/1000) / 20)
		}
	}
	var meanTurn complex128
	const draws = 30
	for i := range draws {
		var out, plain stream
		name := fmt.Sprint("link", i) // the name picks the random stream
		blocktest.Run(t, []graph.BlockSpec{
			blocktest.Source("in", stream{Items: x, Rate: rate}), blocktest.Sink("out", &out),
			blocktest.Source("one", stream{Items: ones(1)}), blocktest.Sink("plain", &plain),
			blocktest.Block(name+"b", "channel", params{"random_phases": true}),
			blocktest.Block(name, "channel", params{"random_phases": true, "normalize": true, "bandwidth": 0.4 * rate, "gain_db": 10,
				"paths": paths([3]float64{0, 0, 0}, [3]float64{0.7, -3, 0}, [3]float64{1.9, -6, 0})}),
		}, "in -> "+name+" -> out", "one -> "+name+"b -> plain")
		if power := blocktest.Power(out.Items[100:4100]); math.Abs(power-10) > 0.01 {
			t.Errorf("draw %d: power %v", i, power)
		}
		meanTurn += complex128(plain.Items[0]) / draws
	}
	if cmplx.Abs(meanTurn) > 0.45 {
		t.Errorf("the carrier's phase is not uniform: its mean turn is %.2f", meanTurn)
	}
}

func TestNoiseLevels(t *testing.T) {
	for want, p := range map[float64]params{
		0: nil, -7: {"power_db": -7}, -12: {"snr_db": 15, "signal_db": 3}, -9.0103: {"ebn0_db": 6, "bits_per_sample": 2},
	} {
		y := through(t, ones(200000), "awgn", p)
		for i := range y {
			y[i]--
		}
		if got := 10 * math.Log10(blocktest.Power(y)); math.Abs(got-want) > 0.05 {
			t.Errorf("%v gives %.2f dB of noise, want %.2f", p, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		block, want string
		rate        float64
		params      params
	}{
		{"channel", "needs the sample rate", 0, params{"cfo_hz": 100}},
		{"channel", "half the rate", rate, params{"cfo_hz": 6e5}},
		{"channel", "drift_hz_per_s", rate, params{"drift_hz_per_s": -1e300}},
		{"channel", "linewidth_hz", rate, params{"linewidth_hz": 2e6}},
		{"channel", "bandwidth", rate, params{"normalize": true, "bandwidth": 2e6}},
		{"channel", "cancel each other", rate, params{"normalize": true, "paths": paths([3]float64{1, 0, 0}, [3]float64{1, 0, 180})}},
		{"awgn", "only one", rate, params{"power_db": 1, "snr_db": 2}},
		{"awgn", "bits_per_sample", rate, params{"ebn0_db": 1}},
	} {
		_, err := blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
			blocktest.Source("in", stream{Rate: c.rate}), blocktest.Block("b", c.block, c.params), blocktest.Sink("out", &stream{}),
		}, "in -> b -> out"))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %v: want an error with %q, got %v", c.block, c.params, c.want, err)
		}
	}
}
