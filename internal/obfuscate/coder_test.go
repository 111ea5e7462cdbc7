package obfuscate

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/constellation"
)

var mappings = [][2]int{{2, 2}, {4, 4}, {2, 16}, {4, 16}, {16, 16}, {2, 64}, {4, 64}, {16, 64}, {64, 64}}

func allDesigns() []Design {
	designs := []Design{{2, 16, 8, "cbm", "full"}}
	for _, m := range mappings {
		for _, scheme := range []string{"original", "enhanced", "max_gain"} {
			for _, states := range []int{1, 2, 4} {
				designs = append(designs, Design{m[0], m[1], states, scheme, "full"})
			}
		}
		designs = append(designs, Design{m[0], m[1], 4, "enhanced", "pair"}, Design{m[0], m[1], 2, "enhanced", "order"})
	}
	return designs
}

func randomBits(random *rand.Rand, n int) []byte {
	payload := make([]byte, n)
	for i := range payload {
		payload[i] = byte(random.Uint64() & 1)
	}
	return payload
}

func addNoise(random *rand.Rand, cells []complex64, noise float64) {
	for i := range cells {
		cells[i] += complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(noise/2), 0))
	}
}

func mild(int) constellation.Blur { return constellation.Blur{Noise: 1e-3, Phase: 1e-3} }

func TestEveryDesignAndMetricRecoversThePayload(t *testing.T) {
	random, stream := rand.New(rand.NewPCG(1, 1)), NewKey([]byte("k"), 0).Frame(3)
	for _, d := range allDesigns() {
		c, symbols := build(t, d), 1+random.IntN(20)
		payload, cells := randomBits(random, symbols*c.Bits), make([]complex64, symbols+c.Tail)
		c.Encode(cells, payload, stream)
		addNoise(random, cells, 1e-3)
		for name, metric := range Metrics {
			got := make([]byte, len(payload))
			if c.Decode(got, cells, stream, metric, mild); !slices.Equal(got, payload) {
				t.Errorf("%v, %s: got %v, want %v", d, name, got, payload)
			}
		}
	}
}

func TestOnlyTheRightKeyAndNoncesDecode(t *testing.T) {
	const symbols = 2000
	for _, d := range []Design{{4, 64, 4, "enhanced", "full"}, {64, 64, 1, "enhanced", "full"}, {2, 16, 8, "cbm", "full"}} {
		c, key := build(t, d), NewKey([]byte("k"), 0)
		cells, got := make([]complex64, symbols+c.Tail), make([]byte, symbols*c.Bits)
		c.Encode(cells, got, key.Frame(0))
		for i, wrong := range []Key{key, NewKey([]byte("K"), 0), NewKey([]byte("k"), 1)} {
			c.Decode(got, cells, wrong.Frame(uint64(max(1-i, 0))), Metrics["plain"], mild)
			if share := float64(len(slices.DeleteFunc(slices.Clone(got), func(b byte) bool { return b == 0 }))) / float64(len(got)); math.Abs(share-0.5) > 0.05 {
				t.Errorf("%v: mismatch %d leaves a bit error rate of %v", d, i, share)
			}
		}
	}
}

func TestACellThatIsNoNumberCostsNoBitOfACode(t *testing.T) {
	c, stream := build(t, Design{2, 16, 4, "enhanced", "full"}), NewKey(nil, 0).Frame(0)
	payload, cells := randomBits(rand.New(rand.NewPCG(1, 1)), 30), make([]complex64, 32)
	c.Encode(cells, payload, stream)
	cells[7], cells[20] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(1)))
	for name, metric := range Metrics {
		got := make([]byte, len(payload))
		if c.Decode(got, cells, stream, metric, mild); !slices.Equal(got, payload) {
			t.Errorf("%s: got %v, want %v", name, got, payload)
		}
	}
}

// What a key sends is a format: these values must hold in every release.
func TestGoldenSymbols(t *testing.T) {
	labelsOf := func(d Design, symbols int) []byte {
		c := build(t, d)
		payload, cells := make([]byte, symbols*c.Bits), make([]complex64, symbols+c.Tail)
		for i := range payload {
			payload[i] = byte(i * i / 3 & 1)
		}
		c.Encode(cells, payload, NewKey([]byte("demo"), 1).Frame(2))
		labels := make([]byte, len(cells))
		c.cover.DecideLabels(labels, cells)
		return labels
	}
	if got, want := labelsOf(Design{4, 16, 2, "enhanced", "full"}, 11), []byte{11, 2, 1, 4, 15, 4, 3, 14, 8, 15, 6, 4}; !slices.Equal(got, want) {
		t.Errorf("labels %v, want %v", got, want)
	}
	digest := sha256.New()
	for _, d := range allDesigns() {
		digest.Write(labelsOf(d, 500))
	}
	if got := fmt.Sprintf("%.12x", digest.Sum(nil)); got != "8796c36e3567a709cd942fd7" {
		t.Errorf("the symbols of all designs have the digest %s", got)
	}
}

func TestOnlyFullKeyingLeavesTheClassifierAtChance(t *testing.T) {
	const frames = 100 // of each order
	for _, row := range []struct {
		keying            string
		states            int
		snrDB             float64
		zeros             bool
		histogram, parity bool
		low, high         float64
	}{
		{"pair", 2, 30, false, true, false, 0.18, 0.32},
		{"pair", 2, 30, false, false, true, 0.99, 1},
		{"pair", 4, 15, false, true, true, 0.95, 1},
		{"order", 4, 30, false, true, true, 0.18, 0.32},
		{"order", 2, 15, true, true, false, 0.99, 1},
		{"full", 2, 30, false, true, true, 0.18, 0.32},
		{"full", 4, 30, false, false, true, 0.18, 0.32},
		{"full", 2, 15, true, true, true, 0.18, 0.32},
		{"full", 4, 30, true, true, true, 0.18, 0.32},
	} {
		random, noise := rand.New(rand.NewPCG(5, 6)), math.Pow(10, -row.snrDB/10)
		classifier := NewClassifier(Design{2, 64, row.states, "enhanced", row.keying}, Training{1000, noise, row.zeros, row.histogram, row.parity})
		right, cells := 0, make([]complex64, 1000)
		for i, c := range classifier.codes {
			for range frames {
				payload := randomBits(random, len(cells)*c.Bits)
				if row.zeros {
					clear(payload)
				}
				c.Encode(cells, payload, NewKey([]byte("unseen"), 0).Frame(random.Uint64()))
				addNoise(random, cells, noise)
				if classifier.Guess(cells) == classifier.Orders[i] {
					right++
				}
			}
		}
		share := float64(right) / (4 * frames)
		t.Logf("%+v: %.3f", row, share)
		if share < row.low || share > row.high {
			t.Errorf("guessed %v of the frames right", share)
		}
	}
}
