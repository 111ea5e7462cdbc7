package scheduler_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/scheduler"
)

type frame = graph.Frame[float32]

type lengths struct {
	A, B graph.In[float32]
	Out  graph.Out[float32]
}

func (b *lengths) Run(*graph.Env) error {
	b.Out.Write([]float32{float32(len(b.A.All())), float32(len(b.B.All()))})
	return nil
}

func TestFramesPairByPlaceAndAMissingOneIsEmpty(t *testing.T) {
	at := func(start int64, items int) frame { return frame{Start: start, Span: 100, Items: ramp(items)} }
	var got []frame
	bt.Run(t, blocks{
		bt.FrameSource("found", 0, at(3, 1), at(204, 2), at(450, 3), frame{Start: 700}),
		bt.FrameSource("sent", 0, at(0, 4), at(100, 5), at(200, 6), at(600, 7), at(700, 8)),
		impl("pair", &lengths{}), bt.FrameSink("out", &got),
	}, "found -> pair -> out", "sent -> pair.b")
	want := []frame{
		{Start: 3, Span: 100, Items: []float32{1, 4}}, {Start: 100, Span: 100, Items: []float32{0, 5}},
		{Start: 204, Span: 100, Items: []float32{2, 6}}, {Start: 450, Span: 100, Items: []float32{3, 0}},
		{Start: 600, Span: 100, Items: []float32{0, 7}},
	}
	for i := range got {
		got[i].Tags = nil
	}
	if !reflect.DeepEqual(got, want) {
		t.Fatal(got)
	}
}

func metric(name string, eval func(float64) float64) *graph.Expression {
	return &graph.Expression{Metrics: []string{name}, Eval: func(v []float64) (float64, error) { return eval(v[0]), nil }}
}

// countdown is a loop that lowers each frame by 1 per pass.
func countdown(loop graph.LoopSpec, params bt.Params) graph.BlockSpec {
	loop.Feedback = []graph.Feedback{{Name: "x", Start: "in"}}
	body := bt.Spec(blocks{impl("less", &affine{Gain: 1, Bias: -1}), impl("level", &meanMeter{})}, "x -> less -> x", "x -> level", "x -> out")
	body.Inputs, body.Outputs = []string{"in"}, []string{"out"}
	return graph.BlockSpec{Name: "loop", Body: &body, Loop: &loop, Params: params}
}

func runLoop(t *testing.T, loop graph.BlockSpec, workers int, values ...float32) ([]float32, scheduler.Report) {
	t.Helper()
	var out bt.Stream[float32]
	g := build(t, blocks{
		bt.Source("src", bt.Stream[float32]{Items: values}), bt.Block("cut", "cut", bt.Params{"length": 1}), loop,
		bt.Block("back", "splice", nil), bt.Sink("out", &out),
	}, "src -> cut -> loop -> back.frames", "src -> back -> out")
	report, err := scheduler.Run(t.Context(), g, scheduler.Options{Workers: workers})
	if err != nil {
		t.Fatal(err)
	}
	return out.Items, report
}

func TestLoopStopsAtItsTargetAndKeepsTotalsPerPass(t *testing.T) {
	reached := metric("level.mean", func(x float64) float64 { return map[bool]float64{true: 1}[x <= 0] })
	for _, workers := range []int{1, 3} {
		out, report := runLoop(t, countdown(graph.LoopSpec{Until: reached}, bt.Params{"iterations": 3}), workers, 0, 2, 10)
		level, _ := report.Reading("loop/level", "mean")
		var passes []float64
		for pass := range level.Passes {
			passes = append(passes, 3*level.AtPass(pass).Value())
		}
		if !slices.Equal(out, []float32{0, 0, 7}) || !slices.Equal(passes, []float64{12, 10, 8, 7}) || report.Value("loop", "iterations") != 5.0/3 {
			t.Errorf("%d workers: out %v, sums per pass %v, %v iterations", workers, out, passes, report.Value("loop", "iterations"))
		}
	}
}

func TestLoopKeepsTheBestPassAndStopsWithoutGain(t *testing.T) {
	loop := countdown(graph.LoopSpec{KeepLowest: metric("level.mean", math.Abs)}, bt.Params{"min_gain": 0})
	out, report := runLoop(t, loop, 2, 2.25, -1)
	if !slices.Equal(out, []float32{0.25, -1}) || report.Value("loop/level", "mean") != -0.375 || report.Value("loop", "iterations") != 2 {
		t.Fatal(out, report.Readings)
	}
}

func TestBlocksInALoopKnowWhenTheyAreWarm(t *testing.T) {
	teller := &custom{run: func(b *custom, env *graph.Env) error {
		b.Out.Write([]float32{10*b.In.All()[0] + map[bool]float32{false: 1, true: 2}[env.Warm()]})
		return nil
	}}
	body := bt.Spec(blocks{impl("teller", teller)}, "x -> teller -> x", "x -> out")
	body.Inputs, body.Outputs = []string{"in"}, []string{"out"}
	loop := graph.BlockSpec{Name: "loop", Body: &body, Params: bt.Params{"iterations": 3},
		Loop: &graph.LoopSpec{Feedback: []graph.Feedback{{Name: "x", Zeros: 1}}}}
	if out, _ := runLoop(t, loop, 1, 5, 5); !slices.Equal(out, []float32{122, 122}) {
		t.Fatal(out)
	}
}

func TestNestedLoops(t *testing.T) {
	body := bt.Spec(blocks{countdown(graph.LoopSpec{}, bt.Params{"iterations": 2})}, "y -> loop -> y", "y -> out")
	body.Inputs, body.Outputs = []string{"in"}, []string{"out"}
	outer := graph.BlockSpec{Name: "loop", Body: &body, Params: bt.Params{"iterations": 3},
		Loop: &graph.LoopSpec{Feedback: []graph.Feedback{{Name: "y", Start: "in"}}}}
	if out, _ := runLoop(t, outer, 2, 10, 20); !slices.Equal(out, []float32{4, 14}) {
		t.Fatal(out)
	}
}

func TestSpliceMovesOnWhenNoFrameComes(t *testing.T) {
	g := build(t, blocks{
		impl("src", &counter{Count: 3_000_000}), bt.Block("cut", "cut", nil), impl("work", &affine{}),
		bt.Block("back", "splice", nil), bt.Block("out", "null_sink", nil),
	}, "src -> cut -> work -> back.frames", "src -> back -> out")
	report, err := scheduler.Run(t.Context(), g, scheduler.Options{MemoryLimit: 1e6})
	if err != nil || report.Blocks[4].Items != 3_000_000 {
		t.Fatal(err, report.Blocks[4])
	}
}

func TestALoopWorksOnTwoFramesAtOnceBehindASplice(t *testing.T) {
	const length = 50 * graph.ChunkSize
	secondBegan := make(chan struct{})
	meet := &custom{run: func(b *custom, env *graph.Env) error {
		if start, _ := env.Frame(); start == length {
			close(secondBegan)
		}
		select {
		case <-secondBegan:
			return nil
		case <-time.After(time.Minute):
			return errors.New("the second frame never began")
		}
	}}
	body := bt.Spec(blocks{impl("meet", meet)}, "in -> meet -> out")
	body.Inputs, body.Outputs = []string{"in"}, []string{"out"}
	once := graph.BlockSpec{Name: "loop", Body: &body, Loop: &graph.LoopSpec{}, Params: bt.Params{"iterations": 0}}
	g := build(t, blocks{
		impl("src", &counter{Count: 3 * length}), bt.Block("cut", "cut", bt.Params{"length": length}), once,
		bt.Block("back", "splice", nil), bt.Block("out", "null_sink", nil),
	}, "src -> cut -> loop -> back.frames", "src -> back -> out")
	if _, err := scheduler.Run(t.Context(), g, scheduler.Options{Workers: 2}); err != nil {
		t.Fatal(err)
	}
}
