package kic

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// monitor notices when the model stops holding. A stop, a step in gain, and a jump in
// phase or delay all show as an error that is correlated with the estimate itself, which a
// cumulative sum finds within a few tiles. A slower test catches a follower that does only harm.
type monitor struct {
	from      int64   // nothing before it is judged, so that every lock makes progress
	sudden    bool    // whether to test for sudden changes
	variance  float64 // of a tile's correlation, while all is well
	sides     [2]side // too much gain, too little
	benefit   float64 // energy removed
	benefitOf int     // samples
}

type side struct {
	evidence float64
	since    int64
}

// check takes the next input and estimate, without DC, and returns how much of them is good.
func (m *monitor) check(at int64, d, estimate []complex64) (good int, lost bool) {
	const allowance, alarm = 1.5, 25 // standard deviations
	var sums [tileBlocks]blockSums
	for i := 0; i+tile <= len(d); i += tile {
		measure(sums[:], estimate[i:], d[i:])
		cross, own, miss := total(sums[:])
		index := at + int64(i)
		if index < m.from {
			continue
		}
		m.benefit, m.benefitOf = m.benefit+2*real(cross)+own, m.benefitOf+tile
		if m.benefitOf >= stretch {
			if m.benefit < 0 {
				return i + tile, true
			}
			m.benefit, m.benefitOf = 0, 0
		}
		if !m.sudden {
			continue
		}
		x := ratio(real(cross), math.Sqrt(own*miss*m.variance/(2*tile)))
		m.variance = max(m.variance*(1+(min(x*x, 9)-1)/256), 1)
		for k, sign := range [2]float64{-1, 1} {
			s := &m.sides[k]
			if s.evidence == 0 {
				s.since = index
			}
			if s.evidence = max(s.evidence+sign*x-allowance, 0); s.evidence > alarm {
				return changePoint(d[:i+tile], estimate, max(int(s.since-at)-tile, int(m.from-at), 0)), true
			}
		}
	}
	return len(d), false
}

// changePoint is the sample, from low on, after which d is best explained by the estimate with the gain that it has at the end.
func changePoint(d, estimate []complex64, low int) int {
	last := len(d) - tile
	gain := simd.DotConj(d[last:], estimate[last:]) * complex(ratio(1, simd.Energy(estimate[last:len(d)])), 0)
	if cmplx.IsNaN(gain) {
		gain = 0
	}
	var sum, least float64
	point := low
	for i := low; i < len(d); i++ {
		if sum += norm32(d[i]-estimate[i]) - norm(complex128(d[i])-gain*complex128(estimate[i])); sum < least {
			least, point = sum, i+1
		}
	}
	return point
}
