package interp_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/interp"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

func tone(n int, frequency, start, step float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, 2*math.Pi*frequency*(start+step*float64(i))))
	}
	return x
}

func TestAccuracyAcrossTheBand(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		for _, c := range []struct {
			length             int
			beta, edge, wantDB float64
		}{{24, 8, 0.39, -70}, {40, 8.6, 0.43, -80}, {12, 5, 0.3, -45}} {
			table, got, taps := interp.New(c.length, c.beta), make([]complex64, 300), make([]float32, c.length)
			for f := -c.edge; f < c.edge+1e-9; f += c.edge / 20 {
				src := tone(700, f, 0, 1)
				for _, step := range []float64{1, 1.00317, 0.37, 2.01} {
					table.Resample(got, src, 30.3, step)
					if db := blocktest.ErrorDB(got, tone(len(got), f, 30.3, step)); db > c.wantDB {
						t.Fatalf("%d taps, frequency %.3f, step %v: error of %.1f dB", c.length, f, step, db)
					}
				}
				for _, fraction := range []float64{0, 0.777, 1} {
					table.Taps(taps, fraction)
					fir.Slide(got, src[30-table.Before():], taps)
					if db := blocktest.ErrorDB(got, tone(len(got), f, 30+fraction, 1)); db > c.wantDB {
						t.Fatalf("%d taps, frequency %.3f, fraction %v: error of %.1f dB", c.length, f, fraction, db)
					}
				}
			}
		}
	})
}

func TestOutsideReadsAsZeros(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		table := interp.New(20, 7)
		for _, n := range []int{0, 1, 19, 20, 21, 90} {
			src, got, want := blocktest.Noise(n, 1), blocktest.Noise(200, 2), make([]complex64, 200)
			table.Resample(got, src, -40.25, 0.875)
			table.Resample(want, slices.Concat(make([]complex64, 100), src, make([]complex64, 200)), 59.75, 0.875)
			if !slices.Equal(got, want) {
				t.Errorf("%d samples differ from the same with zeros around them", n)
			}
		}
		got := []complex64{1}
		if table.Resample(got, []complex64{1, 1}, math.NaN(), 1); got[0] != 0 {
			t.Errorf("no position gives %v", got)
		}
	})
}

func BenchmarkResample(b *testing.B) {
	simdtest.EachTier(b, func(b *testing.B) {
		table, src, dst := interp.New(40, 8.6), blocktest.Noise(8300, 1), make([]complex64, 8192)
		b.SetBytes(int64(len(dst))) // so that MB/s reads as MS/s
		for b.Loop() {
			table.Resample(dst, src, 30.3, 1+2e-6)
		}
	})
}
