package coding

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

type params = blocktest.Params

func randomBits(n int) []graph.Bit {
	random, bits := rand.New(rand.NewPCG(1, 2)), make([]graph.Bit, n)
	for i := range bits {
		bits[i] = graph.Bit(random.IntN(2))
	}
	return bits
}

func through[B, A any](t *testing.T, in []A, blockType string, p params) []B {
	t.Helper()
	return blocktest.Through[B](t, blocktest.Stream[A]{Items: in, Piece: func() int { return 77 }}, blockType, p).Items
}

// noisyLLRs are those of BPSK in real noise of the given deviation.
func noisyLLRs(bits []graph.Bit, deviation float64, seed uint64) (llrs []float32) {
	random := rand.New(rand.NewPCG(seed, 3))
	for _, bit := range bits {
		llrs = append(llrs, float32(1-2*float64(bit)+deviation*random.NormFloat64()))
	}
	return llrs
}

func TestRedundancyVersionsCombine(t *testing.T) {
	const size = 512
	sent := randomBits(3 * size)
	coded := through[graph.Bit](t, sent, "turbo_encoder", params{"size": size})
	combined := make([]float32, len(coded))
	for n, rv := range []int{0, 2, 3, 1} {
		matching, permutation := params{"size": size, "bits": 600, "rv": rv}, params{"size": 600, "pattern": rv}
		onAir := through[graph.Bit](t, through[graph.Bit](t, coded, "rate_matcher", matching), "interleaver", permutation)
		heard := through[float32](t, noisyLLRs(onAir, 1, uint64(rv)), "deinterleaver", permutation)
		for i, llr := range through[float32](t, heard, "rate_dematcher", matching) {
			combined[i] += llr
		}
		if decoded := bytes.Equal(through[graph.Bit](t, combined, "turbo_decoder", params{"size": size}), sent); n == 0 && decoded || n >= 2 && !decoded {
			t.Errorf("after %d transmissions: decoded %v", n+1, decoded)
		}
	}
}

func TestInterleaverPatternsDiffer(t *testing.T) {
	bits := randomBits(200)
	first, second := through[graph.Bit](t, bits, "interleaver", params{"size": 100}), through[graph.Bit](t, bits, "interleaver", params{"size": 100, "pattern": 2})
	if bytes.Equal(first, bits) || bytes.Equal(first, second) {
		t.Error("the permutations are alike")
	}
}

func TestCRCCheckCountsDamagedBlocks(t *testing.T) {
	payload, p := randomBits(5*84), params{"size": 100, "crc": 16}
	blocks := through[graph.Bit](t, payload, "crc_append", p)
	blocks[190] ^= 1
	blocks[499] ^= 1
	var out blocktest.Stream[graph.Bit]
	result := blocktest.Run(t, []graph.BlockSpec{
		blocktest.Source("in", blocktest.Stream[graph.Bit]{Items: blocks}), blocktest.Block("crc", "crc_check", p), blocktest.Sink("out", &out),
	}, "in -> crc -> out")
	failures := result.Readings[slices.IndexFunc(result.Readings, func(r graph.Reading) bool { return r.Name == "failures" })]
	if failures.Value() != 2 || !bytes.Equal(out.Items, payload) {
		t.Errorf("%g failures, want 2; payload intact: %v", failures.Value(), bytes.Equal(out.Items, payload))
	}
}

func TestImpossibleSettingsNameTheNearestLegalOnes(t *testing.T) {
	for _, c := range []struct {
		blockType string
		params    params
		want      string
	}{
		{"turbo_encoder", params{"size": 1000}, "992 and 1008"},
		{"rate_matcher", params{"size": 1000, "bits": 2016}, "1008/2016 = 0.5"},
		{"rate_matcher", params{"size": 1008, "bits": 1000}, "the least is 1008"},
		{"crc_append", params{"size": 24}, "the least is 25"},
	} {
		_, err := blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
			blocktest.Source("in", blocktest.Stream[graph.Bit]{}), blocktest.Block("b", c.blockType, c.params), blocktest.Sink("out", &blocktest.Stream[graph.Bit]{}),
		}, "in -> b -> out"))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %v: got %v, want %q", c.blockType, c.params, err, c.want)
		}
	}
}
