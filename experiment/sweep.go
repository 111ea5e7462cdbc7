// Package experiment runs a graph many times: over a grid of settings, or as a comparison on identical noise.
//
// Trial n of every point has the same random streams. Trials are counted in the order of their numbers,
// whichever ends first, so a result does not depend on the cores or machines that made it, or on restarts.
package experiment

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/scheduler"
)

// Limits, all far above real use.
const (
	maxPoints       = 50_000
	maxAxes         = 16
	maxAlternatives = 32
	maxTrials       = 1_000_000_000
	maxJobs         = 4096
)

const (
	defaultTrials     = 10
	defaultMostTrials = 1000 // when a rule is expected to stop a point first
	defaultMinTrials  = 3
)

// A Sweep says what to run. [ReadSweep] fills one from a graph's "sweep" section.
type Sweep struct {
	Document *file.Document
	Changes  file.Changes
	Seed     uint64
	// Vary spans the grid. The points along the first axis make a curve.
	Vary []Axis
	// Paired makes the points alternatives to the first: all get the same number of
	// trials, and the result has their differences.
	Paired bool

	// Trials is the most for one point. The default is 10, or 1000 with Until or Width, or no limit with Time.
	Trials int
	// MinTrials is the least before Until or Width may stop a point. The default is 3.
	MinTrials int
	// Until stops a point when a count, or the errors of a rate, reach the value.
	Until []Limit
	// Width stops a point when an interval is no wider than the value: in dB for decibels, else as a share of the estimate.
	Width []Limit
	// Time stops a point when its trials have taken so long together.
	Time time.Duration
	// Floor skips the rest of a curve after a point whose metric is below the value.
	Floor []Limit
	// Timeout fails a trial that takes longer.
	Timeout time.Duration

	// Target asks where each curve crosses the value.
	Target []Limit
	// Plot is checked against the graph, and passed on in the result.
	Plot []Plot
}

// An Axis is a variable, BLOCK.PARAM or BLOCK.type, with the values that it takes.
type Axis struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
}

// A Limit is a value of BLOCK.METRIC.
type Limit struct {
	Metric string
	Value  float64
}

// A Plot shows metrics on common axes.
type Plot struct {
	Metrics []string `json:"metrics"`
	Title   string   `json:"title,omitempty"`
	// Highest or Lowest names an axis that is reduced to its best value at each point.
	Highest string `json:"highest,omitempty"`
	Lowest  string `json:"lowest,omitempty"`
}

// Options say where and how a sweep runs. None of them changes its counts.
type Options struct {
	// Dir gets the journal, from which the same sweep resumes, and a graph that repeats it. If empty, nothing is kept.
	Dir string
	// Jobs is the number of trials at a time in this process: 0 for one per core, negative for none.
	Jobs int
	// Run gives each trial its MemoryLimit and Allow.
	Run scheduler.Options
	// Network, if not nil, lets workers take trials.
	Network *Network
	// Notice and Progress may be nil. Notice must be safe for concurrent use.
	Notice   func(text string)
	Progress func(Progress)
	// Finish, if not nil, gets the result while Dir is still locked against other sweeps.
	Finish func(*Result) error
}

// Progress is the state of a running sweep.
type Progress struct {
	Points, PointsDone int
	Trials             int     // counted so far, with those of earlier starts
	Share              float64 // of the work that this start has to do, as far as it can be foreseen
	Workers            int
}

func (o Options) withDefaults() Options {
	o.Jobs = min(max(cmp.Or(o.Jobs, runtime.GOMAXPROCS(0)), 0), maxJobs)
	if o.Notice == nil {
		o.Notice = func(string) {}
	}
	if o.Progress == nil {
		o.Progress = func(Progress) {}
	}
	return o
}

// Run runs the sweep to its end, or until ctx is cancelled. A sweep that is refused gives [graph.Mistakes]
// and no result. Once trials have begun there is a result, even with an error. A failed trial is no error
// here: it stops its point, and the point's Failure says why.
func Run(ctx context.Context, sweep Sweep, options Options) (*Result, error) {
	options = options.withDefaults()
	if options.Network != nil {
		if err := options.Network.config(nil).Check(); err != nil {
			return nil, refusal("%v", err)
		}
	} else if options.Jobs == 0 {
		return nil, refusal("with no jobs here and no workers, nothing would run the trials")
	}
	p, err := newPlan(ctx, sweep, &options)
	if err != nil {
		return nil, err
	}
	log, err := openLog(p, options)
	if err != nil {
		return nil, err
	}
	workers, err := openPool(ctx, p, options)
	if err != nil {
		return nil, errors.Join(err, log.close())
	}
	if err = p.saveRepeat(options); err == nil {
		err = newDispatcher(p, workers, log, options).run(ctx)
	}
	workers.close(err == nil)
	result := p.result()
	if options.Finish != nil {
		err = errors.Join(err, options.Finish(result))
	}
	return result, errors.Join(err, log.close())
}
