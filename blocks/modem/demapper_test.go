package modem_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

var demappers = []string{"nearest_demapper", "cfo_aware_demapper", "tracking_demapper"}

func randomBits(n int) []graph.Bit {
	random, bits := rand.New(rand.NewPCG(1, 2)), make([]graph.Bit, n)
	for i := range bits {
		bits[i] = byte(random.Uint64() & 1)
	}
	return bits
}

// send maps bits, turns cell n by phase(n), and adds noise.
func send(t testing.TB, bits []graph.Bit, params bt.Params, snrDB float64, phase func(n int) float64) []complex64 {
	cells := bt.Through[complex64](t, bt.Stream[graph.Bit]{Items: bits}, "mapper", params).Items
	for n, noise := range bt.Noise(len(cells), 7) {
		cells[n] = cells[n]*complex64(cmplx.Rect(1, phase(n))) + noise*complex(float32(math.Pow(10, -snrDB/20)), 0)
	}
	return cells
}

func still(int) float64 { return 0 }

type decisions struct {
	bits   bt.Stream[graph.Bit]
	points bt.Stream[complex64]
	llrs   bt.Stream[float32]
}

func demap(t *testing.T, demapper string, params bt.Params, cells bt.Stream[complex64]) (d decisions) {
	bt.Run(t, []graph.BlockSpec{
		bt.Source("in", cells), bt.Block("d", demapper, params), bt.Sink("bits", &d.bits), bt.Sink("points", &d.points), bt.Sink("llrs", &d.llrs),
	}, "in -> d -> bits", "d.points -> points", "d.llr -> llrs")
	return d
}

func differences(a, b []graph.Bit) (n int) {
	for i := range a {
		n += int(a[i] ^ b[i])
	}
	return n
}

func value(t *testing.T, result bt.Result, block, metric string) float64 {
	t.Helper()
	for _, r := range result.Readings {
		if r.Block == block && r.Name == metric {
			return r.Value()
		}
	}
	t.Fatalf("no metric %s.%s", block, metric)
	return 0
}

func TestAllOutputsAgreeForEveryAlphabet(t *testing.T) {
	alphabets := []bt.Params{{"qam": 8, "shape": "apsk"}, {"qam": 16, "shape": "psk"}, {"constellation": []any{0.0, 5.0, []any{0.0, 5.0}, -7.0}}}
	for order := 2; order <= 256; order *= 2 {
		alphabets = append(alphabets, bt.Params{"qam": order})
	}
	bits := randomBits(840)
	for _, params := range alphabets {
		clean, cells := send(t, bits, params, 1000, still), send(t, bits, params, 40, still)
		for _, demapper := range demappers {
			d := demap(t, demapper, params, bt.Stream[complex64]{Items: cells, Tags: []graph.Tag{{Index: 9, Key: "mark"}}})
			signs := make([]graph.Bit, len(d.llrs.Items))
			for i, llr := range d.llrs.Items {
				signs[i] = byte(math.Float32bits(llr) >> 31)
			}
			if !slices.Equal(d.bits.Items, bits) || !slices.Equal(signs, bits) || !slices.Equal(d.points.Items, clean) {
				t.Errorf("%s, %v: wrong decisions", demapper, params)
			}
			if at := int64(9 * len(bits) / len(cells)); d.points.Tags[0].Index != 9 || d.bits.Tags[0].Index != at || d.llrs.Tags[0].Index != at {
				t.Errorf("%s, %v: tags %v, %v, %v", demapper, params, d.points.Tags, d.bits.Tags, d.llrs.Tags)
			}
		}
	}
}

// An LLR of size L promises an error with probability 1/(1 + exp L).
func TestLLRsPredictTheErrors(t *testing.T) {
	bits, random := randomBits(120_000), rand.New(rand.NewPCG(3, 3))
	for demapper, phase := range map[string]func(int) float64{
		"nearest_demapper":   still,
		"cfo_aware_demapper": func(int) float64 { return 0.1 * random.NormFloat64() },
		"tracking_demapper":  func(n int) float64 { return 3e-4 * float64(n) },
	} {
		params := bt.Params{"qam": 16}
		cells := send(t, bits, params, 15, phase)
		if params["snr_db"] = 15; demapper == "cfo_aware_demapper" {
			params["phase_rad"] = 0.1
		}
		d, promised := demap(t, demapper, params, bt.Stream[complex64]{Items: cells}), 0.0
		for _, llr := range d.llrs.Items {
			promised += 1 / (1 + math.Exp(math.Abs(float64(llr))))
		}
		if errors := differences(d.bits.Items, bits); math.Abs(float64(errors)/promised-1) > 0.15 {
			t.Errorf("%s makes %d errors, and promises %.0f", demapper, errors, promised)
		}
	}
}

func TestAwareDemapperMeasuresAPhaseErrorByItself(t *testing.T) {
	bits, random, params := randomBits(200_000), rand.New(rand.NewPCG(3, 3)), bt.Params{"qam": 16}
	errors := func(demapper string, cells []complex64) int {
		return differences(bt.Through[graph.Bit](t, bt.Stream[complex64]{Items: cells}, demapper, params).Items, bits)
	}
	shaky := send(t, bits, params, 22, func(int) float64 { return 0.1 * random.NormFloat64() })
	if aware, nearest := errors("cfo_aware_demapper", shaky), errors("nearest_demapper", shaky); aware > nearest/2 {
		t.Errorf("%d errors against %d with a phase error", aware, nearest)
	}
	steady := send(t, bits, params, 10, still)
	if aware, nearest := errors("cfo_aware_demapper", steady), errors("nearest_demapper", steady); aware != nearest {
		t.Errorf("%d errors against %d without one", aware, nearest)
	}
}

func TestTagsRestartDemappersWithinAStream(t *testing.T) {
	const packet = 1500
	bits, params := randomBits(4*6*packet), bt.Params{"qam": 16}
	in := bt.Stream[complex64]{Items: send(t, bits, params, 25, func(n int) float64 { return float64(n/packet%2*2-1) * 2e-4 * float64(n%packet) })}
	for start := int64(0); start < 6*packet; start += packet {
		in.Tags = append(in.Tags, graph.Tag{Index: start, Key: "cfo_variance", Value: 4e-8},
			graph.Tag{Index: start, Key: "noise", Value: 0.003}, graph.Tag{Index: start, Key: "phase_age"})
	}
	var errors []int
	for _, demapper := range demappers {
		whole, pieces := demap(t, demapper, params, in), in
		pieces.Piece = func() int { return 37 }
		if !slices.Equal(demap(t, demapper, params, pieces).llrs.Items, whole.llrs.Items) {
			t.Errorf("%s depends on chunks", demapper)
		}
		errors = append(errors, differences(whole.bits.Items, bits))
	}
	if errors[0] < 100 || errors[1] > errors[0]/2 || errors[2] > 0 {
		t.Errorf("errors %v for %v", errors, demappers)
	}
}

func TestMooseUndoesAChannelAndPassesSilence(t *testing.T) {
	payload, format := bt.Noise(5000, 1), bt.Params{"period": 33, "gap": 10}
	var out bt.Stream[complex64]
	result := bt.Run(t, []graph.BlockSpec{
		bt.Source("in", bt.Stream[complex64]{Items: payload, Rate: 1e6}), bt.Block("preamble", "preamble", format),
		bt.Block("air", "channel", bt.Params{"cfo_hz": -12345, "gain_db": -20, "random_phases": true}),
		bt.Block("moose", "moose_estimator", format), bt.Sink("out", &out),
	}, "in -> preamble -> air -> moose -> out")
	if db, hz := bt.ErrorDB(out.Items, payload), value(t, result, "moose", "cfo_hz"); db > -80 || math.Abs(hz+12345) > 0.01 {
		t.Errorf("error %v dB, offset %v Hz", db, hz)
	}
	silent := append(make([]complex64, 76), payload...)
	if out := bt.Through[complex64](t, bt.Stream[complex64]{Items: silent}, "moose_estimator", format); bt.ErrorDB(out.Items, payload) > -120 {
		t.Errorf("a silent preamble changed its payload by %v dB", bt.ErrorDB(out.Items, payload))
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for want, block := range map[string]graph.BlockSpec{
		"qam: a constellation has":       bt.Block("b", "nearest_demapper", bt.Params{"qam": 12}),
		"qam: APSK has 8":                bt.Block("b", "tracking_demapper", bt.Params{"shape": "apsk"}),
		"constellation: points 0 and 1":  bt.Block("b", "cfo_aware_demapper", bt.Params{"constellation": []any{1.0, 1.0}}),
		"cycle: needs":                   bt.Block("b", "moose_estimator", bt.Params{"cycle": []any{0.0, 0.0}}),
		"payload_qam: 64 points":         bt.Block("b", "deobfuscator", bt.Params{"key": "k", "payload_qam": 64}),
		"states: must be":                bt.Block("b", "deobfuscator", bt.Params{"key": "k", "states": 3}),
		"scheme: cbm is one code":        bt.Block("b", "deobfuscator", bt.Params{"key": "k", "scheme": "cbm"}),
		`needs "key"`:                    bt.Block("b", "deobfuscator", nil),
		"cover_qam: must be 16, 64 or t": bt.Block("b", "eavesdropper", bt.Params{"cover_qam": 32}),
	} {
		_, err := bt.Try(t, bt.Spec([]graph.BlockSpec{bt.Source("in", bt.Stream[complex64]{}), block, bt.Block("out", "null_sink", nil)}, "in -> b -> out"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkDemappers runs 64-QAM through a graph of source, demapper and sink, at 26 dB and 13 periods after a preamble.
func BenchmarkDemappers(b *testing.B) {
	const cells, phase = 1 << 20, 0.081
	random := rand.New(rand.NewPCG(3, 3))
	qam, _ := constellation.QAM(64)
	in := bt.Stream[complex64]{
		Items: send(b, randomBits(qam.Bits*cells), bt.Params{"qam": 64}, 26, func(int) float64 { return phase * random.NormFloat64() }),
		Tags:  []graph.Tag{{Key: "cfo_variance", Value: phase * phase / 1e16}, {Key: "noise", Value: 0.0025}, {Key: "phase_age", Value: 1e8}},
	}
	simdtest.EachTier(b, func(b *testing.B) {
		for _, port := range []string{"out", "points", "llr"} {
			for _, demapper := range demappers {
				b.Run(fmt.Sprint(port, "/", demapper), func(b *testing.B) {
					for b.Loop() {
						bt.Run(b, []graph.BlockSpec{bt.Source("in", in), bt.Block("d", demapper, bt.Params{"qam": 64}), bt.Block("end", "null_sink", nil)},
							"in -> d", "d."+port+" -> end")
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*cells), "ns/cell")
				})
			}
		}
	})
}
