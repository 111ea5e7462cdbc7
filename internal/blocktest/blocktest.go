// Package blocktest runs blocks and graphs in tests, with slices at both ends.
package blocktest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/scheduler"
)

// Params are a block's parameters.
type Params = map[string]any

// Block is a registered block under a name.
func Block(name, blockType string, params Params) graph.BlockSpec {
	return graph.BlockSpec{Name: name, Type: blockType, Params: params}
}

// Stream is a test's input or output.
type Stream[T any] struct {
	Items []T
	Tags  []graph.Tag
	Rate  float64
	// Piece gives the length of each chunk that a source sends; nil means graph.ChunkSize.
	Piece func() int
}

type source[T any] struct {
	Out    graph.Out[T]
	stream Stream[T]
}

// Source is a block that sends the stream.
func Source[T any](name string, stream Stream[T]) graph.BlockSpec {
	return graph.BlockSpec{Name: name, Impl: &source[T]{stream: stream}}
}

func (b *source[T]) Check(*graph.Setup) error {
	b.Out.SetRate(b.stream.Rate)
	return nil
}

func (b *source[T]) Run(*graph.Env) error {
	for _, tag := range b.stream.Tags {
		b.Out.Tag(tag)
	}
	for rest := b.stream.Items; len(rest) > 0; {
		n := graph.ChunkSize
		if b.stream.Piece != nil {
			n = b.stream.Piece()
		}
		n = copy(b.Out.Buffer(min(n, len(rest))), rest)
		if rest = rest[n:]; !b.Out.Send(n) {
			break
		}
	}
	return nil
}

type sink[T any] struct {
	In   graph.In[T]
	into *Stream[T]
}

// Sink is a block that appends a stream, or its frames end to end, to into.
func Sink[T any](name string, into *Stream[T]) graph.BlockSpec {
	return graph.BlockSpec{Name: name, Impl: &sink[T]{into: into}}
}

func (b *sink[T]) Open(*graph.Env) error { return nil } // makes it the only instance, in a loop too

func (b *sink[T]) Run(*graph.Env) error {
	b.into.Rate = b.In.Rate()
	offset := int64(len(b.into.Items))
	for chunk := range b.In.Chunks() {
		b.into.Items = append(b.into.Items, chunk...)
		for _, tag := range b.In.Tags() {
			tag.Index += offset
			b.into.Tags = append(b.into.Tags, tag)
		}
	}
	return nil
}

type frameSource[T any] struct {
	Out    graph.FrameOut[T]
	rate   float64
	frames []graph.Frame[T]
}

// FrameSource is a block that sends the frames. The rate may be 0.
func FrameSource[T any](name string, rate float64, frames ...graph.Frame[T]) graph.BlockSpec {
	return graph.BlockSpec{Name: name, Impl: &frameSource[T]{rate: rate, frames: frames}}
}

func (b *frameSource[T]) Check(*graph.Setup) error {
	b.Out.SetRate(b.rate)
	return nil
}

func (b *frameSource[T]) Run(*graph.Env) error {
	for _, frame := range b.frames {
		b.Out.Send(frame)
	}
	return nil
}

type frameSink[T any] struct {
	In   graph.FrameIn[T]
	into *[]graph.Frame[T]
}

// FrameSink is a block that appends the frames that it gets, without marks, to into.
func FrameSink[T any](name string, into *[]graph.Frame[T]) graph.BlockSpec {
	return graph.BlockSpec{Name: name, Impl: &frameSink[T]{into: into}}
}

func (b *frameSink[T]) Run(*graph.Env) error {
	for frame, ok := b.In.Next(); ok; frame, ok = b.In.Next() {
		if frame.Span > 0 {
			frame.Items, frame.Tags = slices.Clone(frame.Items), slices.Clone(frame.Tags)
			*b.into = append(*b.into, frame)
		}
	}
	return nil
}

// Result is a run's report with its notices, each as "block: text".
type Result struct {
	scheduler.Report
	Notices []string
}

// Try builds and runs a spec with seed 1 and every permission, and returns the error of either step.
func Try(t testing.TB, spec graph.Spec) (result Result, err error) {
	t.Helper()
	g, err := graph.Build(spec)
	if err != nil {
		return result, err
	}
	result.Report, err = scheduler.Run(t.Context(), g, scheduler.Options{
		Seed: 1, Allow: []graph.Permission{graph.Transmit, graph.Exec},
		Notice: func(block, text string) { result.Notices = append(result.Notices, block+": "+text) },
	})
	return result, err
}

// Spec is a graph of the blocks, connected by the chains.
func Spec(blocks []graph.BlockSpec, chains ...string) graph.Spec {
	return graph.Spec{Blocks: blocks, Connections: graph.Connect(chains...)}
}

// Run runs the blocks, connected by the chains, and fails the test on any error.
func Run(t testing.TB, blocks []graph.BlockSpec, chains ...string) Result {
	t.Helper()
	result, err := Try(t, Spec(blocks, chains...))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// RunFile runs a graph file or example with NAME=VALUE settings, and fails the test on any error.
func RunFile(t testing.TB, name string, settings ...string) Result {
	t.Helper()
	document, err := file.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	var changes file.Changes
	for _, setting := range settings {
		assignment, err := file.ParseAssignment(setting)
		if err != nil {
			t.Fatal(err)
		}
		changes.Set = append(changes.Set, assignment)
	}
	result, err := Try(t, document.Spec(changes))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// Through runs a stream through one block, named "block", and returns its first output.
func Through[B, A any](t testing.TB, in Stream[A], blockType string, params Params) (out Stream[B]) {
	t.Helper()
	Run(t, []graph.BlockSpec{Source("in", in), Block("block", blockType, params), Sink("out", &out)}, "in -> block -> out")
	return out
}

// Noise is n samples of unit-power complex Gaussian noise.
func Noise(n int, seed uint64) []complex64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2)
	}
	return x
}

// Power is the mean of |x|².
func Power(x []complex64) (power float64) {
	for _, v := range x {
		power += float64(real(v))*float64(real(v)) + float64(imag(v))*float64(imag(v))
	}
	return power / float64(len(x))
}

// ErrorDB is the power of got − want relative to want's, and +Inf if the lengths differ or a value is NaN.
func ErrorDB(got, want []complex64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	difference := slices.Clone(got)
	for i := range difference {
		difference[i] -= want[i]
	}
	if db := 10 * math.Log10(Power(difference)/Power(want)); !math.IsNaN(db) {
		return db
	}
	return math.Inf(1)
}
