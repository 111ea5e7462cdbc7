package scheduler_test

import (
	"runtime"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
)

// stalling sends one item, and then waits until it is no longer wanted.
type stalling struct{ Out graph.Out[float32] }

func (b *stalling) Run(env *graph.Env) error {
	b.Out.Write([]float32{1})
	<-env.Context().Done()
	return nil
}

// lingering reads one item, and leaves when its writer has had time to stall.
type lingering struct{ In graph.In[float32] }

func (b *lingering) Open(*graph.Env) error { return nil } // keeps it on a goroutine of its own

func (b *lingering) Run(*graph.Env) error {
	b.In.Take(1)
	for range 1000 {
		runtime.Gosched()
	}
	return nil
}

func TestAReaderWaitingInsideItsWriterIsCutOff(t *testing.T) {
	bt.Run(t, blocks{impl("source", &stalling{}), bt.Block("gain", "multiply_const", bt.Params{"value": 2}), impl("sink", &lingering{})},
		"source -> gain -> sink")
}

func TestAnInlineWriterThatWasNeverAskedStillEndsItsUpstream(t *testing.T) {
	bt.Run(t, blocks{
		impl("source", &counter{Count: -1}), impl("heavy", &affine{}), bt.Block("none", "head", bt.Params{"samples": 0}), bt.Block("sink", "null_sink", nil),
	}, "source -> heavy -> none -> sink")
}

type exploding struct{ Out graph.Out[float32] }

func (b *exploding) Run(*graph.Env) error {
	b.Out.Write([]float32{1})
	panic("boom")
}

func TestAnInlineWriterIsBlamedForItsOwnPanic(t *testing.T) {
	_, err := bt.Try(t, bt.Spec(blocks{impl("culprit", &exploding{}), bt.Block("sink", "null_sink", nil)}, "culprit -> sink"))
	if err == nil || !strings.HasPrefix(err.Error(), "culprit: ") {
		t.Errorf("got %v", err)
	}
}
