// Package channel holds the blocks that do to a signal what the air and two imperfect radios do.
package channel

import (
	"errors"
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/blocks/internal/pump"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/channel"
	"github.com/flowrun/flowrun/internal/nco"
	"github.com/flowrun/flowrun/internal/units"
)

const mostPaths = 1024

type path struct {
	Delay    float64 `default:"0" min:"-65536" max:"65536" unit:"samples" doc:"added to the channel's own delay; may be fractional"`
	GainDB   float64 `default:"0" min:"-300" max:"300" unit:"dB" doc:"power gain"`
	PhaseDeg float64 `default:"0" unit:"°" doc:"phase"`
}

type link struct {
	In           graph.In[complex64]
	Out          graph.Out[complex64]
	GainDB       float64  `default:"0" min:"-300" max:"300" unit:"dB" doc:"power gain, on top of the paths'"`
	Delay        float64  `default:"0" min:"-16777216" max:"16777216" unit:"samples" example:"3.37" doc:"of all paths; may be fractional"`
	Paths        []path   `doc:"the copies of the signal that arrive; by default one, unchanged"`
	RandomPhases bool     `doc:"turn each path, and so the carrier, by a random phase, drawn for each run or frame"`
	Normalize    bool     `doc:"scale the paths to a joint power gain of 1"`
	Bandwidth    *float64 `min:"0" unit:"Hz" doc:"of the flat, centred signal that normalize assumes; by default the whole rate"`
	CFOHz        float64  `default:"0" unit:"Hz" example:"1500" doc:"carrier frequency offset"`
	DriftHzPerS  float64  `default:"0" unit:"Hz/s" doc:"change of the carrier offset"`
	SFOPpm       float64  `default:"0" min:"-100000" max:"100000" unit:"ppm" example:"1.7" doc:"sampling clock offset; above 0 the receiver's clock is the slower"`
	LinewidthHz  float64  `default:"0" min:"0" unit:"Hz" example:"1" doc:"phase noise, as the carrier's full width at half power"`

	rate, band float64
}

func init() {
	graph.Register("channel", `Applies multipath, delay, clock and carrier offsets and phase noise.
out[n] = exp(jθ[n]) · Σ gain · in(n·(1 + sfo) − delay − path delay), where θ starts at 0 and follows the carrier offset, its drift,
and a random walk with a step variance of 2π·linewidth/rate. The error is below −70 dB for signals within ±0.43 of the rate.
The output lasts as long as the input: N samples become ⌈N/(1 + sfo)⌉, and what the delay pushes past the end is lost.
Tags follow the strongest path. The defaults change nothing. For noise, add an awgn.`, &link{})
}

func (b *link) Check(setup *graph.Setup) error {
	b.rate, b.band = 1, 1
	if b.CFOHz != 0 || b.DriftHzPerS != 0 || b.LinewidthHz != 0 || b.Normalize && b.Bandwidth != nil {
		b.rate = setup.NeedRate()
	}
	if b.Normalize && b.Bandwidth != nil {
		b.band = *b.Bandwidth / b.rate
	}
	if len(b.Paths) == 0 {
		b.Paths = []path{{}}
	}
	switch {
	case len(b.Paths) > mostPaths:
		return graph.BadParam("paths", "at most %d are allowed, not %d", mostPaths, len(b.Paths))
	case math.Abs(b.CFOHz) > b.rate/2:
		return graph.BadParam("cfo_hz", "must be within half the rate, ±%s", units.Format(b.rate/2, "Hz"))
	case math.Abs(b.DriftHzPerS)/b.rate > b.rate/2:
		return graph.BadParam("drift_hz_per_s", "moves the carrier by more than half the rate in one sample")
	case b.LinewidthHz > b.rate:
		return graph.BadParam("linewidth_hz", "must be at most the rate, %s", units.Format(b.rate, "Hz"))
	case b.band > 1:
		return graph.BadParam("bandwidth", "must be at most the rate, %s", units.Format(b.rate, "Hz"))
	}
	if !b.RandomPhases {
		if _, err := b.paths(nil); err != nil {
			return err
		}
	}
	strongest := b.Paths[0]
	for _, p := range b.Paths {
		if p.GainDB > strongest.GainDB {
			strongest = p
		}
	}
	stretch := 1 + b.SFOPpm*1e-6
	b.Out.SetRatio(1, stretch)
	b.Out.SetRate(setup.Rate()) // the receiver takes its clock to be right
	b.Out.SetShift((b.Delay+strongest.Delay)/stretch + 0.5)
	return nil
}

// paths works out the complex gains. It needs env only for random phases.
func (b *link) paths(env *graph.Env) ([]channel.Path, error) {
	paths, apart := make([]channel.Path, len(b.Paths)), 0.0
	for i, p := range b.Paths {
		cycles, power := math.Mod(p.PhaseDeg, 360)/360, math.Pow(10, p.GainDB/10)
		if b.RandomPhases {
			cycles += env.Rand().Float64()
		}
		paths[i] = channel.Path{Delay: b.Delay + p.Delay, Gain: cmplx.Rect(math.Sqrt(power), 2*math.Pi*cycles)}
		apart += power
	}
	power := math.Pow(10, b.GainDB/10)
	if b.Normalize {
		together := channel.PowerGain(paths, b.band)
		if together < 1e-12*apart {
			return nil, errors.New("the paths cancel each other, so normalize cannot give them a gain of 1")
		}
		power /= together
	}
	for i := range paths {
		paths[i].Gain *= complex(math.Sqrt(power), 0)
	}
	return paths, nil
}

func (b *link) Run(env *graph.Env) error {
	paths, err := b.paths(env)
	if err != nil {
		return err
	}
	var carrier *nco.Oscillator
	if b.CFOHz != 0 || b.DriftHzPerS != 0 || b.LinewidthHz != 0 {
		carrier = nco.New(0, b.CFOHz/b.rate, b.DriftHzPerS/b.rate/b.rate)
	}
	if b.LinewidthHz != 0 {
		carrier.SetLinewidth(b.LinewidthHz/b.rate, env.Seed())
	}
	pump.Run(&b.In, channel.New(paths, b.SFOPpm*1e-6, carrier), &b.Out)
	return nil
}
