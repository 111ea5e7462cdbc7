package modem

import (
	"iter"
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/cfo"
	"github.com/flowrun/flowrun/internal/constellation"
)

// The tags by which an estimator tells a demapper what errors it has left.
const (
	tagNoise       = "noise"        // total variance from here on
	tagCFOVariance = "cfo_variance" // of the residual offset from here on, (rad per item)²
	tagPhaseAge    = "phase_age"    // the phase was last measured so many items before this one
)

// noiseLevel is the parameter that overrides the noise tag.
type noiseLevel struct {
	SNRDB *float64 `name:"snr_db" min:"-100" max:"120" unit:"dB" doc:"Es/N0; by default from the noise tag, or else measured from the decisions"`
}

// phaseError is the parameter that overrides the other two.
type phaseError struct {
	PhaseRad *float64 `min:"0" max:"10" unit:"rad" doc:"a fixed rms phase error; by default it grows as the estimator's tags say, or else is measured"`
}

// belief gathers what parameters and tags say of the errors.
type belief struct {
	noiseLevel
	phaseError
	set *constellation.Constellation

	noise, drift float64
	origin       float64 // the index at which the phase was measured
	hasNoise     bool
	hasDrift     bool
	decided      []complex64
}

// hear takes in a tag, and reports whether it starts a new phase reference.
func (b *belief) hear(tag graph.Tag) bool {
	if !(tag.Value >= 0 && tag.Value < 1e30) {
		return false
	}
	switch tag.Key {
	case tagNoise:
		b.noise, b.hasNoise = tag.Value, true
	case tagCFOVariance:
		b.drift, b.hasDrift = tag.Value, true
	case tagPhaseAge:
		b.origin = float64(tag.Index) - tag.Value
	}
	return tag.Key == tagPhaseAge
}

// told is the residual from the given index on, with 0 for what nobody has said.
func (b *belief) told(index int64) (r cfo.Residual) {
	if b.SNRDB != nil {
		r.Noise = b.set.Power() * math.Pow(10, -*b.SNRDB/10)
	} else if b.hasNoise {
		r.Noise = max(b.noise, cfo.LeastNoise*b.set.Power())
	}
	if b.PhaseRad != nil {
		r.Phase = *b.PhaseRad * *b.PhaseRad
	} else {
		r.Drift, r.Age = b.drift, float64(index)-b.origin
	}
	return r
}

// residual is told, with the rest measured from the cells.
func (b *belief) residual(index int64, cells []complex64) cfo.Residual {
	r, knowsPhase := b.told(index), b.hasDrift || b.PhaseRad != nil
	if r.Noise > 0 && knowsPhase {
		return r
	}
	b.decided = append(b.decided[:0], cells...)
	b.set.Decide(b.decided, cells)
	measured := cfo.Measure(cells, b.decided)
	if r.Noise == 0 {
		r.Noise = max(measured.Noise, cfo.LeastNoise*b.set.Power())
	}
	if !knowsPhase {
		r.Phase = measured.Phase
	}
	return r
}

// stretch is a run of cells to which the same tags apply.
type stretch struct {
	cells []complex64
	index int64
	fresh bool // it starts with a new phase reference
}

// window is the number of cells that one measurement covers. Windows are fixed by index, so chunking changes nothing.
const window = 4096

// stretches yields the input in windows, split where a tag changes the belief.
func (b *belief) stretches(in *graph.In[complex64]) iter.Seq[stretch] {
	return func(yield func(stretch) bool) {
		for cells := in.Exactly(window); cells != nil; cells = in.Exactly(window) {
			rest := stretch{cells: cells, index: in.Index() - int64(len(cells))}
			for _, tag := range in.Tags() {
				if n := tag.Index - rest.index; n > 0 && (tag.Key == tagNoise || tag.Key == tagCFOVariance || tag.Key == tagPhaseAge) {
					if !yield(stretch{rest.cells[:n], rest.index, rest.fresh}) {
						return
					}
					rest = stretch{cells: rest.cells[n:], index: tag.Index}
				}
				rest.fresh = b.hear(tag) || rest.fresh
			}
			if !yield(rest) {
				return
			}
		}
	}
}
