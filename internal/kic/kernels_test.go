package kic

import (
	"math"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	a, b := blocktest.Noise(2000, 1), blocktest.Noise(2000, 2)
	// Each returns all the memory that it could have written, with a guard at the end.
	kernels := map[string]func(n int, a, b []complex64) []complex64{
		"spin": func(n int, a, b []complex64) []complex64 {
			dst, knots := make([]complex64, n*block+8), make([]knot, n)
			for i := range knots {
				knots[i] = knot{b[2*i], b[2*i+1] / 16}
			}
			spin(dst, (*[block]complex64)(a), knots)
			return dst
		},
		"measure": func(n int, a, b []complex64) (all []complex64) {
			sums := make([]blockSums, n+1)
			measure(sums[:n], a, b)
			for _, s := range sums {
				all = append(all, s.cross, complex(s.own, s.miss))
			}
			return all
		},
		"compare": func(n int, a, b []complex64) []complex64 {
			m := compare(a[:n], b)
			return []complex64{complex64(m.cross), complex64(complex(m.a, m.b)), complex64(m.sumB)}
		},
		"correlate": func(n int, a, b []complex64) []complex64 {
			dst := make([]complex64, 3*lagGroup)
			correlate(dst[:2*lagGroup], a, b[:n])
			return dst
		},
		"adapt": func(n int, a, b []complex64) []complex64 {
			z, w := make([]complex64, 45), make([]complex64, roundUp(n, lagGroup)+8)
			copy(w[:n], b[100:])
			adapt(z[:37], b, a, w[:n], 0.3/float32(n))
			return slices.Concat(z, w)
		},
		"peakPower": func(n int, a, _ []complex64) []complex64 {
			x := slices.Clone(a[:n+1])
			x[n/2], x[n] = complex(float32(math.NaN()), 0), 100
			return []complex64{complex(peakPower(x[:n]), 1)}
		},
	}
	simdtest.EachTier(t, func(t *testing.T) {
		for name, kernel := range kernels {
			for n := 1; n <= 51; n++ {
				var want []complex64
				simdtest.Plain(func() { want = kernel(n, a[n%9:], b[n%5:]) })
				if db := blocktest.ErrorDB(kernel(n, a[n%9:], b[n%5:]), want); db > -115 {
					t.Errorf("%s of %d in %s is off by %.0f dB", name, n, simd.Tier(), db)
				}
			}
		}
	})
}
