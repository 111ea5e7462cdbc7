package kic_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/ki"
)

// Powers are in dB over the noise throughout.

func TestDepthUnderPhaseNoiseAndAStrongSignal(t *testing.T) {
	const n = 400_000
	reference, link := keyed("a", 0, n+100), usualLink(44)
	link["linewidth_hz"] = 1.0
	interference, noise := through(t, reference, link)[:n], blocktest.Noise(n, 1)
	signal := plus(scaled(keyed("signal", 0, n), amplitude(50)), noise)
	for canceller, most := range map[string][2]float64{"vss_fo_lms": {10, 24.3}, "kic_tracker": {-7, 19}, "kic_smoother": {-8.5, 15.5}} {
		for i, rest := range [][]complex64{noise, signal} {
			o := cancel(t, canceller, nil, plus(interference, rest), reference)
			if got := residualDB(o.out.Items, rest); got > most[i] || o.Value("kic", "locks") != 1 {
				t.Errorf("%s, case %d: %.1f dB left after %v locks, want at most %.1f after one", canceller, i, got, o.Value("kic", "locks"), most[i])
			}
		}
	}
}

func TestOnlyTheBaselineSuffersFromOffsets(t *testing.T) {
	const n = 100_000
	reference, silence := keyed("a", 0, n+100), make([]complex64, n)
	still, moving := through(t, reference, blocktest.Params{"delay": 3.37})[:n], through(t, reference, usualLink(0))[:n]
	for _, canceller := range cancellers {
		least := map[string]float64{"vss_fo_lms": 45, "nlms": 45, "kic_tracker": 58, "kic_smoother": 58}[canceller]
		without, with := -residualDB(cancel(t, canceller, nil, still, reference).out.Items, silence), -residualDB(cancel(t, canceller, nil, moving, reference).out.Items, silence)
		if without < least || (canceller == "nlms" && with > 15) || (canceller != "nlms" && with < least) {
			t.Errorf("%s cancels %.1f dB without offsets and %.1f dB with them", canceller, without, with)
		}
	}
}

func TestAnyOffsetsScaleAndDCAreFoundAndReported(t *testing.T) {
	const n = 90_000
	random := rand.New(rand.NewPCG(1, 2))
	between := func(limit float64) float64 { return limit * (2*random.Float64() - 1) }
	for trial := range 9 {
		canceller, cfo, sfo, fraction := followers[trial%3], between(20e3), between(40), 20+between(1)
		lead := int(between(32000)) // of the reference
		sent := keyed("a", 0, n+33000)
		interference := through(t, sent, blocktest.Params{"gain_db": 30.0, "cfo_hz": cfo, "sfo_ppm": sfo, "delay": fraction})
		reference := sent
		if interference = slices.Concat(make([]complex64, max(-lead, 0)), interference[max(lead, 0):]); lead < 0 {
			fraction += float64(lead) * -sfo * 1e-6
		} else {
			fraction -= float64(lead) * sfo * 1e-6
		}
		scale, noise := amplitude(between(200)), blocktest.Noise(n, uint64(trial))
		in := plus(noise, interference)
		for i := range in {
			in[i] = (in[i] + 20 - 9i) * scale
		}
		o := cancel(t, canceller, nil, in, scaled(reference, amplitude(between(200))))
		if got := residualDB(scaled(o.out.Items, 1/scale), noise); got > -10 {
			t.Errorf("%s, lead %d, %.0f Hz, %.1f ppm: %.1f dB left", canceller, lead, cfo, sfo, got)
		}
		if blocktest.ErrorDB(plus(o.out.Items, o.estimate.Items), in) > -130 || !slices.Equal(o.out.Tags, o.estimate.Tags) || o.out.Tags[0].Index != 0 {
			t.Errorf("%s: the outputs do not add up to the input, or lack the same tags from sample 0", canceller)
		}
		for _, tag := range o.out.Tags {
			want := map[string][2]float64{
				graph.TagDelay: {fraction - float64(lead) - sfo*1e-6*float64(tag.Index), 0.3},
				graph.TagCFO:   {cfo / rate, 5 / rate}, graph.TagSFO: {sfo * 1e-6, 2e-6},
			}[tag.Key]
			if math.Abs(tag.Value-want[0]) > want[1] {
				t.Errorf("%s: %s at %d is %g, want %g", canceller, tag.Key, tag.Index, tag.Value, want[0])
			}
		}
		if math.Abs(o.Value("kic", "cfo_hz")-cfo) > 2 || math.Abs(o.Value("kic", "sfo_ppm")-sfo) > 1 {
			t.Errorf("%s reports %v Hz and %v ppm, want %v and %v", canceller, o.Value("kic", "cfo_hz"), o.Value("kic", "sfo_ppm"), cfo, sfo)
		}
	}
}

func TestTheEstimateCanLeaveTheDCOut(t *testing.T) {
	const n = 40_000
	reference, noise := keyed("a", 0, n+100), blocktest.Noise(n, 1)
	interference := through(t, reference, usualLink(30))[:n]
	in := plus(plus(noise, interference), slices.Repeat([]complex64{20i}, n))
	for _, canceller := range followers {
		o := cancel(t, canceller, blocktest.Params{"estimate_dc": false, "order": 3}, in, reference)
		if left, off := residualDB(o.out.Items, noise), residualDB(o.estimate.Items, interference); left > -10 || off > -10 {
			t.Errorf("%s: out is off by %.1f dB and estimate by %.1f dB", canceller, left, off)
		}
	}
}

func TestAWeakReferenceIsFoundUnderAStrongSignal(t *testing.T) {
	const n = 200_000
	reference, signal := keyed("a", 0, n+20100), scaled(keyed("signal", 0, n), amplitude(50))
	for lead, db := range map[int]float64{0: 20, 20000: 27} {
		o := cancel(t, "kic_smoother", nil, plus(signal, through(t, reference, usualLink(db))[lead:]), reference)
		if got := residualDB(o.out.Items, signal); got > db-6 {
			t.Errorf("%.1f of %.0f dB left", got, db)
		}
	}
}

func TestANarrowSignalIsNotTakenForPhaseNoise(t *testing.T) {
	const n = 150_000
	narrow := func(key string) []complex64 {
		x := make([]complex64, n+100)
		ki.New([]byte(key), 0, 0.01).Fill(x, 0)
		return x
	}
	reference, signal := narrow("a"), scaled(narrow("signal")[:n], amplitude(40))
	for canceller, most := range map[string]float64{"kic_tracker": 27, "kic_smoother": 23} {
		o := cancel(t, canceller, nil, plus(signal, through(t, reference, usualLink(44))), reference)
		if got := residualDB(o.out.Items, signal); got > most {
			t.Errorf("%s leaves %.1f dB", canceller, got)
		}
	}
}

func TestAnAbsentReferenceLeavesTheInputAloneAndSaysSo(t *testing.T) {
	in := keyed("signal", 0, 20_000)
	narrow := func(key string) []complex64 {
		return blocktest.Through[complex64](t, stream{Items: keyed(key, 0, 20_000)}, "fir", blocktest.Params{"taps": slices.Repeat([]any{1.0}, 400)}).Items
	}
	for name, c := range map[string][2][]complex64{
		"another key": {in, keyed("a", 0, 30_000)}, "no reference": {in, nil}, "a silent reference": {in, make([]complex64, 500)},
		"a silent input": {make([]complex64, 9000), in}, "a constant": {slices.Repeat([]complex64{0.1 + 0.3i}, 9000), in},
		"one sample": {in[:1], in}, "two narrow signals": {narrow("a"), narrow("b")},
	} {
		o := cancel(t, "kic_tracker", nil, c[0], c[1])
		if !slices.Equal(o.out.Items, c[0]) || len(o.out.Tags) > 0 || o.Value("kic", "locked") != 0 || !strings.Contains(strings.Join(o.Notices, ""), "passing the input through") {
			t.Errorf("%s: the input changed, or the notices are %q", name, o.Notices)
		}
	}
}

func TestShortInputsAndShortReferences(t *testing.T) {
	sent := keyed("a", 0, 3000)
	for _, canceller := range followers {
		for _, c := range []struct{ n, reference, delay int }{{300, 3000, 0}, {1001, 3000, 0}, {30_000, 2000, 17_000}} {
			noise := blocktest.Noise(c.n, 1)
			interference := slices.Concat(make([]complex64, c.delay), through(t, slices.Concat(sent[:c.reference], make([]complex64, c.n)), usualLink(30)))
			if got := residualDB(cancel(t, canceller, nil, plus(noise, interference), sent[:c.reference]).out.Items, noise); got > -5 {
				t.Errorf("%s, %+v: %.1f dB left", canceller, c, got)
			}
		}
	}
}

func TestLockComesBackAfterEveryKindOfBreak(t *testing.T) {
	const n, at = 150_000, 50_123
	reference := keyed("a", 0, n+200_000)
	steady, noise := through(t, reference, usualLink(40)), blocktest.Noise(n, 1)
	before, after := steady[:at], steady[at:]
	for name, c := range map[string]struct {
		interference []complex64
		tags         []graph.Tag
	}{
		"a late start":   {interference: slices.Concat(make([]complex64, at), after)},
		"a stop":         {interference: slices.Concat(before, make([]complex64, n))},
		"a pause":        {interference: slices.Concat(before, make([]complex64, 40_000), after[40_000:])},
		"a step up":      {interference: slices.Concat(before, scaled(after, 1.12))},
		"a step down":    {interference: slices.Concat(before, scaled(after, 0.3))},
		"a phase jump":   {interference: slices.Concat(before, scaled(after, 1i))},
		"an untold slip": {interference: slices.Concat(before, after[1234:])},
		"a long gap":     {slices.Concat(before, after[150_000:]), []graph.Tag{{Index: at, Key: graph.TagGap, Value: 150_000}}},
	} {
		for _, canceller := range followers {
			o := cancelStreams(t, canceller, nil, stream{Items: plus(noise, c.interference), Tags: c.tags, Rate: rate}, stream{Items: reference, Rate: rate})
			most := 32
			if name == "a phase jump" { // which the tracker's own loop follows
				most = 512
			}
			if canceller == "vss_fo_lms" { // whose taps may hide a small step from the monitor, and follow it themselves
				most = 3000
			}
			if got := spoilt(o.out.Items, noise, 0, n, 6); got > most {
				t.Errorf("%s, %s: %d samples spoilt, %v locks", canceller, name, got, o.Value("kic", "locks"))
			}
		}
	}
}

func TestASmallStepInGainIsNoticedUnderAStrongSignal(t *testing.T) {
	const n, at = 500_000, 250_000
	reference, signal := keyed("a", 0, n+100), scaled(keyed("signal", 0, n), amplitude(50))
	interference := through(t, reference, usualLink(44))
	copy(interference[at:], scaled(interference[at:], amplitude(1)))
	o := cancel(t, "kic_tracker", nil, plus(signal, interference), reference)
	if got := residualDB(o.out.Items[at+50_000:], signal[at+50_000:]); got > 20 || o.Value("kic", "locks") != 2 {
		t.Errorf("%.1f dB left after %v locks", got, o.Value("kic", "locks"))
	}
}

func TestSamplesThatAreNoNumbersDoNoLastingHarm(t *testing.T) {
	const n = 60_000
	nan, noise := complex(float32(math.NaN()), 0), blocktest.Noise(n, 1)
	reference := keyed("a", 0, n+100)
	in := plus(noise, through(t, reference, usualLink(30)))
	in[5], in[9000], reference[12_000], in[15_000] = nan, complex(0, float32(math.Inf(1))), nan, 1e30
	copy(in[20_000:], slices.Repeat([]complex64{nan}, 3000))
	for _, canceller := range followers {
		o := cancel(t, canceller, blocktest.Params{"order": 3}, in, reference)
		if got := residualDB(o.out.Items[30_000:], noise[30_000:]); got > -5 || math.IsInf(residualDB(o.out.Items, noise), 0) || len(o.Notices) == 0 {
			t.Errorf("%s: %.1f dB left, %.1f dB in all, notices %q", canceller, got, residualDB(o.out.Items, noise), o.Notices)
		}
	}
}

func TestOrderTakesOutImbalanceAndCompression(t *testing.T) {
	const n = 60_000
	reference := blocktest.Through[complex64](t, stream{Items: keyed("a", 0, n/4+100)}, "resample", blocktest.Params{"up": 4}).Items
	sent := slices.Clone(reference)
	for i, x := range sent {
		power := complex(real(x)*real(x)+imag(x)*imag(x), 0)
		sent[i] = x + (0.02+0.01i)*complex(real(x), -imag(x)) - x*power*(0.03-0.01i-0.002*power)
	}
	link, noise := usualLink(50), blocktest.Noise(n, 1)
	link["linewidth_hz"] = 0.01
	in := plus(noise, through(t, sent, link))
	for _, canceller := range followers {
		var left [3]float64
		for i, order := range []int{1, 3, 5} {
			left[i] = residualDB(cancel(t, canceller, blocktest.Params{"order": order}, in, reference).out.Items, noise)
		}
		if left[0] < 15 || left[1] > left[0]-8 || left[2] > left[1]-1 || left[2] > 7.5 {
			t.Errorf("%s leaves %.1f dB at orders 1, 3 and 5", canceller, left)
		}
	}
}

func TestSmootherWindowsJoinWithoutASeam(t *testing.T) {
	const n = 400_000
	reference, link, noise := keyed("a", 0, n+100), usualLink(44), blocktest.Noise(n, 1)
	link["linewidth_hz"], link["sfo_ppm"] = 1.0, -20.0
	o := cancel(t, "kic_smoother", blocktest.Params{"window": 70_000}, plus(noise, through(t, reference, link)), reference)
	if got, bad := residualDB(o.out.Items, noise), spoilt(o.out.Items, noise, 0, n, 3); got > -8.5 || bad > 0 {
		t.Errorf("%.1f dB left, %d samples spoilt", got, bad)
	}
}

func TestPiecesDoNotChangeTheResult(t *testing.T) {
	const n = 50_000
	reference := keyed("a", 0, n+2000)
	in := plus(blocktest.Noise(n, 1), slices.Delete(through(t, reference, usualLink(30)), 20_000, 21_000))
	gap := []graph.Tag{{Index: 20_000, Key: graph.TagGap, Value: 1000}}
	pieces := func(seed uint64) func() int {
		random := rand.New(rand.NewPCG(seed, 0))
		return func() int { return 1 + random.IntN(700) }
	}
	for _, canceller := range cancellers {
		whole := cancelStreams(t, canceller, nil, stream{Items: in, Tags: gap}, stream{Items: reference})
		split := cancelStreams(t, canceller, nil, stream{Items: in, Tags: gap, Piece: pieces(1)}, stream{Items: reference, Piece: pieces(2)})
		if whole.Value("kic", "locks") != 2 || !slices.Equal(whole.out.Items, split.out.Items) || !slices.Equal(whole.out.Tags, split.out.Tags) {
			t.Errorf("%s depends on the pieces, or locked %v times", canceller, whole.Value("kic", "locks"))
		}
	}
}

func TestHintsReachBeyondTheSearchAndWrongOnesDoNoHarm(t *testing.T) {
	const n, lead = 20_000, 50_000
	reference, link, noise := keyed("a", 0, lead+n+100), usualLink(30), blocktest.Noise(n, 1)
	link["cfo_hz"] = 300e3
	in := plus(noise, through(t, reference, link)[lead:])
	for _, c := range []struct {
		delay, cfo float64
		found      bool
	}{{-lead, 300e3, true}, {-lead + 9000, 290e3, true}, {0, 0, false}, {math.NaN(), math.Inf(1), false}} {
		hints := []graph.Tag{{Key: graph.TagCFO, Value: c.cfo / rate}, {Key: graph.TagDelay, Value: c.delay}}
		o := cancelStreams(t, "kic_tracker", nil, stream{Items: in}, stream{Items: reference, Tags: hints})
		if got := residualDB(o.out.Items, noise); got < -10 != c.found {
			t.Errorf("%+v: %.1f dB left", c, got)
		}
	}
}

func TestFramesAreIndependentAndAnEmptyReferencePassesThrough(t *testing.T) {
	const n = 10_000
	reference, noise := keyed("a", 0, n+100), blocktest.Noise(n, 1)
	in := plus(noise, through(t, reference, usualLink(30)))
	frame := func(i int64, items []complex64) graph.Frame[complex64] {
		return graph.Frame[complex64]{Start: i * n, Span: n, Items: items}
	}
	for _, canceller := range cancellers {
		var got []graph.Frame[complex64]
		blocktest.Run(t, []graph.BlockSpec{
			blocktest.FrameSource("in", rate, frame(0, in), frame(1, in), frame(2, in)),
			blocktest.FrameSource("reference", rate, frame(0, reference), frame(1, nil), frame(2, reference)),
			blocktest.Block("kic", canceller, nil), blocktest.FrameSink("out", &got),
		}, "in -> kic -> out", "reference -> kic.reference")
		if len(got) != 3 || slices.Equal(got[0].Items, in) || !slices.Equal(got[1].Items, in) || !slices.Equal(got[2].Items, got[0].Items) {
			t.Errorf("%s: frames affect each other", canceller)
		}
	}
}
