package turbo

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// link sends blocks as BPSK through white noise.
type link struct {
	*Decoder
	random            *rand.Rand
	places            []int32
	variance          float64
	sent, got, coded  []byte
	llrs, soft, heard []float32
}

func newLink(t testing.TB, size, sentBits int, ebn0DB float64) *link {
	c := codeOf(t, size)
	return &link{
		Decoder: c.NewDecoder(), random: rand.New(rand.NewPCG(uint64(size), 1)), places: c.Selection(sentBits, 0),
		variance: float64(sentBits) / (2 * float64(size) * math.Pow(10, ebn0DB/10)),
		got:      make([]byte, size), coded: make([]byte, c.Length),
		llrs: make([]float32, c.Length), soft: make([]float32, c.Length), heard: make([]float32, sentBits),
	}
}

func (l *link) send() {
	l.sent = randomBits(l.random, l.code.Size)
	l.code.Encode(l.coded, l.sent)
	for i, place := range l.places {
		l.heard[i] = float32(2 * (1 - 2*float64(l.coded[place]) + math.Sqrt(l.variance)*l.random.NormFloat64()) / l.variance)
	}
	Combine(l.llrs, l.heard, l.places)
}

func (l *link) decodes() bool {
	l.Decode(l.got, l.soft, l.llrs)
	return bytes.Equal(l.got, l.sent)
}

func TestEverySizeDecodesAlikeInEveryTier(t *testing.T) {
	for _, r := range qpp {
		l := newLink(t, r.size, 2*r.size, 5)
		l.Iterations = 3
		l.send()
		simdtest.Plain(func() { l.decodes() })
		plain := slices.Clone(l.soft)
		if !l.decodes() || !slices.Equal(l.soft, plain) {
			t.Errorf("size %d: decoded %v, tiers agree %v", r.size, l.decodes(), slices.Equal(l.soft, plain))
		}
		for i, bit := range l.coded {
			if (l.soft[i] < 0) != (bit == 1) {
				t.Fatalf("size %d: coded bit %d is %d, but its LLR is %g", r.size, i, bit, l.soft[i])
			}
		}
	}
}

func TestSoftOutputFollowsTheFloatDecoder(t *testing.T) {
	for _, size := range []int{40, 200, 504, 1024, 1568, 6144} {
		l := newLink(t, size, 2*size, 0.5)
		l.Iterations = 2
		l.send()
		l.decodes()
		var wrong, total float64 // below the code's threshold, each half iteration magnifies the rounding
		_, soft := referenceDecode(l.code, l.llrs, l.Iterations, l.Scale)
		for i, want := range soft {
			difference := float64(l.soft[i]) - want
			wrong, total = wrong+difference*difference, total+want*want
			if size == 40 && !(math.Abs(difference) < 0.15) {
				t.Fatalf("size %d: LLR %d is %g, want %g", size, i, l.soft[i], want)
			}
		}
		if db := 10 * math.Log10(wrong/total); !(db < -20) {
			t.Errorf("size %d: the error is %.1f dB", size, db)
		}
		posterior := slices.Clone(l.soft)
		l.Extrinsic = true
		l.decodes()
		for i, extrinsic := range l.soft {
			if extrinsic+l.llrs[i] != posterior[i] {
				t.Fatalf("size %d, bit %d: input %g and extrinsic %g do not give %g", size, i, l.llrs[i], extrinsic, posterior[i])
			}
		}
	}
}

// The integers come closest to overflow when every input and extrinsic is at its limit.
func TestKernelsDoNotOverflow(t *testing.T) {
	const steps, scale = 500, 16
	random := rand.New(rand.NewPCG(1, 1))
	extreme := func(limit int16) []row {
		rows := make([]row, steps)
		for i := range steps * lanes {
			rows[i/lanes][i%lanes] = limit * int16(1-2*random.IntN(2))
		}
		return rows
	}
	bits, parity := extreme(channelLimit+extrinsicLimit), extreme(channelLimit)
	simdtest.EachTier(t, func(t *testing.T) {
		alpha, beta, alphas, out := knownState, knownState, make([]metrics, steps), make([]row, 2*steps)
		forward(&alpha, alphas, bits, parity, lanes)
		backward(&beta, alphas, bits, parity, out, out[steps:], 1<<15/scale, true, lanes)
		for lane := range lanes {
			in := make([][2]float64, steps)
			for i := range in {
				in[i] = [2]float64{float64(bits[i][lane]), float64(parity[i][lane])}
			}
			exact := maxLogBCJR(in)
			for i := 50; i < steps-50; i++ { // at the ends, unreachable stands in for infinity
				if want := (exact[i][0] - in[i][0]) / scale; math.Abs(float64(out[i][lane])-want) > 0.5 {
					t.Fatalf("lane %d, step %d: %d, want %g", lane, i, out[i][lane], want)
				}
			}
		}
	})
}

func TestAnyScaleAndOddValuesDecode(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	changes := map[string]func(i int, llr, sign float32) float32{
		"tiny":     func(_ int, llr, _ float32) float32 { return llr * 1e-20 },
		"huge":     func(_ int, llr, _ float32) float32 { return llr * 1e20 },
		"some NaN": func(i int, llr, _ float32) float32 { return []float32{nan, llr}[min(i%11, 1)] },
		"some Inf": func(i int, llr, sign float32) float32 { return []float32{sign * inf, llr}[min(i%11, 1)] },
		"known":    func(i int, llr, sign float32) float32 { return []float32{sign * 1e9, llr}[min(i%11, 1)] },
		"faded":    func(i int, llr, _ float32) float32 { return []float32{llr * 1e-9, llr}[min(i%11, 1)] },
	}
	simdtest.EachTier(t, func(t *testing.T) {
		l := newLink(t, 2048, 3*2048, 1.6)
		for name, change := range changes {
			l.send()
			for i, llr := range l.llrs {
				l.llrs[i] = change(i, llr, 1-2*float32(l.coded[i]))
			}
			if !l.decodes() || slices.ContainsFunc(l.soft, func(x float32) bool { return x != x }) {
				t.Errorf("%s: wrong bits or NaN", name)
			}
		}
	})
}

// errorRate is the block error rate of so many blocks.
func (l *link) errorRate(blocks int) (rate float64) {
	for range blocks {
		if l.send(); !l.decodes() {
			rate += 1 / float64(blocks)
		}
	}
	return rate
}

func TestErrorRatesAreThoseOfIndependentDecoders(t *testing.T) {
	for line := range strings.Lines(string(readData(t, "turbo_awgn_bler.txt"))) {
		var size, sentBits, iterations int
		var scale, ebn0DB, blocks, errors float64
		if n, _ := fmt.Sscanf(line, "itpp %d %d %d %g %g %g %g", &size, &sentBits, &iterations, &scale, &ebn0DB, &blocks, &errors); n == 0 {
			continue
		}
		l, ours := newLink(t, size, sentBits, ebn0DB), 1_000_000/size
		if simd.AVX2 {
			ours *= 4
		}
		l.Iterations, l.Scale = iterations, scale
		got, want := l.errorRate(ours), errors/blocks
		t.Logf("K %d, E %d, scale %g, %g dB: %.4f, reference %.4f", size, sentBits, scale, ebn0DB, got, want)
		if spread := math.Sqrt(max(want*(1-want), 0.001) * (1/blocks + 1/float64(ours))); math.Abs(got-want) > 4*spread {
			t.Errorf("K %d, E %d, scale %g, %g dB: BLER %.4f, want %.4f", size, sentBits, scale, ebn0DB, got, want)
		}
	}
}

// Heavy puncturing and short windows are where decoding in windows could lose.
func TestWindowsCostLessThanATenthOfADecibel(t *testing.T) {
	const size, sentBits, ebn0DB, blocks = 2048, 2224, 5.0, 400
	l, better := newLink(t, size, sentBits, ebn0DB), newLink(t, size, sentBits, ebn0DB+0.1)
	l.Iterations, better.Iterations = 2, 2
	var reference float64
	for range blocks {
		l.send()
		if decided, _ := referenceDecode(l.code, l.llrs, l.Iterations, l.Scale); !bytes.Equal(decided, l.sent) {
			reference += 1.0 / blocks
		}
	}
	got := better.errorRate(blocks)
	if got > reference || reference < 0.1 || reference > 0.9 {
		t.Errorf("BLER %.3f, but the float decoder has %.3f with 0.1 dB less", got, reference)
	}
}

// In fading, the LLRs that decide a block of high rate are a hundred times weaker than its strongest.
func TestWidelySpreadLLRsKeepTheirResolution(t *testing.T) {
	l := newLink(t, 1024, 1232, 0)
	l.Iterations = 2
	var wrong, differing int
	for range 20 {
		l.send()
		for _, place := range l.places {
			mean := math.Pow(10, 3*l.random.Float64()-0.3)
			l.llrs[place] = float32(mean*(1-2*float64(l.coded[place])) + math.Sqrt(2*mean)*l.random.NormFloat64())
		}
		l.decodes()
		_, soft := referenceDecode(l.code, l.llrs, l.Iterations, l.Scale)
		for i, want := range soft[:l.code.Size] {
			if (want < 0) != (l.sent[i] == 1) {
				wrong++
			}
			if (want < 0) != (l.soft[i] < 0) {
				differing++
			}
		}
	}
	if differing*10 >= wrong {
		t.Errorf("%d signs differ from those of the float decoder, which gets %d wrong", differing, wrong)
	}
}

func BenchmarkDecode(b *testing.B) {
	simdtest.EachTier(b, func(b *testing.B) {
		l := newLink(b, 6144, 18444, 0.7)
		l.send()
		for b.Loop() {
			l.decodes()
		}
		b.ReportMetric(6144e-6*float64(b.N)/b.Elapsed().Seconds(), "Mb/s")
	})
}
