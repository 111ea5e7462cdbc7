package framing

import (
	"reflect"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
)

type (
	frame  = graph.Frame[float32]
	stream = bt.Stream[float32]
)

// count is 1, 2, …, n, so that no item looks like padding.
func count(n int, tags ...graph.Tag) stream {
	s := stream{Tags: tags, Piece: func() int { return 3 }}
	for i := range n {
		s.Items = append(s.Items, float32(i+1))
	}
	return s
}

func cutFrames(t *testing.T, in stream, params bt.Params, like ...frame) (got []frame) {
	t.Helper()
	blocks := []graph.BlockSpec{bt.Source("in", in), bt.Block("cut", "cut", params), bt.FrameSink("out", &got)}
	chains := []string{"in -> cut -> out"}
	if like != nil {
		blocks, chains = append(blocks, bt.FrameSource("like", 0, like...)), append(chains, "like -> cut.like")
	}
	bt.Run(t, blocks, chains...)
	for i := range got {
		if len(got[i].Tags) == 0 {
			got[i].Tags = nil
		}
	}
	return got
}

func same(t *testing.T, got []frame, want ...frame) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestCutByLengthRepeatsTheStateAtEachStart(t *testing.T) {
	tuned := func(index int64) []graph.Tag { return []graph.Tag{{Index: index, Key: graph.TagFrequency, Value: 9}} }
	first := frame{Start: 0, Span: 4, Items: []float32{1, 2, 3, 4}, Tags: tuned(1)}
	same(t, cutFrames(t, count(6, tuned(1)...), bt.Params{"length": 4}), first, frame{Start: 4, Span: 2, Items: []float32{5, 6}, Tags: tuned(0)})
	same(t, cutFrames(t, count(6, tuned(1)...), bt.Params{"length": 4, "tail": false}), first)
}

func TestCutAtTagsThatOverlap(t *testing.T) {
	tag := func(index int64, length float64) graph.Tag {
		return graph.Tag{Index: index, Key: graph.TagFrame, Value: length}
	}
	same(t, cutFrames(t, count(20, tag(4, 3), tag(6, 2), tag(18, 5)), nil),
		frame{Start: 4, Span: 3, Items: []float32{5, 6, 7}, Tags: []graph.Tag{tag(0, 3), tag(2, 2)}},
		frame{Start: 6, Span: 2, Items: []float32{7, 8}, Tags: []graph.Tag{tag(0, 2)}},
		frame{Start: 18, Span: 2, Items: []float32{19, 20}, Tags: []graph.Tag{tag(0, 5)}})
}

func TestCutAlikeWithMarginsAtBothEnds(t *testing.T) {
	same(t, cutFrames(t, count(10), bt.Params{"margin": 2}, frame{Start: 1, Span: 2}, frame{Start: 6}, frame{Start: 7, Span: 2}),
		frame{Start: 1, Span: 2, Items: []float32{0, 1, 2, 3, 4, 5}}, frame{Start: 7, Span: 2, Items: []float32{6, 7, 8, 9, 10}})
}

func TestAFollowedReferenceRestatesTheDelay(t *testing.T) {
	delay := func(samples float64) []graph.Tag { return []graph.Tag{{Key: graph.TagDelay, Value: samples}} }
	// Sample 50 of the stream holds the reference's 50 − 20.25, which is 1.75 into a cut from 28.
	same(t, cutFrames(t, count(100), bt.Params{"margin": 2, "follow": true},
		frame{Start: 50, Span: 1, Tags: delay(20.25)}, frame{Start: 60, Span: 1, Tags: delay(-30)}, frame{Start: 70, Span: 1, Tags: delay(69)}),
		frame{Start: 50, Span: 1, Items: []float32{29, 30, 31, 32, 33}, Tags: delay(-1.75)},
		frame{Start: 60, Span: 1, Items: []float32{89, 90, 91, 92, 93}, Tags: delay(-2)},
		frame{Start: 70, Span: 1, Items: []float32{0, 1, 2, 3, 4}, Tags: delay(-2)})
}

func TestSpliceAndUnframe(t *testing.T) {
	note := graph.Tag{Index: 1, Key: graph.TagAnnotation, Value: 1, Data: graph.Annotation{Label: "x"}}
	var spliced, joined stream
	bt.Run(t, []graph.BlockSpec{
		bt.Source("in", count(9)), bt.Block("splice", "splice", nil), bt.Block("join", "unframe", nil), bt.Sink("spliced", &spliced), bt.Sink("joined", &joined),
		bt.FrameSource("frames", 0, frame{Start: 1, Span: 2, Items: []float32{-1, -2}, Tags: []graph.Tag{note}}, frame{Start: 2, Span: 2, Items: []float32{-3, -4}},
			frame{Start: 5, Span: 2}, frame{Start: 8, Span: 2, Items: []float32{-5, -6}}),
	}, "in -> splice -> spliced", "frames -> splice.frames", "frames -> join -> joined")
	note.Index = 2
	if !slices.Equal(spliced.Items, []float32{1, -1, -2, -4, 5, 6, 7, 8, -5}) || !slices.Equal(spliced.Tags, []graph.Tag{note}) {
		t.Error(spliced)
	}
	if !slices.Equal(joined.Items, []float32{-1, -2, -3, -4, -5, -6}) || len(joined.Tags) != 4 || joined.Tags[3].Index != 4 {
		t.Error(joined)
	}
}

func TestFramesOfAnySizeNeedNoTuning(t *testing.T) {
	for _, length := range []int{1, 4097, 10_000, 1 << 20} {
		in, out := stream{Items: count(2*length + 5).Items}, stream{}
		bt.Run(t, []graph.BlockSpec{
			bt.Source("in", in), bt.Block("cut", "cut", bt.Params{"length": length}), bt.Block("join", "unframe", nil), bt.Sink("out", &out),
		}, "in -> cut -> join -> out")
		if !slices.Equal(out.Items, in.Items) {
			t.Errorf("length %d: %d items for %d", length, len(out.Items), len(in.Items))
		}
	}
}

func TestChooseTakesTheLowerCostThatThereIs(t *testing.T) {
	frames := func(name string, values ...[]float32) graph.BlockSpec {
		var list []frame
		for i, items := range values {
			list = append(list, frame{Start: int64(i), Span: 1, Items: items})
		}
		return bt.FrameSource(name, 0, list...)
	}
	one := func(x float32) []float32 { return []float32{x} }
	var out stream
	result := bt.Run(t, []graph.BlockSpec{
		frames("a", one(1), one(2), one(3), one(4)), frames("b", one(-1), one(-2), one(-3), one(-4)),
		frames("ca", one(5), one(5), nil, one(5)), frames("cb", one(4), one(5), one(9), nil), bt.Block("choose", "choose", nil), bt.Sink("out", &out),
	}, "a -> choose -> out", "b -> choose.b", "ca -> choose.a_cost", "cb -> choose.b_cost")
	if !slices.Equal(out.Items, []float32{-1, 2, -3, 4}) || result.Value("choose", "chose_b") != 0.5 {
		t.Error(out.Items)
	}
}

func TestASecondCutFollowsThePlacesOfTheFirst(t *testing.T) {
	var got []frame
	bt.Run(t, []graph.BlockSpec{
		bt.Source("a", count(10)), bt.Source("b", count(20)), bt.Block("first", "cut", bt.Params{"length": 6}), bt.Block("second", "cut", nil),
		bt.FrameSink("out", &got),
	}, "a -> first.places -> second.like", "b -> second -> out")
	if len(got) != 2 || got[1].Start != 6 || !slices.Equal(got[1].Items, []float32{7, 8, 9, 10, 11, 12}) {
		t.Error(got)
	}
}
