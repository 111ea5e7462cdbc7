// Package ca holds the modulator and demodulator of constant-amplitude OFDM.
package ca

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ca"
)

// chipFormat is the parameters that both ends must agree on.
type chipFormat struct {
	Scheme string   `default:"delta" choices:"delta,leaky,cyclic,sigma_delta" doc:"delta is the paper's; leaky forgets wrong chips; cyclic and sigma_delta have a tenth of the EVM"`
	NIns   int      `default:"31" min:"0" max:"4095" example:"3" doc:"chips inserted between two OFDM samples"`
	Size   int      `default:"256" min:"2" max:"32768" unit:"samples" doc:"of an OFDM symbol, which has no prefix here"`
	Prefix int      `default:"16" min:"0" max:"32768" unit:"samples" doc:"cyclic prefix, counted in OFDM samples and sent as chips"`
	RMS    *float64 `min:"1e-3" max:"100" doc:"drive on each rail for a unit-power input; by default 0.433 for delta and leaky, 0.219 for cyclic, 0.3125 for sigma_delta"`
	Leak   *float64 `min:"0" max:"1" doc:"for leaky: factor on the sum per chip; by default 0.99 at n_ins 31, and the same per OFDM sample at others"`

	design ca.Design
}

func (p *chipFormat) check() error {
	const mostChips = 1 << 22
	scheme, ratio := ca.Scheme(p.Scheme), p.NIns+1
	p.design = ca.Design{Scheme: scheme, Size: p.Size, Ratio: ratio, RMS: ca.DefaultRMS(scheme), Leak: ca.DefaultLeak(scheme, ratio)}
	if p.RMS != nil {
		p.design.RMS = *p.RMS
	}
	switch {
	case p.Prefix > p.Size:
		return graph.BadParam("prefix", "must not exceed the size, %d", p.Size)
	case p.Size*ratio > mostChips:
		return graph.BadParam("n_ins", "may be %d at most for this size", mostChips/p.Size-1)
	case p.Leak != nil && scheme != ca.Leaky:
		return graph.BadParam("leak", "applies only to the scheme \"leaky\"")
	case p.Leak != nil:
		p.design.Leak = *p.Leak
	}
	return nil
}

func (p *chipFormat) prefixChips() int { return p.Prefix * p.design.Ratio }
func (p *chipFormat) symbolChips() int { return p.prefixChips() + p.design.Chips() }
