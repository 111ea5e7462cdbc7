package kic

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

// monitor notices when the model stops holding. A stop, a step in gain, and a jump in phase or
// delay all show as an error that is correlated with the estimate itself, or as taps that collapse;
// cumulative sums find either within a few tiles. A slower test catches a follower that does only harm.
type monitor struct {
	from     int64 // nothing before it is judged, so that every lock makes progress
	method   Method
	variance float64 // of a tile's correlation, while all is well
	gain     float64 // running power of the estimate over that of the reference
	suspects [5]suspicion
	benefit  float64 // energy removed
	weighed  int     // over so many samples
}

type suspicion struct {
	evidence float64
	since    int64
}

func newMonitor(start *fit, method Method) *monitor {
	return &monitor{
		from: start.at + int64(start.n), method: method,
		variance: start.colour, gain: ratio(start.power, start.referencePower()),
	}
}

// check judges the tile at index by its estimate, a, and error, b. If the lock is lost, that happened at since or later.
func (m *monitor) check(index int64, sums moments, referencePower float64) (since int64, lost bool) {
	const allowance, alarm = 1.5, 25 // standard deviations
	if index < m.from {
		return 0, false
	}
	cross, own, miss := sums.cross, sums.a, sums.b
	m.benefit, m.weighed = m.benefit+2*real(cross)+own, m.weighed+tile
	if m.weighed >= stretch {
		if m.benefit < 0 {
			return index + tile, true
		}
		m.benefit, m.weighed = 0, 0
	}
	if m.method == NLMS || referencePower == 0 { // NLMS lags by design
		return 0, false
	}
	correlation := ratio(real(cross), math.Sqrt(own*miss*m.variance/(2*tile)))
	m.variance = max(m.variance*(1+(min(correlation*correlation, 9)-1)/256), 1)
	gain, collapse := own/(tile*referencePower), -alarm/4.0
	if gain < m.gain/8 {
		collapse = alarm / 2
	}
	m.gain += (min(gain, 2*m.gain) - m.gain) / 64
	// A small step takes a sum with less allowance. VSS needs none: it follows such a step, and its own noise would pass for one.
	const slowAllowance, slowWeight = 0.3, 0.6
	small := correlation
	if m.method == VSS {
		small = 0
	}
	for k, evidence := range [...]float64{
		correlation - allowance, -correlation - allowance,
		slowWeight * (small - slowAllowance), slowWeight * (-small - slowAllowance), collapse,
	} {
		s := &m.suspects[k]
		if s.evidence == 0 {
			s.since = index
		}
		if s.evidence = max(s.evidence+evidence, 0); s.evidence > alarm {
			return max(s.since-4*tile, m.from), true
		}
	}
	return 0, false
}

// changePoint is the sample after which the input is best explained by the estimate with the gain that it has at the end.
func changePoint(in, estimate []complex64, dc complex64) (point int) {
	var cross complex128
	var own, sum, least float64
	for i := max(len(in)-tile, 0); i < len(in); i++ {
		cross, own = cross+complex128((in[i]-dc)*simd.Conj(estimate[i]-dc)), own+norm32(estimate[i]-dc)
	}
	gain := complex64(cross * complex(ratio(1, own), 0))
	for i, x := range in {
		if sum += norm32(x-estimate[i]) - norm32(x-dc-gain*(estimate[i]-dc)); sum < least {
			least, point = sum, i+1
		}
	}
	return point
}
