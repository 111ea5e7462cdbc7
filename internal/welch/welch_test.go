package welch

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
)

func TestPeriodogramsMatchTheDefinition(t *testing.T) {
	for _, size := range []int{8, 15} {
		x := blocktest.Noise(50, 1)
		x[49] = complex(float32(math.NaN()), 0)
		var starts, want []int64
		for start := 0; start+size < len(x); start += (size + 1) / 2 {
			want = append(want, int64(start))
		}
		receive := func(start int64, power []float64) {
			starts = append(starts, start)
			for bin, got := range power {
				var sum complex128
				for i, z := range x[start:][:size] {
					hann := math.Pow(math.Sin(math.Pi*float64(i)/float64(size)), 2)
					sum += complex128(z) * cmplx.Rect(hann, -2*math.Pi*float64((bin-size/2)*i)/float64(size))
				}
				if direct := math.Pow(cmplx.Abs(sum), 2) / (0.375 * float64(size)); math.Abs(got-direct) > 1e-5 {
					t.Fatalf("size %d, segment at %d, bin %d: %g, want %g", size, start, bin, got, direct)
				}
			}
		}
		e := New(size, "hann")
		for piece := range slices.Chunk(x, 7) {
			e.Add(piece, receive)
		}
		if e.End(receive); !slices.Equal(starts, want) {
			t.Errorf("size %d: segments at %v, want %v", size, starts, want)
		}
	}
}
