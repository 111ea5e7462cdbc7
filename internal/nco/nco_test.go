package nco

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestPhaseHoldsOverLongRuns(t *testing.T) {
	const n = 25_000_000
	for _, c := range []struct{ phase, frequency, drift float64 }{{0, 1e-8, 0}, {-0.3, -0.4999, 0}, {0.1, 1e-3, -1e-18}, {0, 0, 1.2e-13}} {
		o := New(c.phase, c.frequency, c.drift)
		for range n / 500 {
			o.advance(o.angles[:500])
		}
		got := []complex64{1}
		o.Mix(got, got)
		want := cmplx.Rect(1, 2*math.Pi*(c.phase+c.frequency*n+c.drift*n*n/2))
		if !(cmplx.Abs(complex128(got[0])-want) < 1e-6) {
			t.Errorf("%+v: sample %d is %v, want %v", c, n, got[0], want)
		}
	}
}
