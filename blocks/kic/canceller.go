// Package kic holds the known-interference cancellers, and the block that finds a keyed reference for them.
package kic

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/kic"
)

// shared ends the description of every canceller.
const shared = `
It finds the reference by itself, at any signal scale, and removes receiver DC. Delay, CFO and SFO tags on the
reference's first sample say where to look first; both outputs carry the same tags as found. Where the reference is
absent the input passes through, and the search goes on. A gap, a stop, or a jump in gain, phase or delay makes it lock anew.`

// search is the part of the carrier offsets that a search covers.
type search struct {
	MaxCFO *float64 `name:"max_cfo_hz" min:"0" unit:"Hz" doc:"carrier offsets to search, to either side; by default 20 kHz, but between 0.3 and 1 % of the rate"`
}

// maxCFO is in cycles per sample.
func (s search) maxCFO(setup *graph.Setup) (float64, error) {
	const usual, usualRate = 20e3, 6.5e6
	if s.MaxCFO == nil {
		if setup.Rate() == 0 {
			return usual / usualRate, nil
		}
		return min(max(usual/setup.Rate(), usual/usualRate), 0.01), nil
	}
	if cfo := *s.MaxCFO / setup.NeedRate(); cfo <= 0.1 {
		return cfo, nil
	}
	return 0, graph.BadParam("max_cfo_hz", "must be at most a tenth of the sample rate; shift the frequency first")
}

// canceller is all that the cancellers have in common.
type canceller struct {
	In        graph.In[complex64]  `doc:"what was received"`
	Reference graph.In[complex64]  `doc:"what the interferer sent"`
	Out       graph.Out[complex64] `writes:"delay,cfo,sfo" doc:"in without the interference and the DC, sample for sample"`
	Estimate  graph.Out[complex64] `writes:"delay,cfo,sfo" doc:"the reference as it was received, and the DC"`

	Order    int `default:"1" choices:"1,3,5,7" doc:"1 is linear; above it, I/Q imbalance and amplifier terms up to this power are fitted too"`
	MaxDelay int `default:"32768" min:"0" max:"1048576" unit:"samples" doc:"delays to search, to either side"`
	search
	EstimateDC bool `name:"estimate_dc" default:"true" doc:"whether estimate includes the DC; out is free of it either way"`

	SuppressionDB graph.Decibels `doc:"power in over power out; what else was received limits it"`
	Locked        graph.Mean     `doc:"share of the samples in which the reference was followed"`
	Locks         graph.Count    `doc:"times that the reference was found"`
	Delay         graph.Mean     `unit:"samples" doc:"mean lag of the input behind the reference, by the strongest path"`
	CFO           graph.Mean     `name:"cfo_hz" unit:"Hz" doc:"mean carrier offset, if the sample rate is known"`
	SFO           graph.Mean     `name:"sfo_ppm" unit:"ppm" doc:"mean clock offset"`

	config kic.Config
	memory *memory
}

// memory is what an instance keeps from one frame or pass to the next.
type memory struct {
	kic.Canceller
	in, reference kic.Tape
	learnt        kic.Hint // by the last pass
	hasLearnt     bool
}

func (b *canceller) configure(setup *graph.Setup, config kic.Config) (err error) {
	b.config = config
	b.config.Order, b.config.MaxDelay = b.Order, b.MaxDelay
	b.config.MaxCFO, err = b.maxCFO(setup)
	return err
}

func (b *canceller) Run(env *graph.Env) error {
	if b.memory == nil {
		b.memory = &memory{Canceller: kic.Canceller{Config: b.config}}
	}
	m := b.memory
	_, span := env.Frame()
	r := &results{block: b, env: env, framed: span > 0}
	r.out.port, r.estimate.port = &b.Out, &b.Estimate
	if r.framed {
		in, gaps := reader(&b.In)(math.MaxInt)
		m.in.Borrow(in, gaps)
		m.reference.Borrow(reader(&b.Reference)(math.MaxInt))
		r.out.expect(len(in))
		r.estimate.expect(len(in))
	} else {
		m.in.Load(reader(&b.In))
		m.reference.Load(reader(&b.Reference))
	}
	hasReference := m.reference.Limit(1) == 1
	hint := hintOf(b.Reference.Tags())
	if env.Warm() && m.hasLearnt {
		hint = m.learnt
	}
	m.learnt, m.hasLearnt = m.Run(&m.in, &m.reference, hint, r)
	if r.locks == 0 && r.done > 0 && (hasReference || !r.framed) {
		r.noticeAbsence(0)
	}
	if m.in.Bad+m.reference.Bad > 0 {
		env.Notice("read samples that are NaN, infinite or above 1e16 as zero")
	}
	return nil
}

// reader feeds a tape.
func reader(in *graph.In[complex64]) func(int) ([]complex64, []kic.Gap) {
	return func(most int) (samples []complex64, gaps []kic.Gap) {
		samples = in.Take(most)
		for _, tag := range in.Tags() {
			if tag.Key == graph.TagGap {
				gaps = append(gaps, kic.Gap{Index: tag.Index, Lost: int64(max(within(tag.Value, 1<<50), 0))})
			}
		}
		return samples, gaps
	}
}

func hintOf(tags []graph.Tag) (hint kic.Hint) {
	for _, tag := range tags {
		switch {
		case tag.Index != 0:
		case tag.Key == graph.TagDelay:
			hint.Delay = within(tag.Value, graph.MaxItems)
		case tag.Key == graph.TagCFO:
			hint.CFO = within(tag.Value, 0.5)
		case tag.Key == graph.TagSFO:
			hint.SFO = within(tag.Value, 1e-3)
		}
	}
	return hint
}

// within is a tag's value, or 0 if that is absurd.
func within(value, limit float64) float64 {
	if math.Abs(value) <= limit {
		return value
	}
	return 0
}
