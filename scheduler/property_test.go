package scheduler_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/scheduler"
)

// endlessPrefix is as much of an endless stream as any random graph can use.
const endlessPrefix = 100_000

// randomGraph grows a graph block by block, and works out each stream on plain slices beside it.
type randomGraph struct {
	*rand.Rand
	blocks  blocks
	chains  []string
	streams []expected
}

type expected struct {
	block string
	items []float32
}

func (g *randomGraph) add(spec graph.BlockSpec, items []float32, inputs ...string) expected {
	spec.Name = fmt.Sprint("b", len(g.blocks))
	g.blocks = append(g.blocks, spec)
	for pair := range slices.Chunk(inputs, 2) {
		g.chains = append(g.chains, pair[0]+" -> "+spec.Name+pair[1])
	}
	return expected{spec.Name, items}
}

func (g *randomGraph) any() expected { return g.streams[g.IntN(len(g.streams))] }

func (g *randomGraph) size() int { return g.IntN(1 << g.IntN(13)) }

func mapped(x []float32, f func(i int, v float32) float32) []float32 {
	y := make([]float32, len(x))
	for i, v := range x {
		y[i] = f(i, v)
	}
	return y
}

func (g *randomGraph) source() expected {
	items, pieces, most := ramp(g.size()), rand.New(rand.NewPCG(g.Uint64(), 0)), 1+g.IntN(100)
	return g.add(bt.Source("", bt.Stream[float32]{Items: items, Piece: func() int { return 1 + pieces.IntN(most) }}), items)
}

func (g *randomGraph) grow() expected {
	in, n := g.any(), g.size()
	x := in.items
	switch g.IntN(10) {
	case 0:
		return g.source()
	case 1:
		return g.add(impl("", &affine{Gain: -1, Bias: 3}), mapped(x, func(_ int, v float32) float32 { return 3 - v }), in.block, "")
	case 2:
		return g.add(bt.Block("", "delay", bt.Params{"samples": n}), append(make([]float32, n), x...), in.block, "")
	case 3:
		return g.add(bt.Block("", "skip", bt.Params{"samples": n}), x[min(n, len(x)):], in.block, "")
	case 4:
		return g.add(bt.Block("", "head", bt.Params{"samples": n}), x[:min(n, len(x))], in.block, "")
	case 5:
		return g.add(impl("", &everyThird{}), mapped(x[:len(x)/3], func(i int, _ float32) float32 { return x[3*i] }), in.block, "")
	case 6:
		return g.loop(in)
	case 7:
		return g.cycle(in, n+1)
	}
	other := g.any()
	if g.IntN(4) == 0 {
		other = g.add(impl("", &counter{Count: -1}), ramp(endlessPrefix))
	}
	both := mapped(x[:min(len(x), len(other.items))], func(i int, v float32) float32 { return v + other.items[i] })
	return g.add(impl("", &sum{}), both, in.block, ".a", other.block, ".b")
}

// loop lowers a stream frame by frame, and writes it over another.
func (g *randomGraph) loop(in expected) expected {
	passes, base := g.IntN(3), g.any()
	frames := g.add(bt.Block("", "cut", bt.Params{"length": 8 + g.size()}), nil, in.block, "")
	lowered := g.add(countdown(graph.LoopSpec{}, bt.Params{"iterations": passes}), nil, frames.block, "")
	items := slices.Clone(base.items)
	copy(items, mapped(in.items, func(_ int, v float32) float32 {
		for range passes {
			v--
		}
		return v
	}))
	return g.add(bt.Block("", "splice", nil), items, base.block, ".in", lowered.block, ".frames")
}

func (g *randomGraph) cycle(in expected, lag int) expected {
	items := slices.Clone(in.items)
	for i := lag; i < len(items); i++ {
		items[i] += items[i-lag]
	}
	total := g.add(impl("", &sum{}), items, in.block, ".a")
	late := g.add(bt.Block("", "delay", bt.Params{"samples": lag}), nil, total.block, "")
	g.chains = append(g.chains, late.block+" -> "+total.block+".b")
	return total
}

var errPlanted = errors.New("planted")

func TestRandomGraphsAgreeWithSequentialEvaluation(t *testing.T) {
	for seed := range uint64(400) {
		g := &randomGraph{Rand: rand.New(rand.NewPCG(seed, 0))}
		g.streams = append(g.streams, g.source())
		for range 1 + g.IntN(14) {
			g.streams = append(g.streams, g.grow())
		}
		var wantErr error
		if seed%8 == 0 {
			wantErr = errPlanted
			after := g.size()
			failing := g.add(impl("", &custom{run: func(b *custom, _ *graph.Env) error {
				graph.Copy(&b.In, &b.Out, int64(after))
				return errPlanted
			}}), nil, g.any().block, "")
			g.add(bt.Block("", "null_sink", nil), nil, failing.block, "")
		}
		got := map[int]*bt.Stream[float32]{}
		for i, stream := range g.streams {
			feeds := slices.ContainsFunc(g.chains, func(chain string) bool { return chain[:min(len(chain), len(stream.block)+1)] == stream.block+" " })
			if !feeds || i == len(g.streams)-1 || g.IntN(4) == 0 {
				got[i] = &bt.Stream[float32]{}
				g.add(bt.Sink("", got[i]), nil, stream.block, "")
			}
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		_, err := scheduler.Run(ctx, build(t, g.blocks, g.chains...), scheduler.Options{Workers: 1 + g.IntN(3)})
		cancel()
		if !errors.Is(err, wantErr) {
			t.Fatalf("seed %d: %v\n%v", seed, err, g.chains)
		}
		for i, stream := range got {
			if want := g.streams[i]; wantErr == nil && !slices.Equal(stream.Items, want.items) {
				t.Fatalf("seed %d: %s gave %d items for %d, or their values differ\n%v", seed, want.block, len(stream.Items), len(want.items), g.chains)
			}
		}
	}
}
