package experiment

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowrun/flowrun/internal/queue"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/version"
)

// A Network says where a sweep and its workers meet: on a NATS server that the sweep
// embeds, at Listen, or on one that is already running, at URL.
type Network struct {
	Listen string // PORT or HOST:PORT; loopback unless a host is given
	URL    string
	Queue  string // tells apart sweeps that share a server
	Token  string
	TLS    *tls.Config // the server's with Listen, the client's with URL
}

// redeliverAfter, if not 0, replaces the queue's own time.
var redeliverAfter time.Duration

func (n Network) config(notice func(string)) queue.Config {
	return queue.Config{Listen: n.Listen, URL: n.URL, Name: n.Queue, Token: n.Token, TLS: n.TLS, Hold: redeliverAfter, Notice: notice}
}

// An offer tells a worker all that it needs besides the numbers of a point and a trial.
type offer struct {
	Build, Arch, Tier string
	Name              string
	Files             map[string]string
	Inputs            map[string]string
	Recipe            recipe
	Seed              uint64
	Timeout           time.Duration
}

// build names this program. Versions of uncommitted code are not unique, so those add a checksum of the executable.
var build = sync.OnceValue(func() string {
	name := version.String()
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != name {
		name += " in " + info.Main.Path + " " + info.Main.Version
	}
	if strings.Contains(name, "devel") || strings.Contains(name, "dirty") {
		path, _ := os.Executable() // if unknown, the version alone must do
		if sum, err := checksum(path); err == nil {
			name += fmt.Sprintf(" build %.4x", sha256.Sum256([]byte(sum)))
		}
	}
	return name
})

// A remotePool runs jobs through the queue, from which this process takes its share like any worker.
type remotePool struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	leader  *queue.Leader
	jobs    int
	results chan outcome
	running sync.WaitGroup

	remote, slots atomic.Int64
}

func openRemotePool(ctx context.Context, p *plan, options Options) (pool, error) {
	config := options.Network.config(options.Notice)
	if options.Dir != "" {
		config.StoreDir = filepath.Join(options.Dir, ".queue")
	}
	terms, err := json.Marshal(offer{
		build(), runtime.GOARCH, simd.Tier(), p.Document.Name(), p.Document.Files(), p.inputs, p.recipe, p.Seed, p.Timeout,
	})
	if err != nil {
		return nil, err
	}
	r := &remotePool{jobs: options.Jobs, results: make(chan outcome, 1024)}
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	if r.leader, err = queue.Lead(ctx, config, terms, r.deliver); err != nil {
		r.cancel(nil)
		return nil, err
	}
	r.running.Go(func() { r.attend(options.Notice) })
	if r.jobs > 0 {
		r.running.Go(func() { r.cancel(r.leader.Work(r.ctx, r.jobs, p.newRunner(options.Run).handle)) })
	}
	return r, nil
}

func (r *remotePool) deliver(result []byte) {
	var o outcome
	if json.Unmarshal(result, &o) == nil {
		select {
		case r.results <- o:
		case <-r.ctx.Done():
		}
	}
}

// attend keeps count of the workers, and gives up if the queue is lost.
func (r *remotePool) attend(notice func(string)) {
	ticker := time.NewTicker(progressEvery / 2)
	defer ticker.Stop()
	for verified := time.Now(); ; {
		select {
		case <-r.ctx.Done():
			return
		case <-ticker.C:
		}
		workers, slots := r.leader.Census()
		r.slots.Store(int64(slots))
		if r.remote.Swap(int64(workers)) != int64(workers) {
			notice(fmt.Sprintf("workers: %d, with %d jobs", workers, slots))
		}
		if time.Since(verified) > 5*time.Second {
			if err := r.leader.Verify(r.ctx); err != nil {
				r.cancel(err)
			}
			verified = time.Now()
		}
	}
}

func (r *remotePool) room() int                { return 2 * (r.jobs + int(r.slots.Load()) + 1) }
func (r *remotePool) outcomes() <-chan outcome { return r.results }
func (r *remotePool) workers() int             { return int(r.remote.Load()) }
func (r *remotePool) broken() error            { return context.Cause(r.ctx) }

func (r *remotePool) submit(j job) error {
	data, _ := json.Marshal(j) // numbers always encode
	return r.leader.Submit(r.ctx, data)
}

func (r *remotePool) close(finished bool) {
	r.cancel(nil)
	r.running.Wait()
	r.leader.Close(finished)
}

// mostDeliveries keeps a trial that kills its process from taking down every worker in turn, for ever.
const mostDeliveries = 10

// handle runs a job from the queue.
func (r *runner) handle(ctx context.Context, data []byte, deliveries, room int) ([]byte, error) {
	var j job
	if err := json.Unmarshal(data, &j); err != nil || j.Point < 0 || j.Trial < 0 {
		return nil, fmt.Errorf("the queue holds something that is no trial: %.40q", data)
	}
	g, err := r.graph(j.Point)
	if err != nil {
		return nil, fmt.Errorf("refusing the sweep: %s", err.Error())
	}
	o := outcome{job: j, Error: fmt.Sprintf("%d workers in turn took it and were lost", mostDeliveries)}
	if deliveries <= mostDeliveries {
		o = r.run(ctx, g, j)
	}
	result, err := json.Marshal(o)
	if len(result) > room {
		return json.Marshal(outcome{job: j, Error: fmt.Sprintf("its result has %d bytes, and a message holds at most %d", len(result), room)})
	}
	return result, err
}
