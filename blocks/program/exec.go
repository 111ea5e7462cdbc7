// Package program makes a block of any program that filters standard input to standard output.
package program

import (
	"encoding/binary"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/iqfile"
	"github.com/flowrun/flowrun/internal/units"
)

const sampleBytes = 8

type execBlock struct {
	In        graph.In[complex64]
	Reference graph.In[complex64] `is:"optional" doc:"a second stream; the program then reads pairs of samples"`
	Out       graph.Out[complex64]
	Command   []string `is:"required" example:"[\"cat\"]" doc:"the program and its arguments; no shell is involved"`
	Up        int      `default:"1" min:"1" max:"1e9" doc:"the program writes this many samples for every \"down\" that it reads"`
	Down      int      `default:"1" min:"1" max:"1e9" doc:"see \"up\""`
	Timeout   float64  `default:"60" min:"0" max:"1e6" unit:"s" doc:"fail when the program has neither read nor written for this long; 0 waits for ever"`

	pairs   []complex64
	partial []byte // of a sample
}

func init() {
	graph.Register("exec", `Passes samples through a program, as cf32 on its standard input and output.
It needs --allow-exec. With a reference, each sample of "in" is followed by one of the reference, or by zero once that
has ended. The program gets FLOWRUN_RATE (0 if unknown), FLOWRUN_INPUTS (1 or 2) and FLOWRUN_SEED in its environment.
On frames it is started once for each.`, &execBlock{})
}

func (b *execBlock) Check(setup *graph.Setup) error {
	setup.Needs(graph.Exec)
	b.Out.SetRatio(float64(b.Up), float64(b.Down))
	if len(b.Command) == 0 {
		return graph.BadParam("command", "names no program")
	}
	_, err := exec.LookPath(b.Command[0])
	switch {
	case err != nil && strings.Contains(b.Command[0], " "):
		return graph.BadParam("command", `there is no program %q; no shell splits the words, so write a list such as ["python3", "filter.py"]`, b.Command[0])
	case err != nil:
		return graph.BadParam("command", "%s", strings.TrimPrefix(err.Error(), "exec: "))
	}
	return nil
}

func (b *execBlock) Run(env *graph.Env) error {
	if _, span := env.Frame(); span > 0 && b.In.Available() == 0 {
		return nil
	}
	inputs, seed := 1, env.Seed()
	if b.Reference.Connected() {
		inputs = 2
	}
	p, err := start(b.Command, "FLOWRUN_RATE="+units.Plain(b.In.Rate()),
		fmt.Sprint("FLOWRUN_INPUTS=", inputs), fmt.Sprint("FLOWRUN_SEED=", binary.LittleEndian.Uint32(seed[:])))
	if err != nil {
		return err
	}
	defer p.stop()
	b.partial = nil
	err = b.converse(env, p)
	if p.stop(); err != nil {
		return fmt.Errorf("%s %w%s", b.Command[0], err, p.lastWords())
	}
	if words := p.lastWords(); words != "" {
		env.Notice("%s ended%s", b.Command[0], words)
	}
	return nil
}

// converse feeds the program and passes on what it writes, until it has ended.
func (b *execBlock) converse(env *graph.Env, p *process) error {
	patience := time.Duration(math.MaxInt64)
	if b.Timeout > 0 {
		patience = time.Duration(b.Timeout * 1e9)
	}
	stall := time.NewTimer(patience)
	defer stall.Stop()
	output, wantsInput := p.output, true
	for {
		if wantsInput && len(output) == 0 { // reading may wait, so first pass on what is here
			p.feed(iqfile.Bytes(b.next()))
			wantsInput = false
		}
		var exited <-chan struct{}
		if output == nil {
			exited = p.exited
		}
		stall.Reset(patience)
		select {
		case wantsInput = <-p.fed:
		case piece, open := <-output:
			if !open {
				output = nil
			} else if !b.forward(piece) {
				return env.Context().Err()
			}
		case <-exited:
			if p.err == nil && len(b.partial) > 0 {
				return fmt.Errorf("wrote %d spare bytes after %d samples; it must write complex float32", len(b.partial), b.Out.Index())
			}
			return p.err
		case <-stall.C:
			return fmt.Errorf("stalled: it has neither read nor written for %g s, with %d samples given to it and %d returned", b.Timeout, b.In.Index(), b.Out.Index())
		case <-env.Context().Done():
			return env.Context().Err()
		}
	}
}

// next is what the program should read next, and empty at the end.
func (b *execBlock) next() []complex64 {
	x := b.In.Take(graph.ChunkSize)
	if !b.Reference.Connected() {
		return x
	}
	b.pairs = slices.Grow(b.pairs[:0], 2*len(x))[:2*len(x)]
	clear(b.pairs)
	for i, v := range x {
		b.pairs[2*i] = v
	}
	for i, v := range b.Reference.Exactly(len(x)) {
		b.pairs[2*i+1] = v
	}
	return b.pairs
}

func (b *execBlock) forward(piece []byte) bool {
	n := (len(b.partial) + len(piece)) / sampleBytes
	if n == 0 {
		b.partial = append(b.partial, piece...)
		return true
	}
	room := iqfile.Bytes(b.Out.Buffer(n))
	used := copy(room[copy(room, b.partial):], piece)
	b.partial = append(b.partial[:0], piece[used:]...)
	return b.Out.Send(n)
}
