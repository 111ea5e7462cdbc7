package modem

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/cfo"
	"github.com/flowrun/flowrun/internal/simd"
)

type mooseEstimator struct {
	In  graph.In[complex64]  `doc:"frames that start with the preamble"`
	Out graph.Out[complex64] `writes:"noise,cfo_variance,phase_age" doc:"the payload, with offset, phase and gain removed"`
	preambleFormat
	AssumeHz      *float64 `unit:"Hz" min:"-1e12" max:"1e12" doc:"remove this offset in place of the estimate"`
	AssumeErrorHz float64  `unit:"Hz" min:"0" max:"1e12" doc:"with assume_hz: the rms error to report"`

	CFOHz    graph.Mean     `unit:"Hz" doc:"offset removed, if the rate is known"`
	Step     graph.Mean     `unit:"rad" doc:"the same as a phase step per period"`
	Variance graph.Mean     `unit:"rad²" doc:"the variance that it reports for the error of that step"`
	SNRDB    graph.Decibels `name:"snr_db" doc:"of the preamble"`

	radPerHz float64 // per period; 0 if the rate is unknown
}

func init() {
	graph.Register("moose_estimator", `Estimates and removes the carrier offset of each frame from its repeated preamble.
The phase step per period is the angle of Σ conj(r[i])·r[i+period], so offsets up to ±rate/(2·period) are unambiguous. Its error has the
variance (1 + 1/2γ)/(period·γ) at the SNR γ. Phase and gain come from the known cycle, as for a flat channel, and hold at the middle of the preamble.
The payload's first sample gets three tags for the demappers: noise (total variance), cfo_variance (in rad² per sample²) and phase_age (samples).`,
		&mooseEstimator{})
}

func (b *mooseEstimator) Check(setup *graph.Setup) error {
	if err := b.prepare(); err != nil {
		return err
	}
	rate := setup.Rate()
	if b.AssumeHz != nil {
		rate = setup.NeedRate()
	}
	if rate > 0 {
		b.radPerHz = 2 * math.Pi * float64(b.Period) / rate
	}
	b.Out.SetShift(-b.length())
	return nil
}

func (b *mooseEstimator) Run(env *graph.Env) error {
	cycles := b.In.Exactly(2 * b.Period)
	if len(cycles) < 2*b.Period {
		if len(cycles) > 0 {
			env.Notice("dropped input that is shorter than the preamble of %d samples", 2*b.Period)
		}
		return nil
	}
	estimate := cfo.Moose(cycles[:b.Period], cycles[b.Period:])
	if b.AssumeHz != nil {
		spread := b.AssumeErrorHz * b.radPerHz
		estimate.Step, estimate.Variance = *b.AssumeHz*b.radPerHz, spread*spread
	}
	period := float64(b.Period)
	step, middle := estimate.Step/period, period-0.5
	gain := cfo.Gain(cycles, b.Cycle, step)
	power := real(gain * cmplx.Conj(gain))
	if power > 0 && !math.IsInf(power, 0) {
		b.Step.Add(estimate.Step, 1)
		b.CFOHz.Add(estimate.Step/b.radPerHz, 1)
		b.Variance.Add(estimate.Variance, 1)
		b.SNRDB.Add(power*simd.Energy(b.Cycle)/period, estimate.Noise)
		b.Out.Tag(graph.Tag{Key: tagNoise, Value: estimate.Noise / power})
		b.Out.Tag(graph.Tag{Key: tagCFOVariance, Value: estimate.Variance / (period * period)})
		b.Out.Tag(graph.Tag{Key: tagPhaseAge, Value: b.length() - middle})
	} else {
		env.Notice("a preamble is silent or not finite; its payload passes uncorrected")
		step, gain = 0, 1
	}

	for left := b.Gap; left > 0 && b.In.Available() > 0; {
		left -= int64(len(b.In.Take(int(left))))
	}
	for src := b.In.Exactly(window); src != nil; src = b.In.Exactly(window) {
		dst := b.Out.Buffer(len(src))
		simd.Rotate(dst, src, -step*(float64(b.In.Index()-int64(len(src)))-middle), -step)
		simd.Scale(dst, dst, complex64(1/gain))
		b.Out.Send(len(src))
	}
	return nil
}
