package all

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/scheduler"
)

const testLength = 9000

// reachesOutside lists the types that need a radio, a socket or a program. Their own tests supply one.
func reachesOutside(t *graph.Type) bool {
	return t.Name == "exec" || slices.ContainsFunc([]string{"usrp_", "soapy_", "zmq_"}, func(prefix string) bool { return strings.HasPrefix(t.Name, prefix) })
}

// rig is a graph that feeds every input of one block and records every output.
type rig struct {
	spec   graph.Spec
	signal []complex64
	piece  func(seed uint64) func() int
	framed bool
	tags   map[string]*[]graph.Tag
}

type tagSink struct {
	In   graph.In[graph.Any]
	tags *[]graph.Tag
}

func (b *tagSink) Run(*graph.Env) error {
	for range b.In.Chunks() {
		*b.tags = append(*b.tags, b.In.Tags()...)
	}
	return nil
}

func (r *rig) add(block graph.BlockSpec, from string) string {
	block.Name = fmt.Sprint("b", len(r.spec.Blocks))
	if r.spec.Blocks = append(r.spec.Blocks, block); from != "" {
		r.connect(from, block.Name)
	}
	return block.Name
}

func (r *rig) connect(from, to string) {
	r.spec.Connections = append(r.spec.Connections, graph.Connect(from+" -> "+to)...)
}

func sourceOf[T any](r *rig, convert func(complex64) T) string {
	stream := bt.Stream[T]{Rate: 1e6, Piece: r.piece(uint64(len(r.spec.Blocks))), Tags: []graph.Tag{{Index: 0, Key: "first"}, {Index: 4321, Key: "later"}}}
	for _, x := range r.signal {
		stream.Items = append(stream.Items, convert(x))
	}
	return r.add(bt.Source("", stream), "")
}

// feed returns an output of the item: a source, or for a family's own items a block that makes them.
func (r *rig) feed(item string, framed bool, avoid []string) (from string) {
	switch item {
	case "complex", "any":
		from = sourceOf(r, func(x complex64) complex64 { return x })
	case "float":
		from = sourceOf(r, func(x complex64) float32 { return real(x) })
	case "bit":
		from = sourceOf(r, func(x complex64) graph.Bit { return graph.Bit(math.Float32bits(real(x)) >> 31) })
	default:
		avoid = append(slices.Clip(avoid), item)
		for _, maker := range graph.Types() {
			port := slices.IndexFunc(maker.Outputs, func(p graph.PortInfo) bool { return p.Items[0] == item })
			if port >= 0 && !slices.ContainsFunc(maker.Inputs, func(p graph.PortInfo) bool { return !p.Optional && slices.Contains(avoid, p.Items[0]) }) {
				return r.place(maker, false, avoid) + "." + maker.Outputs[port].Name
			}
		}
	}
	if framed {
		return r.add(bt.Block("", "cut", bt.Params{"length": testLength / 2}), from)
	}
	return from
}

func (r *rig) place(t *graph.Type, optional bool, avoid []string) string {
	name := r.add(bt.Block("", t.Name, t.Example()), "")
	handlesFrames := slices.ContainsFunc(slices.Concat(t.Inputs, t.Outputs), func(p graph.PortInfo) bool { return p.Framed })
	for _, in := range t.Inputs {
		if optional || !in.Optional {
			r.connect(r.feed(in.Items[0], in.Framed || r.framed && !handlesFrames, avoid), name+"."+in.Name)
		}
	}
	return name
}

// outcome is all that a block gave.
type outcome struct {
	Items   map[string]any
	Tags    map[string]*[]graph.Tag
	Metrics []graph.Reading
	Error   string
}

type setting struct{ framed, optional bool }

var errRefused = errors.New("refused")

func (s setting) run(t *testing.T, blockType *graph.Type, signal []complex64, piece func(uint64) func() int) (outcome, error) {
	r := &rig{signal: signal, piece: piece, framed: s.framed, tags: map[string]*[]graph.Tag{}}
	r.spec.Figures = true
	name := r.place(blockType, s.optional, nil)
	for _, out := range blockType.Outputs {
		from := name + "." + out.Name
		if len(blockType.Inputs) == 0 && !out.Framed {
			from = r.add(bt.Block("", "head", bt.Params{"samples": testLength}), from)
		}
		r.tags[out.Name] = new([]graph.Tag)
		r.add(graph.BlockSpec{Impl: &tagSink{tags: r.tags[out.Name]}}, from)
	}
	g, err := graph.Build(r.spec)
	if err != nil {
		return outcome{}, fmt.Errorf("%w: %w", errRefused, err)
	}
	result := outcome{Items: map[string]any{}, Tags: r.tags}
	var mu sync.Mutex
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	report, err := scheduler.Run(ctx, g, scheduler.Options{Seed: 1, Observe: func(seen scheduler.Sighting) {
		if seen.Port.To[0].Node.Type.Name != "tag_sink" && seen.Port.To[len(seen.Port.To)-1].Node.Type.Name != "tag_sink" {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		items, key := reflect.ValueOf(seen.Items), seen.Port.String()
		if result.Items[key] == nil {
			result.Items[key] = reflect.Zero(items.Type()).Interface()
		}
		result.Items[key] = reflect.AppendSlice(reflect.ValueOf(result.Items[key]), items).Interface()
	}})
	if result.Metrics = report.Readings; err != nil {
		result.Error = err.Error()
	}
	if errors.Is(err, context.DeadlineExceeded) || strings.Contains(result.Error, "panic") || strings.Contains(result.Error, "deadlock") {
		return result, err
	}
	return result, nil
}

func (o outcome) differsFrom(other outcome) string {
	for i, m := range o.Metrics {
		// Sums may be taken in another order.
		if a, b := m.Value(), other.Metrics[i].Value(); math.IsNaN(a) != math.IsNaN(b) || math.Abs(a-b) > 1e-6*math.Abs(a) {
			return fmt.Sprintf("%s is %v, not %v", m.Name, a, b)
		}
	}
	switch {
	case o.Error != other.Error:
		return "the error differs: " + o.Error
	case !reflect.DeepEqual(o.Items, other.Items):
		return "the items differ"
	case !reflect.DeepEqual(o.Tags, other.Tags):
		return "the tags differ"
	}
	return ""
}

func pieces(most int) func(uint64) func() int {
	return func(seed uint64) func() int {
		random := rand.New(rand.NewPCG(seed, 1))
		return func() int { return 1 + random.IntN(most) }
	}
}

func whole(uint64) func() int { return func() int { return testLength } }

func hostileSignals() map[string][]complex64 {
	noise := bt.Noise(testLength, 1)
	changed := func(change func(i int, x complex64) complex64) []complex64 {
		signal := make([]complex64, testLength)
		for i, x := range noise {
			signal[i] = change(i, x)
		}
		return signal
	}
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	return map[string][]complex64{
		"nothing": nil, "one item": noise[:1], "an odd length": noise[:777], "silence": make([]complex64, testLength),
		"only NaN": slices.Repeat([]complex64{complex(nan, nan)}, testLength),
		"some NaN": changed(func(i int, x complex64) complex64 {
			return [...]complex64{complex(nan, 0), complex(1, inf), x}[min(i%1500, 2)]
		}),
		"clipping": changed(func(_ int, x complex64) complex64 {
			return complex(min(max(9*real(x), -1), 1), min(max(9*imag(x), -1), 1))
		}),
		"huge": changed(func(_ int, x complex64) complex64 { return x * 1e37 }),
		"tiny": changed(func(_ int, x complex64) complex64 { return x * 1e-40 }),
	}
}

func TestEveryBlockWholeInPiecesAndOnBadSignals(t *testing.T) {
	noise, hostile := bt.Noise(testLength, 1), hostileSignals()
	for _, blockType := range graph.Types() {
		if reachesOutside(blockType) || len(blockType.Inputs)+len(blockType.Outputs) == 0 {
			continue
		}
		t.Run(blockType.Name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			if blockType.Name == "file_source" {
				save := bt.Block("save", "file_sink", bt.Params{"path": blockType.Example()["path"]})
				bt.Run(t, []graph.BlockSpec{bt.Source("noise", bt.Stream[complex64]{Items: noise}), save}, "noise -> save")
			}
			settings := []setting{{}, {framed: true}}
			if slices.ContainsFunc(blockType.Inputs, func(p graph.PortInfo) bool { return p.Optional }) {
				settings = append(settings, setting{optional: true}, setting{framed: true, optional: true})
			}
			var refusals []error
			for _, s := range settings {
				want, err := s.run(t, blockType, noise, whole)
				if errors.Is(err, errRefused) {
					refusals = append(refusals, err)
					continue
				}
				for name, piece := range map[string]func(uint64) func() int{"item by item": pieces(1), "in random pieces": pieces(700)} {
					got, runErr := s.run(t, blockType, noise, piece)
					if difference := got.differsFrom(want); err != nil || runErr != nil || difference != "" {
						t.Errorf("%+v, %s: %s %v", s, name, difference, errors.Join(err, runErr))
					}
				}
				for name, signal := range hostile {
					if _, err := s.run(t, blockType, signal, whole); err != nil {
						t.Errorf("%+v, %s: %v", s, name, err)
					}
				}
			}
			if len(refusals) == len(settings) {
				t.Errorf("its example runs neither on streams nor on frames:\n%v", errors.Join(refusals...))
			}
		})
	}
}

func TestEveryDeclarationIsDocumented(t *testing.T) {
	suffixUnits := map[string]string{"_db": "dB", "_hz": "Hz", "_ppm": "ppm"}
	for _, blockType := range graph.Types() {
		if !strings.HasSuffix(blockType.Summary, ".") {
			t.Errorf("%s: the summary is no sentence", blockType.Name)
		}
		for _, p := range blockType.Params {
			if p.Doc == "" {
				t.Errorf("%s.%s has no doc", blockType.Name, p.Name)
			}
			for suffix, unit := range suffixUnits {
				if strings.HasSuffix(p.Name, suffix) && p.Unit != unit {
					t.Errorf("%s.%s has the unit %q, not %s", blockType.Name, p.Name, p.Unit, unit)
				}
			}
			if p.Name == "key" && !p.Secret {
				t.Errorf("%s.key is not secret", blockType.Name)
			}
		}
		for _, m := range blockType.Metrics {
			if m.Doc == "" {
				t.Errorf("the metric %s.%s has no doc", blockType.Name, m.Name)
			}
		}
	}
}
