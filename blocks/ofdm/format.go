// Package ofdm holds the blocks of an OFDM link: modulators, frame finder, demodulators and equalisers.
package ofdm

import (
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

// frameFormat is the parameters that all blocks of one link must agree on.
type frameFormat struct {
	Size          int   `default:"256" min:"8" max:"32768" doc:"FFT length"`
	Prefix        int   `default:"16" min:"0" max:"32768" unit:"samples" doc:"cyclic prefix"`
	Carriers      int   `default:"192" min:"4" max:"32766" doc:"carriers in use, half on each side of an empty DC carrier"`
	Pilots        int   `default:"32" min:"0" max:"32766" doc:"BPSK pilots, spread evenly with one at each edge"`
	PilotCarriers []int `min:"-16384" max:"16384" doc:"the pilots' signed carrier numbers, in place of an even spread"`
	Symbols       int   `default:"5000" min:"1" max:"1048576" example:"6" doc:"symbols in a frame, with the training"`
	Training      int   `default:"1" min:"0" max:"64" doc:"known BPSK symbols at the start of a frame"`

	format ofdm.Format
}

func (p *frameFormat) check() error {
	switch {
	case p.Carriers%2 != 0 || p.Carriers >= p.Size:
		return graph.BadParam("carriers", "must be even and less than the size, %d", p.Size)
	case p.Prefix > p.Size:
		return graph.BadParam("prefix", "must not exceed the size, %d", p.Size)
	case p.Symbols <= p.Training:
		return graph.BadParam("symbols", "must be more than the %d of training", p.Training)
	case p.Symbols*(p.Size+p.Prefix) > graph.MaxItems:
		return graph.BadParam("symbols", "a frame may have %d samples at most, which is %d symbols", graph.MaxItems, graph.MaxItems/(p.Size+p.Prefix))
	}
	layout := ofdm.Layout{Size: p.Size, Prefix: p.Prefix, Carriers: ofdm.AroundDC(p.Carriers)}
	pilots, err := p.pilotPositions(layout)
	if err != nil {
		return err
	}
	p.format = ofdm.NewFormat(layout, p.Symbols, p.Training, pilots)
	return nil
}

func (p *frameFormat) pilotPositions(layout ofdm.Layout) (positions []int, err error) {
	if len(p.PilotCarriers) == 0 {
		if p.Pilots >= p.Carriers {
			return nil, graph.BadParam("pilots", "%d leave no room for data on %d carriers", p.Pilots, p.Carriers)
		}
		return ofdm.Spread(p.Pilots, p.Carriers), nil
	}
	for _, k := range slices.Sorted(slices.Values(p.PilotCarriers)) {
		at, inUse := slices.BinarySearch(layout.Carriers, k)
		if !inUse || len(positions) > 0 && positions[len(positions)-1] == at {
			return nil, graph.BadParam("pilot_carriers", "%d is repeated, or not among the carriers ±1 to ±%d", k, p.Carriers/2)
		}
		positions = append(positions, at)
	}
	if len(positions) == p.Carriers {
		return nil, graph.BadParam("pilot_carriers", "leave no room for data")
	}
	return positions, nil
}

// receiverFormat adds what finding and demodulating a frame need.
type receiverFormat struct {
	frameFormat
	MaxCFOCarriers float64 `default:"1" min:"0" max:"16" doc:"largest carrier offset, in carrier spacings (25 kHz at 6.5 MS/s and size 256)"`
}

func (p *receiverFormat) check() error {
	if err := p.frameFormat.check(); err != nil {
		return err
	}
	if p.Training == 0 {
		return graph.BadParam("training", "a receiver needs at least one training symbol")
	}
	return nil
}
