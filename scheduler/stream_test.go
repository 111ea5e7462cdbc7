package scheduler_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/scheduler"
)

func build(t *testing.T, list blocks, chains ...string) *graph.Graph {
	t.Helper()
	g, err := graph.Build(bt.Spec(list, chains...))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func wantError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("error %v lacks %q", err, word)
		}
	}
}

func lateCopy(lag int, out *bt.Stream[float32]) (blocks, []string) {
	return blocks{
		impl("src", &counter{Count: int64(lag) + 1000}), bt.Block("early", "skip", bt.Params{"samples": lag}),
		impl("sum", &sum{}), bt.Sink("out", out),
	}, []string{"src -> early -> sum.a", "src -> sum.b", "sum -> out"}
}

func TestRejoiningPathsGetTheBufferTheyNeed(t *testing.T) {
	var out bt.Stream[float32]
	list, chains := lateCopy(900_000, &out)
	bt.Run(t, list, chains...)
	if len(out.Items) != 1000 || out.Items[999] != 900_000+2*999 {
		t.Fatalf("%d items", len(out.Items))
	}
}

func TestBufferingBeyondTheLimitNamesTheEdges(t *testing.T) {
	list, chains := lateCopy(900_000, &bt.Stream[float32]{})
	_, err := scheduler.Run(t.Context(), build(t, list, chains...), scheduler.Options{MemoryLimit: 1e6})
	wantError(t, err, "memory limit of 1 MB", "src.out -> sum.b is full", "early.out -> sum.a is empty")
}

func TestCycleThroughADelay(t *testing.T) {
	var out bt.Stream[float32]
	bt.Run(t, blocks{
		bt.Source("src", bt.Stream[float32]{Items: []float32{8, 0, 0, 0}}), impl("sum", &sum{}),
		bt.Block("late", "delay", bt.Params{"samples": 1}), impl("half", &affine{Gain: 0.5}), bt.Sink("out", &out),
	}, "src -> sum -> out", "sum -> late -> half -> sum.b")
	if !slices.Equal(out.Items, []float32{8, 4, 2, 1}) {
		t.Fatal(out.Items)
	}
}

func TestHeadEndsAnEndlessCycleUpstream(t *testing.T) {
	var out bt.Stream[float32]
	bt.Run(t, blocks{
		impl("src", &counter{Count: -1}), impl("sum", &sum{}), bt.Block("late", "delay", bt.Params{"samples": 1}),
		bt.Block("head", "head", bt.Params{"samples": 5}), bt.Sink("out", &out),
	}, "src -> sum -> head -> out", "sum -> late -> sum.b")
	if !slices.Equal(out.Items, []float32{0, 1, 3, 6, 10}) {
		t.Fatal(out.Items)
	}
}

func TestTrueDeadlockFails(t *testing.T) {
	greedy := &custom{run: func(b *custom, _ *graph.Env) error {
		b.Out.Write(b.In.Exactly(100))
		return nil
	}}
	_, err := bt.Try(t, bt.Spec(blocks{
		impl("src", &counter{Count: -1}), impl("sum", &sum{}), impl("greedy", greedy),
		bt.Block("late", "delay", bt.Params{"samples": 1}), bt.Block("out", "null_sink", nil),
	}, "src -> sum -> out", "sum -> greedy -> late -> sum.b"))
	wantError(t, err, "deadlock", "greedy.out -> late.in is empty")
}

func TestFailuresNameTheBlock(t *testing.T) {
	cause := errors.New("disk on fire")
	for want, run := range map[string]func(*custom, *graph.Env) error{
		"bad: disk on fire": func(*custom, *graph.Env) error { return cause },
		"bad: panic: runtime error: index out of range [3] with length 1 (stream_test.go:": func(b *custom, _ *graph.Env) error {
			b.Out.Write([]float32{b.In.Take(1)[3]})
			return nil
		},
		"bad: input \"in\" needs more than the memory limit": func(b *custom, _ *graph.Env) error {
			b.In.All()
			return nil
		},
	} {
		g := build(t, blocks{impl("src", &counter{Count: -1}), impl("bad", &custom{run: run}), bt.Block("out", "null_sink", nil)}, "src -> bad -> out")
		_, err := scheduler.Run(t.Context(), g, scheduler.Options{MemoryLimit: 1e6})
		wantError(t, err, want)
	}
}

type closingSink struct {
	In     graph.In[float32]
	seen   chan struct{}
	total  *int64
	closed *bool
}

func (b *closingSink) Run(*graph.Env) error {
	b.In.Take(1)
	close(b.seen)
	for range b.In.Chunks() {
		*b.total = b.In.Index()
	}
	return nil
}

func (b *closingSink) Close() error {
	*b.closed = true
	return nil
}

func TestStopDrainsAndCancelStillCloses(t *testing.T) {
	for _, drain := range []bool{true, false} {
		sink := &closingSink{seen: make(chan struct{}), total: new(int64), closed: new(bool)}
		g := build(t, blocks{impl("src", &counter{Count: -1}), impl("mid", &affine{}), impl("out", sink)}, "src -> mid -> out")
		ctx, cancel := context.WithCancel(t.Context())
		running, _ := scheduler.Start(ctx, g, scheduler.Options{})
		if <-sink.seen; drain {
			running.Stop()
		} else {
			cancel()
		}
		report, err := running.Wait()
		cancel()
		if !*sink.closed || drain && (err != nil || *sink.total != report.Blocks[0].Items) || !drain && !errors.Is(err, context.Canceled) {
			t.Errorf("drain %v: closed %v, %d of %d items, error %v", drain, *sink.closed, *sink.total, report.Blocks[0].Items, err)
		}
	}
}

type everyThird struct {
	In  graph.In[float32]
	Out graph.Out[float32]
}

func (b *everyThird) Check(*graph.Setup) error {
	b.Out.SetRatio(1, 3)
	return nil
}

func (b *everyThird) Run(*graph.Env) error {
	graph.MapGroups(&b.In, 3, &b.Out, 1, func(dst, src []float32) {
		for i := range dst {
			dst[i] = src[3*i]
		}
	})
	return nil
}

func TestRateTagsAndTailFollowARateChange(t *testing.T) {
	var out bt.Stream[float32]
	in := bt.Stream[float32]{Items: ramp(100), Rate: 300, Piece: func() int { return 7 }, Tags: []graph.Tag{
		{Index: 31, Key: graph.TagGap, Value: 60}, {Index: 90, Key: graph.TagFrequency, Value: 1e9},
	}}
	result := bt.Run(t, blocks{
		bt.Source("src", in), impl("thin", &everyThird{}), bt.Block("late", "delay", bt.Params{"samples": 5}), bt.Sink("out", &out),
	}, "src -> thin -> late -> out")
	want := []graph.Tag{{Index: 15, Key: graph.TagGap, Value: 20}, {Index: 35, Key: graph.TagFrequency, Value: 1e9}}
	if out.Rate != 100 || len(out.Items) != 38 || !slices.Equal(out.Tags, want) {
		t.Errorf("rate %v, %d items, tags %v", out.Rate, len(out.Items), out.Tags)
	}
	if !slices.Equal(result.Notices, []string{"thin: dropped the last 1 items, which do not fill a group of 3"}) {
		t.Error(result.Notices)
	}
}

func TestSteadyStateAllocatesNothingPerChunk(t *testing.T) {
	allocations := func(chunks int64) float64 {
		g := build(t, blocks{
			impl("src", &counter{Count: chunks * graph.ChunkSize}), impl("a", &affine{}), impl("sum", &sum{}), bt.Block("out", "null_sink", nil),
		}, "src -> a -> sum -> out", "src -> sum.b")
		return testing.AllocsPerRun(1, func() { _, _ = scheduler.Run(t.Context(), g, scheduler.Options{}) })
	}
	if raceDetector {
		t.Skip("the race detector makes pools drop buffers")
	}
	if extra := allocations(1100) - allocations(100); extra > 200 {
		t.Errorf("1000 more chunks took %v more allocations", extra)
	}
}
