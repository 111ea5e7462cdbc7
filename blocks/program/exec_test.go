//go:build unix

package program

import (
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type stream = blocktest.Stream[complex64]

func try(t *testing.T, x []complex64, params blocktest.Params) (out stream, result blocktest.Result, err error) {
	result, err = blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
		blocktest.Source("in", stream{Items: x, Rate: 2e6}), blocktest.Block("program", "exec", params), blocktest.Sink("out", &out),
	}, "in -> program -> out"))
	return out, result, err
}

func shell(script string) blocktest.Params {
	return blocktest.Params{"command": []string{"sh", "-c", script}}
}

func withReference(t *testing.T, x, reference []complex64, params blocktest.Params) (out stream) {
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.Source("in", stream{Items: x}), blocktest.Source("known", stream{Items: reference}),
		blocktest.Block("program", "exec", params), blocktest.Sink("out", &out),
	}, "in -> program -> out", "known -> program.reference")
	return out
}

func TestSamplesAndTagsPassHoweverTheProgramBuffers(t *testing.T) {
	in := stream{Items: blocktest.Noise(100_001, 1), Rate: 2e6, Tags: []graph.Tag{{Index: 99_999, Key: "mark"}}}
	for _, script := range []string{"cat", "dd bs=1001 2>/dev/null", `cat >"$0"; cat "$0"`} {
		command := []string{"sh", "-c", script, filepath.Join(t.TempDir(), "all")}
		if out := blocktest.Through[complex64](t, in, "exec", blocktest.Params{"command": command}); !reflect.DeepEqual(out, in) {
			t.Errorf("%s: %d samples, with tags %v", script, len(out.Items), out.Tags)
		}
	}
}

func TestReferenceIsInterleavedAndPadded(t *testing.T) {
	out := withReference(t, []complex64{1, 2, 3}, []complex64{1i, 2i}, blocktest.Params{"command": "cat", "up": 2})
	if !slices.Equal(out.Items, []complex64{1, 1i, 2, 2i, 3, 0}) {
		t.Error(out.Items)
	}
}

func TestEachFrameHasItsOwnRun(t *testing.T) {
	var out stream
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.FrameSource("in", 0, graph.Frame[complex64]{Span: 2, Items: []complex64{1, 2}}, graph.Frame[complex64]{Start: 2, Span: 2, Items: []complex64{3, 4}}),
		blocktest.Block("program", "exec", shell("head -c 8")), blocktest.Sink("out", &out),
	}, "in -> program -> out")
	if !slices.Equal(out.Items, []complex64{1, 3}) {
		t.Error(out.Items)
	}
}

func TestProgramMayStopReadingAndLearnsItsSurroundings(t *testing.T) {
	t.Setenv("FLOWRUN_TOKEN", "secret")
	out, result, err := try(t, make([]complex64, 100_000), shell(`head -c 80; echo "[$FLOWRUN_RATE $FLOWRUN_INPUTS $FLOWRUN_TOKEN]" >&2`))
	if err != nil || len(out.Items) != 10 || !strings.Contains(fmt.Sprint(result.Notices), "[2000000 1 ]") {
		t.Errorf("%d samples, notices %q, error %v", len(out.Items), result.Notices, err)
	}
}

func TestFaultsComeWithLastWords(t *testing.T) {
	stalling := shell("echo thinking >&2; sleep 600")
	stalling["timeout"] = 0.5
	for _, c := range []struct {
		params blocktest.Params
		words  []string
	}{
		{shell("seq 100000 >&2; echo it broke >&2; exit 3"), []string{"program:", "exit status 3", "100000\n  it broke"}},
		{shell("kill -SEGV $$"), []string{"segmentation"}},
		{shell("head -c 11"), []string{"3 spare bytes"}},
		{stalling, []string{"stalled", "thinking"}},
		{blocktest.Params{"command": "python3 filter.py"}, []string{"no shell"}},
		{blocktest.Params{"command": []string{"no-such-program"}}, []string{"no-such-program", "not found"}},
	} {
		_, _, err := try(t, make([]complex64, 100_000), c.params)
		for _, word := range c.words {
			if !strings.Contains(fmt.Sprint(err), word) {
				t.Errorf("%v: %v lacks %q", c.params, err, word)
			}
		}
	}
}

func TestNumPyExampleCancels(t *testing.T) {
	command := []string{blocktest.Python(t, "numpy"), filepath.Join(blocktest.Root(t), "examples/numpy/canceller.py")}
	reference := blocktest.Noise(40000, 1)
	x := make([]complex64, len(reference))
	for n := 5; n < len(x); n++ {
		x[n] = ((1-2i)*reference[n-3] + 0.5i*reference[n-5]) * complex64(cmplx.Rect(1, 0.0015*float64(n)))
	}
	out := withReference(t, x, reference, blocktest.Params{"command": command})
	if depth := 10 * math.Log10(blocktest.Power(x)/blocktest.Power(out.Items)); len(out.Items) != len(x) || !(depth > 35) {
		t.Errorf("%d samples, cancelled by %.1f dB", len(out.Items), depth)
	}
}
