package scheduler

import (
	"errors"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// processor turns one set of frames into another: a block, or a loop of them.
type processor interface {
	open() error
	// process consumes the frames of in, and returns one for each output.
	process(in frameSet, pass int, warm bool) ([]*wire.Parcel, error)
	// harvest moves what has been measured since the last call into the sheet.
	harvest(into sheet)
	close() error
}

func newProcessor(a *actor, n *graph.Node) processor {
	if n.Loop != nil {
		return newLoop(a, n)
	}
	return &frameBlock{
		instance: newInstance(a, n), account: a.running.ledger.accounts[n],
		feeds: make([]feed, len(n.Inputs)), bins: make([]bin, len(n.Outputs)),
	}
}

// frameBlock shows a block each frame as a finite stream.
type frameBlock struct {
	*instance
	account *account
	feeds   []feed
	bins    []bin
}

// feed is a stream of one parcel.
type feed struct{ frame *wire.Parcel }

func (f *feed) Receive() *wire.Parcel {
	p := f.frame
	f.frame = nil
	return p
}

// bin collects what a block writes for one frame.
type bin struct {
	parts        []*wire.Parcel
	bytes, limit int64
}

func (b *bin) Send(p *wire.Parcel) bool {
	if b.bytes += p.Bytes(); b.bytes > b.limit {
		panic(wire.Failure{Err: errors.New("one frame of its output is larger than the memory limit")})
	}
	b.parts = append(b.parts, p)
	return true
}

func (b *frameBlock) process(in frameSet, pass int, warm bool) ([]*wire.Parcel, error) {
	b.host.Start, b.host.Span, b.host.Pass, b.host.Warm = in.start, in.span, pass, warm
	items := 0
	for i, frame := range in.frames {
		b.feeds[i].frame, b.ins[i] = frame, &b.feeds[i]
		if frame != nil {
			items = max(items, frame.Len)
		}
	}
	for i, port := range b.node.Outputs {
		if b.bins[i].bytes, b.bins[i].limit = 0, b.host.MemoryLimit; len(port.To) > 0 {
			b.outs[i] = &b.bins[i]
		}
	}
	began := time.Now()
	err := b.call()
	b.account.busy.Add(int64(time.Since(began)))
	b.account.items.Add(int64(items))
	for i := range b.feeds {
		b.feeds[i].Receive().Release()
	}
	out := make([]*wire.Parcel, len(b.bins))
	for i := range b.bins {
		parts := b.bins[i].parts
		out[i] = b.node.Outputs[i].Kind().Join(parts)
		out[i].Start, out[i].Span = in.start, in.span
		clear(parts)
		b.bins[i].parts = parts[:0]
	}
	return out, err
}

func (b *frameBlock) harvest(into sheet) {
	if cells := b.block.Cells(); len(cells) > 0 {
		into[b.node] = readings(b.node, cells)
		for _, cell := range cells {
			cell.Reset()
		}
	}
}

// frameRunner feeds a node frame by frame. A loop gets several frames at once,
// on as many goroutines; results leave, and metrics add up, in the frames' order.
type frameRunner struct {
	actor   *actor
	workers []processor
	idle    []processor
	jobs    []*job // oldest first
	err     error
}

type job struct {
	set      frameSet
	results  []*wire.Parcel
	worker   processor
	measured sheet
	err      error
	done     chan struct{}
}

func newFrameRunner(a *actor) *frameRunner {
	r := &frameRunner{actor: a, workers: []processor{newProcessor(a, a.node)}}
	r.idle = append(r.idle, r.workers[0])
	return r
}

func (r *frameRunner) open() error  { return r.workers[0].open() }
func (r *frameRunner) close() error { return r.workers[0].close() }

func (r *frameRunner) mostWorkers() int {
	if r.actor.node.Loop == nil || r.actor.node.Holds {
		return 1
	}
	return r.actor.running.options.Workers
}

func (r *frameRunner) run() error {
	inputs := make([]wire.Receiver, len(r.actor.inputs))
	for i, e := range r.actor.inputs {
		if e != nil {
			inputs[i] = patientReceiver{r, e}
		}
	}
	for frames := newJoiner(inputs); r.err == nil && !r.actor.isCut.Load(); {
		set, ok := frames.next()
		if !ok {
			break
		}
		r.submit(set)
	}
	for len(r.jobs) > 0 {
		r.finishOldest()
	}
	return r.err
}

var alreadyDone = func() chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}()

func (r *frameRunner) submit(set frameSet) {
	j := &job{set: set, done: alreadyDone}
	if last := len(r.jobs) - 1; set.span == 0 && last >= 0 && r.jobs[last].set.span == 0 {
		r.jobs[last] = j // a later mark says all that the earlier one did
		return
	}
	if set.span > 0 {
		j.worker = r.freeWorker()
		if r.mostWorkers() == 1 {
			j.work()
		} else {
			j.done = make(chan struct{})
			go func() {
				defer close(j.done)
				j.work()
			}()
		}
	}
	if r.jobs = append(r.jobs, j); len(r.jobs) == 1 && j.done == alreadyDone {
		r.finishOldest()
	}
}

func (j *job) work() {
	j.results, j.err = j.worker.process(j.set, 0, false)
	j.measured = sheet{}
	j.worker.harvest(j.measured)
}

func (r *frameRunner) freeWorker() processor {
	if len(r.idle) == 0 && len(r.workers) < r.mostWorkers() {
		r.workers = append(r.workers, newProcessor(r.actor, r.actor.node))
		return r.workers[len(r.workers)-1]
	}
	for len(r.idle) == 0 {
		r.finishOldest()
	}
	worker := r.idle[len(r.idle)-1]
	r.idle = r.idle[:len(r.idle)-1]
	return worker
}

func (r *frameRunner) finishOldest() {
	j := r.jobs[0]
	<-j.done
	r.jobs[0], r.jobs = nil, r.jobs[1:]
	if j.worker != nil {
		r.idle = append(r.idle, j.worker)
	}
	if r.err == nil {
		r.err = j.err
	}
	if r.err != nil {
		releaseAll(j.results)
		return
	}
	r.actor.running.ledger.add(j.measured)
	r.actor.running.gallery.measuredFrame(r.actor.node, j.set, j.measured)
	for i, out := range r.actor.outputs {
		if j.worker != nil {
			out.Send(j.results[i])
			continue
		}
		mark := out.port.Kind().New(0)
		mark.Start = j.set.start
		out.Send(mark)
	}
}

// hungry reports whether it is worth buffering more upstream to get the next frame now:
// a core is free, and the input has not run on for several frames' length without one.
func (r *frameRunner) hungry() bool {
	oldest, newest := r.jobs[0].set, r.jobs[len(r.jobs)-1].set
	busy := len(r.workers) - len(r.idle)
	return busy < r.mostWorkers() && newest.start-oldest.start <= int64(r.mostWorkers())*oldest.span
}

// patientReceiver passes on finished frames while it waits for input, which may depend on them.
type patientReceiver struct {
	runner *frameRunner
	edge   *edge
}

func (p patientReceiver) Receive() *wire.Parcel {
	for r := p.runner; len(r.jobs) > 0 && r.err == nil; r.finishOldest() {
		select {
		case <-r.jobs[0].done:
		default:
			if parcel, ok := p.edge.receiveUnless(r.jobs[0].done, r.hungry()); ok {
				return parcel
			}
		}
	}
	if p.runner.err != nil {
		return nil
	}
	return p.edge.Receive()
}
