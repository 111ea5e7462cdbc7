package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/cputime"
	"github.com/flowrun/flowrun/scheduler"
)

// A runner runs trials in this process. It is safe for concurrent use.
type runner struct {
	document *file.Document
	recipe   recipe
	options  scheduler.Options
	timeout  time.Duration
	// vet, if not nil, may refuse a point's graph. Calls do not overlap.
	vet func(*graph.Graph) error

	mu     sync.Mutex
	graphs map[int]*graph.Graph
}

func (p *plan) newRunner(options scheduler.Options) *runner {
	options.Seed = p.Seed
	return &runner{document: p.Document, recipe: p.recipe, options: options, timeout: p.Timeout}
}

func (r *runner) graph(point int) (*graph.Graph, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if g := r.graphs[point]; g != nil {
		return g, nil
	}
	g, err := r.document.Build(r.recipe.changes(point))
	if err == nil && r.vet != nil {
		err = r.vet(g)
	}
	if err != nil {
		return nil, err
	}
	if r.graphs == nil || len(r.graphs) >= 4*mostActive {
		r.graphs = map[int]*graph.Graph{}
	}
	r.graphs[point] = g
	return g, nil
}

// try runs a job, and makes any error its outcome.
func (r *runner) try(ctx context.Context, j job) outcome {
	g, err := r.graph(j.Point)
	if err != nil {
		return outcome{job: j, Error: err.Error()}
	}
	return r.run(ctx, g, j)
}

func (r *runner) run(ctx context.Context, g *graph.Graph, j job) outcome {
	if r.timeout > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeoutCause(ctx, r.timeout, fmt.Errorf("no end after the timeout of %v", r.timeout))
		defer cancel()
	}
	var mu sync.Mutex // a block that was abandoned may still speak
	var notices []string
	options := r.options
	options.Trial, options.Workers = j.Trial, 1
	options.Notice = func(block, text string) {
		mu.Lock()
		defer mu.Unlock()
		if len(notices) < mostNotices {
			notices = append(notices, block+": "+text)
		}
	}
	spent := cputime.Share()
	report, err := scheduler.Run(ctx, g, options)
	mu.Lock()
	defer mu.Unlock()
	o := outcome{job: j, Notices: slices.Clone(notices)}
	o.Seconds, o.CPU = report.Elapsed.Round(time.Microsecond).Seconds(), spent().Round(time.Microsecond).Seconds()
	for _, reading := range report.Readings {
		sums := []float64{reading.Sum, reading.Weight}
		for _, pass := range reading.Passes {
			sums = append(sums, pass.Sum, pass.Weight)
		}
		if err == nil && slices.ContainsFunc(sums, func(v float64) bool { return math.IsInf(v, 0) || math.IsNaN(v) }) {
			err = fmt.Errorf("%s.%s has overflowed", reading.Block, reading.Name)
		}
		o.Sums = append(o.Sums, sums)
	}
	if err != nil {
		o.Error, o.Sums = err.Error(), nil
	}
	return o
}

func openPool(ctx context.Context, p *plan, options Options) (pool, error) {
	if options.Network != nil {
		return openRemotePool(ctx, p, options)
	}
	// A job in waiting for each that runs covers the time that the journal takes.
	l := &localPool{jobs: make(chan job, 2*options.Jobs), results: make(chan outcome, 2*options.Jobs)}
	ctx, l.cancel = context.WithCancel(context.WithoutCancel(ctx))
	r := p.newRunner(options.Run)
	for range options.Jobs {
		l.running.Go(func() {
			for j := range l.jobs {
				if ctx.Err() == nil {
					l.results <- r.try(ctx, j)
				}
			}
		})
	}
	return l, nil
}

// A localPool runs jobs on goroutines.
type localPool struct {
	jobs    chan job
	results chan outcome
	cancel  func()
	running sync.WaitGroup
}

func (l *localPool) room() int                { return cap(l.jobs) }
func (l *localPool) outcomes() <-chan outcome { return l.results }
func (l *localPool) workers() int             { return 0 }
func (l *localPool) broken() error            { return nil }

func (l *localPool) submit(j job) error {
	l.jobs <- j
	return nil
}

func (l *localPool) close(bool) {
	l.cancel()
	close(l.jobs)
	l.running.Wait()
}
