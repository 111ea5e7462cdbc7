package basic

import (
	"fmt"
	"math/big"
	"sync"

	"github.com/flowrun/flowrun/blocks/internal/pump"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fir"
)

type resample struct {
	In            graph.In[complex64]
	Out           graph.Out[complex64]
	Up            int64   `default:"1" min:"1" example:"3" doc:"samples out for every down in; the two rates themselves will do"`
	Down          int64   `default:"1" min:"1" example:"2" doc:"samples in for every up out"`
	Passband      float64 `default:"0.8" min:"0.1" max:"0.99" doc:"the share of the lower rate's band that passes unchanged"`
	AttenuationDB float64 `default:"72" min:"20" max:"120" unit:"dB" doc:"of images and aliases: everything beyond half the lower rate"`

	bank func() *fir.Bank
}

func init() {
	graph.Register("resample", `Changes the sample rate by up/down, with its own low-pass filter.
It adds no delay: output m is the input at m·down/up, and N samples become ⌈N·up/down⌉.`, &resample{})
}

func (b *resample) Check(*graph.Setup) error {
	ratio := big.NewRat(b.Up, b.Down)
	up, down := ratio.Num().Int64(), ratio.Denom().Int64()
	if up == down {
		return nil
	}
	edge := 0.5 / float64(max(up, down))
	design := fir.Design{Cutoff: edge * (1 + b.Passband) / 2, Transition: edge * (1 - b.Passband), AttenuationDB: b.AttenuationDB}
	if design.Length() > mostTaps {
		return fmt.Errorf("a ratio of %d/%d needs a filter of %.3g taps, and the limit is %d; choose a nearby simpler ratio, or resample in two steps",
			up, down, design.Length(), mostTaps)
	}
	b.bank = sync.OnceValue(func() *fir.Bank { return fir.NewBank(design.Taps(), int(up), int(down)) })
	b.Out.SetRatio(float64(up), float64(down))
	return nil
}

func (b *resample) Run(*graph.Env) error {
	if b.bank == nil {
		graph.Copy(&b.In, &b.Out, -1)
	} else {
		pump.Run(&b.In, fir.NewResampler(b.bank()), &b.Out)
	}
	return nil
}
