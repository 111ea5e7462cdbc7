package kic

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

// monitor notices when the model stops holding. A stop, a step in gain, and a jump in phase or
// delay all show as an error that is correlated with the estimate itself, or as taps that collapse;
// cumulative sums find either within a few tiles. A slower test catches a follower that does only harm.
type monitor struct {
	from     int64   // nothing before it is judged, so that every lock makes progress
	sudden   bool    // whether to test for sudden changes
	variance float64 // of a tile's correlation, while all is well
	gain     float64 // running power of the estimate over that of the reference
	suspects [3]suspicion
	benefit  float64 // energy removed
	weighed  int     // over so many samples
}

type suspicion struct {
	evidence float64
	since    int64
}

func newMonitor(start *fit, sudden bool) *monitor {
	return &monitor{
		from: start.at + int64(start.n), sudden: sudden,
		variance: start.spread(), gain: ratio(start.power, start.referencePower()),
	}
}

// check judges the last tile of the input d and its estimate, which start at sample at and are
// free of DC. It returns how much of them is good.
func (m *monitor) check(at int64, d, estimate []complex64, referencePower float64) (good int, lost bool) {
	const allowance, alarm = 1.5, 25 // standard deviations
	last := len(d) - tile
	index := at + int64(last)
	if index < m.from {
		return len(d), false
	}
	var sums [tileBlocks]blockSums
	measure(sums[:], estimate[last:], d[last:])
	cross, own, miss := total(sums[:])
	m.benefit, m.weighed = m.benefit+2*real(cross)+own, m.weighed+tile
	if m.weighed >= stretch {
		if m.benefit < 0 {
			return len(d), true
		}
		m.benefit, m.weighed = 0, 0
	}
	if !m.sudden || referencePower == 0 {
		return len(d), false
	}
	correlation := ratio(real(cross), math.Sqrt(own*miss*m.variance/(2*tile)))
	m.variance = max(m.variance*(1+(min(correlation*correlation, 9)-1)/256), 1)
	gain, collapse := own/(tile*referencePower), -alarm/4.0
	if gain < m.gain/8 {
		collapse = alarm / 2
	}
	m.gain += (min(gain, 2*m.gain) - m.gain) / 64
	for k, evidence := range [...]float64{correlation - allowance, -correlation - allowance, collapse} {
		s := &m.suspects[k]
		if s.evidence == 0 {
			s.since = index
		}
		if s.evidence = max(s.evidence+evidence, 0); s.evidence > alarm {
			return changePoint(d, estimate, int(max(s.since-4*tile, m.from, at)-at)), true
		}
	}
	return len(d), false
}

// changePoint is the sample, from low on, after which d is best explained by the estimate with the gain that it has at the end.
func changePoint(d, estimate []complex64, low int) int {
	last := len(d) - tile
	gain := simd.DotConj(d[last:], estimate[last:]) * complex(ratio(1, simd.Energy(estimate[last:len(d)])), 0)
	var sum, least float64
	point := low
	for i := low; i < len(d); i++ {
		if sum += norm32(d[i]-estimate[i]) - norm(complex128(d[i])-gain*complex128(estimate[i])); sum < least {
			least, point = sum, i+1
		}
	}
	return point
}
