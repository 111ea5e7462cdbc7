package sources_test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func record(t *testing.T, name string, stream blocktest.Stream[complex64]) string {
	path := filepath.Join(t.TempDir(), name)
	blocktest.Run(t, []graph.BlockSpec{blocktest.Source("in", stream), blocktest.Block("file", "file_sink", blocktest.Params{"path": path})}, "in -> file")
	return path
}

func play(t *testing.T, params blocktest.Params, samples int) (out blocktest.Stream[complex64]) {
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.Block("file", "file_source", params), blocktest.Block("head", "head", blocktest.Params{"samples": samples}), blocktest.Sink("out", &out),
	}, "file -> head -> out")
	return out
}

func TestRateAndTagsSurviveSigMF(t *testing.T) {
	noon := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	in := blocktest.Stream[complex64]{Items: blocktest.Noise(20000, 1), Rate: 1e3, Tags: []graph.Tag{
		{Key: graph.TagFrequency, Value: 875e6},
		{Key: graph.TagTime, Data: noon},
		{Index: 8192, Key: graph.TagAnnotation, Value: 70, Data: graph.Annotation{Label: "<packet>", Comment: "\"µ\"\n"}},
		{Index: 9000, Key: graph.TagGap, Value: 1000},
		{Index: 9000, Key: graph.TagTime, Data: noon.Add(10 * time.Second)},
	}}
	for _, name := range []string{"x.sigmf-meta", "x.sigmf"} {
		if out := play(t, blocktest.Params{"path": record(t, name, in)}, 1e6); !reflect.DeepEqual(out, in) {
			t.Errorf("%s: %d samples at %g S/s, with tags %v", name, len(out.Items), out.Rate, out.Tags)
		}
	}
}

func TestWhichRateCounts(t *testing.T) {
	in := blocktest.Stream[complex64]{Items: []complex64{1}, Rate: 1}
	with, without := record(t, "x.wav", in), record(t, "x.cf32", in)
	for _, c := range []struct {
		params blocktest.Params
		want   float64
	}{
		{blocktest.Params{"path": with, "rate": 2, "default_rate": 3}, 2},
		{blocktest.Params{"path": with, "rate": nil, "default_rate": 3}, 1},
		{blocktest.Params{"path": without, "default_rate": 3}, 3},
		{blocktest.Params{"path": without}, 0},
	} {
		if got := play(t, c.params, 1).Rate; got != c.want {
			t.Errorf("%v gives %g S/s", c.params, got)
		}
	}
}

func TestRepeat(t *testing.T) {
	for _, n := range []int{0, 3, 9973, 1<<21 + 8193} { // the last is too long to keep in memory
		in := blocktest.Stream[complex64]{Items: make([]complex64, n), Tags: []graph.Tag{{Index: 1, Key: graph.TagFrame, Value: 2}}}
		for i := range in.Items {
			in.Items[i] = complex(float32(i), 0)
		}
		out := play(t, blocktest.Params{"path": record(t, "x.sigmf-meta", in), "repeat": true}, max(2*n, 1))
		if !slices.Equal(out.Items, slices.Repeat(in.Items, 2)) || n > 0 && (len(out.Tags) != 2 || out.Tags[1].Index != int64(n+1)) {
			t.Errorf("%d samples gave %d, with tags %v", n, len(out.Items), out.Tags)
		}
	}
}

func TestNeitherFileOfAPairIsOverwritten(t *testing.T) {
	meta := record(t, "x.sigmf-meta", blocktest.Stream[complex64]{Items: []complex64{1}})
	data := strings.TrimSuffix(meta, "meta") + "data"
	_, err := blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
		blocktest.Block("a", "file_source", blocktest.Params{"path": strings.TrimSuffix(meta, ".sigmf-meta")}),
		blocktest.Block("b", "file_sink", blocktest.Params{"path": data}),
	}, "a -> b"))
	if left, _ := os.ReadFile(data); err == nil || !strings.Contains(err.Error(), "would overwrite") || len(left) != 8 {
		t.Errorf("error %v; %d bytes are left", err, len(left))
	}
}
