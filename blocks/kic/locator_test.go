package kic_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func locating(params blocktest.Params, in stream, out *stream) graph.Spec {
	all := blocktest.Params{"key": "a", "bandwidth": bandwidth, "uncertainty": 0.05}
	for name, value := range params {
		all[name] = value
	}
	in.Rate = rate
	return blocktest.Spec([]graph.BlockSpec{
		blocktest.Source("in", in), blocktest.Block("locate", "ki_locator", all),
		blocktest.Block("kic", "kic_tracker", nil), blocktest.Sink("out", out),
	}, "in -> kic -> out", "in -> locate -> kic.reference")
}

func TestTheKeyAloneCancelsThroughEveryKindOfBreak(t *testing.T) {
	const n, at, far = 450_000, 100_123, 5_000_000_000
	arriving := func(start int64) []complex64 { return through(t, keyed("a", start, n+100), usualLink(40)) }
	beginning, later, silence := arriving(0), arriving(far), make([]complex64, n)
	epoch := time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)
	for name, c := range map[string]struct {
		params       blocktest.Params
		interference []complex64
		tags         []graph.Tag
		locks        float64
	}{
		"a start that is 30 ms off": {blocktest.Params{"start": far - 200_000}, later, nil, 1},
		"an epoch that is 20 ms off": {
			blocktest.Params{"epoch": "2030-01-31T12:00:00Z"}, later,
			[]graph.Tag{{Key: graph.TagTime, Data: epoch.Add(769_250 * time.Millisecond)}}, 1,
		},
		"a transmitter that starts later": {nil, slices.Concat(silence[:at], beginning), nil, 1},
		"a restart at once":               {blocktest.Params{"start": far}, slices.Concat(later[:at], beginning), nil, 2},
		"a restart after a pause":         {blocktest.Params{"start": far}, slices.Concat(later[:at], silence[:200_000], beginning), nil, 2},
		"a pause":                         {nil, slices.Concat(beginning[:at], silence[:200_000], beginning[at+200_000:]), nil, 2},
		"a step in gain":                  {nil, slices.Concat(beginning[:at], scaled(beginning[at:], 2)), nil, 1},
		"a gap of minutes":                {nil, slices.Concat(beginning[:at], later), []graph.Tag{{Index: at, Key: graph.TagGap, Value: far - at}}, 1},
		"a gap after a slip": {
			nil, slices.Concat(beginning[:at], beginning[at+9000:][:at], later),
			[]graph.Tag{{Index: 2 * at, Key: graph.TagGap, Value: far - 2*at - 9000}}, 1,
		},
		"a gap of unknown length": {nil, slices.Concat(beginning[:at], arriving(at+9000)), []graph.Tag{{Index: at, Key: graph.TagGap}}, 1},
	} {
		var out stream
		noise := blocktest.Noise(n, 1)
		result, err := blocktest.Try(t, locating(c.params, stream{Items: plus(noise, c.interference), Tags: c.tags}, &out))
		if err != nil {
			t.Fatal(err)
		}
		if bad := spoilt(out.Items, noise, 0, n, 6); bad > 64 || result.Value("locate", "locks") != c.locks {
			t.Errorf("%s: %d samples spoilt, notices %q", name, bad, result.Notices)
		}
	}
}

func TestAWrongKeyFindsNothingAndSaysSo(t *testing.T) {
	var out stream
	in := keyed("another", 0, 100_000)
	result, err := blocktest.Try(t, locating(blocktest.Params{"uncertainty": 0.01}, stream{Items: in}, &out))
	if err != nil || !slices.Equal(out.Items, in) || !strings.Contains(strings.Join(result.Notices, "\n"), "locate: no interference of this key within 10 ms") {
		t.Errorf("error %v, notices %q", err, result.Notices)
	}
}

func TestTheLocatorRefusesWhatItCannotUse(t *testing.T) {
	for want, params := range map[string]blocktest.Params{
		"needs the time of the first input sample": {"epoch": "2030-01-31T12:00:00Z"},
		"is not a time":              {"epoch": "noon"},
		"bandwidth":                  {"bandwidth": 7e6},
		"a tenth of the sample rate": {"max_cfo_hz": 1e6},
	} {
		if _, err := blocktest.Try(t, locating(params, stream{Items: make([]complex64, 10)}, new(stream))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", params, err, want)
		}
	}
}
