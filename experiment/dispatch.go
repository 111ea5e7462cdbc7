package experiment

import (
	"context"
	"fmt"
	"slices"
	"time"
)

const (
	// mostActive is the number of groups that take turns. Turns give an early view of a whole curve, and
	// waste few trials beyond a stop; a bound lets runners keep those points' graphs.
	mostActive = 32
	// mostAhead bounds how far a group runs past a trial that is held up, and with it the memory in use.
	mostAhead = 4096

	progressEvery = 200 * time.Millisecond
	mostNotices   = 20
)

// A job is one trial of one point.
type job struct{ Point, Trial int }

// An outcome is a measurement, or the reason that there is none.
type outcome struct {
	job
	measurement
	Error   string   `json:",omitempty"`
	Notices []string `json:",omitempty"`
}

// A pool runs jobs, each at least once.
type pool interface {
	// room is the number of jobs that keep it busy.
	room() int
	submit(job) error
	outcomes() <-chan outcome
	workers() int
	// broken says why no more outcomes will come, if that is so.
	broken() error
	close(finished bool)
}

// The dispatcher hands out trials and takes in their outcomes, on one goroutine.
type dispatcher struct {
	plan    *plan
	pool    pool
	log     *trialLog
	options Options

	waiting, active []*group
	turn            int
	open            int // groups that are waiting or have started, and have not stopped
	inFlight        map[job]bool
	told            map[string]bool
	done            int     // trials finished since this start
	seconds         float64 // that they took
}

func newDispatcher(p *plan, workers pool, log *trialLog, options Options) *dispatcher {
	d := &dispatcher{plan: p, pool: workers, log: log, options: options, inFlight: map[job]bool{}, told: map[string]bool{}}
	for _, g := range p.groups {
		if g.previous == nil {
			d.release(g)
		}
	}
	return d
}

// release queues the first unfinished group of a curve from g on, unless the floor has been passed.
func (d *dispatcher) release(g *group) {
	for ; g != nil && g.stopped != ""; g = g.next {
		if g.endsCurve() {
			return
		}
	}
	if g != nil {
		g.cursor = slot{trial: g.counted}
		d.waiting, d.open = append(d.waiting, g), d.open+1
	}
}

func (d *dispatcher) run(ctx context.Context) error {
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	for d.open > 0 {
		for len(d.inFlight) < d.pool.room() {
			next, ok := d.pick()
			if !ok {
				break
			}
			if err := d.pool.submit(next); err != nil {
				return err
			}
			d.inFlight[next] = true
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
			if err := d.pool.broken(); err != nil {
				return err
			}
			d.options.Progress(d.progress())
		case o := <-d.pool.outcomes():
			if err := d.receive(o); err != nil {
				return err
			}
		}
	}
	return nil
}

// pick returns the next trial of the group whose turn it is.
func (d *dispatcher) pick() (job, bool) {
	for held := 0; ; {
		for len(d.active) < mostActive && len(d.waiting) > 0 {
			d.active, d.waiting = append(d.active, d.waiting[0]), d.waiting[1:]
		}
		if held >= len(d.active) {
			return job{}, false
		}
		d.turn %= len(d.active)
		g := d.active[d.turn]
		s := g.cursor
		switch {
		case g.stopped != "" || s.trial >= d.plan.Trials || g.failure != nil:
			d.active, held = slices.Delete(d.active, d.turn, d.turn+1), 0
		case s.trial >= g.counted+mostAhead:
			d.turn, held = d.turn+1, held+1
		default:
			if g.cursor.member++; g.cursor.member == len(g.members) {
				g.cursor = slot{trial: s.trial + 1}
			}
			if g.wants(s) {
				d.turn++
				return job{g.members[s.member].index, s.trial}, true
			}
		}
	}
}

func (d *dispatcher) receive(o outcome) error {
	if !d.inFlight[o.job] {
		return nil // it ran twice
	}
	delete(d.inFlight, o.job)
	pt := d.plan.points[o.Point]
	g, s := pt.group, slot{o.Trial, pt.member}
	if !g.wants(s) {
		return nil
	}
	d.tell(o)
	if o.Error == "" && pt.columns != nil && len(o.Sums) > slices.Max(pt.columns) {
		all := o.Sums
		o.Sums = nil
		for _, column := range pt.columns {
			o.Sums = append(o.Sums, all[column])
		}
	}
	if o.Error == "" && !o.fits(pt.metrics) {
		o.Error = "the result does not have the graph's metrics"
	}
	if o.Error != "" {
		g.fail(s, d.plan.scrub(o.Error))
	} else if err := d.log.record(pt, o); err != nil {
		return err
	} else {
		g.take(s, o.measurement)
		d.done, d.seconds = d.done+1, d.seconds+o.Seconds
	}
	if g.stopped != "" {
		d.open--
		d.release(g)
	}
	return nil
}

// tell passes on what blocks say, once each and only so much: every trial is likely to say the same.
func (d *dispatcher) tell(o outcome) {
	for _, text := range o.Notices {
		if d.told[text] || len(d.told) > mostNotices {
			continue
		}
		if d.told[text] = true; len(d.told) > mostNotices {
			d.options.Notice("further notices from blocks are not shown")
		} else {
			d.options.Notice(fmt.Sprintf("%s (%s, trial %d)", d.plan.scrub(text), d.plan.describe(o.Point), o.Trial))
		}
	}
}

func (d *dispatcher) progress() Progress {
	p := Progress{Points: len(d.plan.points), Workers: d.pool.workers()}
	var left float64 // seconds of trials
	skipping := false
	for _, g := range d.plan.groups {
		skipping = g.previous != nil && (skipping || g.previous.endsCurve())
		p.Trials += g.counted * len(g.members)
		switch {
		case g.stopped != "" || skipping:
			p.PointsDone += len(g.members)
		case g.counted > 0:
			left += (g.expected() - float64(g.counted)) * g.seconds() / float64(g.counted)
		case d.done > 0:
			all := g.expected() * float64(len(g.members)) * d.seconds / float64(d.done)
			if d.plan.Time > 0 {
				all = min(all, d.plan.Time.Seconds())
			}
			left += all
		}
	}
	if d.seconds > 0 {
		p.Share = d.seconds / (d.seconds + left)
	}
	return p
}
