package viterbi

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/cputime"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// noisyCodeword is n bits, the last of them a tail, and their LLRs after BPSK at the given Eb/N0.
func noisyCodeword(random *rand.Rand, n int, ebn0DB float64) (sent []byte, llrs []float32) {
	sent, coded := make([]byte, n), make([]byte, 2*n)
	for i := range max(n-Memory, 0) {
		sent[i] = byte(random.IntN(2))
	}
	Encode(coded, sent)
	for _, bit := range coded {
		llrs = append(llrs, float32(1-2*float64(bit)+random.NormFloat64()*math.Pow(10, -ebn0DB/20)))
	}
	return sent, llrs
}

func TestEncodeGivesTheGenerators(t *testing.T) {
	got := make([]byte, 14)
	Encode(got, []byte{1, 0, 0, 0, 0, 0, 0})
	if want := []byte{1, 1, 0, 1, 1, 1, 1, 1, 0, 0, 1, 0, 1, 1}; !bytes.Equal(got, want) { // 133 and 171, interleaved
		t.Errorf("impulse response %v, want %v", got, want)
	}
}

func TestDecoderFindsTheBestOfAllCodewords(t *testing.T) {
	const free = 8
	agreement := func(message []byte, llrs []float32) (sum float64) {
		coded := make([]byte, 2*len(message))
		Encode(coded, message)
		for i, bit := range coded {
			sum += float64(llrs[i]) * (1 - 2*float64(bit))
		}
		return sum
	}
	simdtest.EachTier(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 0))
		var d Decoder
		for trial := range 100 {
			terminated := trial%2 == 0
			_, llrs := noisyCodeword(random, map[bool]int{true: free + Memory, false: free}[terminated], -4)
			got, candidate, best := make([]byte, len(llrs)/2), make([]byte, len(llrs)/2), math.Inf(-1)
			for word := range 1 << free {
				for i := range free {
					candidate[i] = byte(word >> i & 1)
				}
				best = max(best, agreement(candidate, llrs))
			}
			if d.Decode(got, llrs, terminated); agreement(got, llrs) < best-0.15 { // rounding to integers may cost a little
				t.Fatalf("trial %d: agreement %.2f, but the best codeword has %.2f", trial, agreement(got, llrs), best)
			}
		}
	})
}

func TestTiersAgreeToTheBit(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 0))
		for _, n := range []int{0, 1, 7, stride, stride + 1, 1001} {
			_, llrs := noisyCodeword(random, n, -2)
			if n > 7 {
				llrs[3], llrs[20], llrs[21] = float32(math.NaN()), float32(math.Inf(1)), -1e30
			}
			var fast, plain Decoder
			fast.Decode(make([]byte, n), llrs, true)
			simdtest.Plain(func() { plain.Decode(make([]byte, n), llrs, true) })
			if !slices.Equal(fast.decisions, plain.decisions) || fast.scores != plain.scores {
				t.Errorf("%d bits: the kernel differs from its twin", n)
			}
		}
	})
}

func TestScoresDoNotOverflowAtTheClippingLimit(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		sent, llrs := noisyCodeword(rand.New(rand.NewPCG(3, 0)), 4000, 200)
		for i := range 1000 {
			llrs[i] *= 1e6
		}
		for i := range llrs[1000:] {
			llrs[1000+i] *= 2e4
		}
		got := make([]byte, len(sent))
		if new(Decoder).Decode(got, llrs, true); !bytes.Equal(got, sent) {
			t.Error("a clean codeword was decoded wrongly")
		}
	})
}

// Soft decoding of this code gives a bit error rate near 4e-4 at 3 dB; hard decisions give 3e-2.
func TestErrorRateAtThreeDecibels(t *testing.T) {
	sent, llrs := noisyCodeword(rand.New(rand.NewPCG(4, 0)), 500000, 3)
	got, errors := make([]byte, len(sent)), 0
	new(Decoder).Decode(got, llrs, true)
	for i := range got {
		errors += int(got[i] ^ sent[i])
	}
	if rate := float64(errors) / float64(len(sent)); rate < 2e-4 || rate > 7e-4 {
		t.Errorf("bit error rate %.2g", rate)
	}
}

func BenchmarkDecoder(b *testing.B) {
	sent, llrs := noisyCodeword(rand.New(rand.NewPCG(5, 0)), 12000, 4)
	simdtest.EachTier(b, func(b *testing.B) {
		var d Decoder
		began := cputime.Process()
		for b.Loop() {
			d.Decode(sent, llrs, true)
		}
		b.ReportMetric(float64(b.N*len(sent))/(cputime.Process()-began).Seconds()/1e6, "Mbit/cpu-s")
	})
}
