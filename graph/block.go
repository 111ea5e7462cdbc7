package graph

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"

	"github.com/flowrun/flowrun/internal/wire"
)

// Block is a pointer to a struct that declares ports, parameters and metrics.
//
// Run reads the inputs and writes the outputs until it has no more to do. On
// streams it is called once. On framed edges, and in a loop, it is called once
// per frame and pass, and sees each frame as a finite stream that starts at 0.
//
// A block may also be a [Checker], an [Opener], an [io.Closer] or a [CycleBreaker].
type Block interface {
	Run(env *Env) error
}

// Checker is a block with rules beyond the ranges of its parameters, or whose
// outputs differ in rate from its input. Check runs once, before anything is
// opened, and must write nothing. Running instances are shallow copies of the
// checked block, so they share what Check stored and must not change it.
type Checker interface {
	Check(setup *Setup) error
}

// Opener is a block that holds a file, socket or device. Every block is opened
// before any runs. Close, if the block has one, follows a successful Open
// however the run ends.
type Opener interface {
	Open(env *Env) error
}

// CycleBreaker is a block that writes before it has read, and so may close a cycle of streams.
type CycleBreaker interface {
	BreaksCycles() bool
}

// Env is what a running block knows of its run.
type Env struct {
	host   *wire.Host
	random *rand.Rand
}

// Context ends when the block should stop waiting: its output is no longer
// wanted, the run is cancelled or, for a source, the user has asked to stop.
func (e *Env) Context() context.Context { return e.host.Context }

// Name is the block's full name, such as "df/demod".
func (e *Env) Name() string { return e.host.Name }

// Notice tells the user something that does not end the run. Repeats are dropped.
func (e *Env) Notice(format string, args ...any) { e.host.Notice(fmt.Sprintf(format, args...)) }

// Frame is the place of the current frame on the timeline that it was cut from. On a stream, span is 0.
func (e *Env) Frame() (start, span int64) { return e.host.Start, e.host.Span }

// Pass is the number of the enclosing loop's pass, from 0.
func (e *Env) Pass() int { return e.host.Pass }

// Warm reports whether this instance's previous Run was an earlier pass over the
// same frame. Only then may results depend on what that Run left in the block.
func (e *Env) Warm() bool { return e.host.Warm }

// Seed is the key of this block's random stream. It depends on the run's seed,
// the trial, the block's name, the frame and the pass, and on nothing else.
func (e *Env) Seed() [32]byte {
	h := e.host
	return sha256.Sum256(fmt.Appendf(nil, "%d %d %d %d %s", h.Seed, h.Trial, h.Start, h.Pass, h.Name))
}

// Rand is the random stream that starts from Seed at each Run.
func (e *Env) Rand() *rand.Rand {
	if e.random == nil {
		e.random = rand.New(rand.NewChaCha8(e.Seed()))
	}
	return e.random
}
