package fir_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// inPieces calls f on consecutive ranges that cover n items, both short and long.
func inPieces(n int, f func(from, to int)) {
	random := rand.New(rand.NewPCG(1, 2))
	for from, to := 0, 0; from < n; from = to {
		to = min(from+random.IntN(2<<random.IntN(10)), n)
		f(from, to)
	}
}

func convolve(x, taps []complex64) []complex64 {
	y := make([]complex64, len(x))
	for i := range y {
		var sum complex128
		for k, tap := range taps[:min(len(taps), i+1)] {
			sum += complex128(tap) * complex128(x[i-k])
		}
		y[i] = complex64(sum)
	}
	return y
}

func TestFilterIsAConvolutionHoweverItIsSplit(t *testing.T) {
	x := blocktest.Noise(6001, 1)
	for _, length := range []int{1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 33, 59, 64, 192, 193, 384, 385, 513, 4100} {
		for _, kind := range []string{"complex", "real", "sparse"} {
			taps := blocktest.Noise(length, 2)
			for i, tap := range taps {
				if kind == "real" {
					taps[i] = complex(real(tap), 0)
				} else if kind == "sparse" && i%1000 != 0 {
					taps[i] = 0
				}
			}
			want := convolve(x, taps)
			simdtest.EachTier(t, func(t *testing.T) {
				whole, pieces, filter := make([]complex64, len(x)), slices.Clone(x), fir.New(taps)
				fir.New(taps).Apply(whole, x)
				inPieces(len(x), func(from, to int) { filter.Apply(pieces[from:to], pieces[from:]) })
				if db := blocktest.ErrorDB(whole, want); db > -120 || !slices.Equal(whole, pieces) {
					t.Errorf("%d %s taps: error of %.0f dB; the same in pieces: %t", length, kind, db, slices.Equal(whole, pieces))
				}
			})
		}
	}
}

type stage interface {
	Push([]complex64)
	Finish()
	Ready() int64
	Pull([]complex64)
}

func run(s stage, x []complex64, split bool) (y []complex64) {
	drain := func() {
		ready := make([]complex64, s.Ready())
		s.Pull(ready[:len(ready)/3])
		s.Pull(ready[len(ready)/3:])
		y = append(y, ready...)
	}
	if split {
		inPieces(len(x), func(from, to int) { s.Push(x[from:to]); drain() })
	} else {
		s.Push(x)
	}
	s.Finish()
	drain()
	return y
}

func TestResamplerIsStuffingFilteringAndDropping(t *testing.T) {
	for _, c := range [][4]int{{3, 2, 141, 1001}, {2, 3, 97, 1000}, {1, 7, 301, 999}, {7, 1, 5, 300}, {1, 100, 9, 1001}, {16, 15, 161, 200}, {3, 2, 141, 1}, {1, 1, 501, 900}, {3, 2, 41, 4000}, {2, 15, 9, 20000}, {5, 7, 301, 1000}} {
		up, down, taps, x := c[0], c[1], fir.Lowpass(c[2], 0.1, 5), blocktest.Noise(c[3], 1)
		stuffed, wide := make([]complex64, len(x)*up+len(taps)/2), make([]complex64, len(taps))
		for i := range x {
			stuffed[i*up] = x[i]
		}
		for i, tap := range taps {
			wide[i] = complex(tap*float32(up), 0)
		}
		var want []complex64
		for group := range slices.Chunk(convolve(stuffed, wide)[len(taps)/2:], down) {
			want = append(want, group[0])
		}
		makers := []func() stage{func() stage { return fir.NewResampler(fir.NewBank(taps, up, down)) }}
		if up == down {
			makers = append(makers, func() stage { return fir.NewCentered(taps) })
		}
		simdtest.EachTier(t, func(t *testing.T) {
			for _, fresh := range makers {
				whole, pieces := run(fresh(), x, false), run(fresh(), x, true)
				if db := blocktest.ErrorDB(whole, want); db > -120 || !slices.Equal(whole, pieces) {
					t.Errorf("%v: error of %.0f dB; the same in pieces: %t", c, db, slices.Equal(whole, pieces))
				}
			}
		})
	}
}

func TestDesignMeetsItsAttenuation(t *testing.T) {
	for _, attenuation := range []float64{20, 40, 60, 72, 100, 120} {
		for _, band := range [][2]float64{{0.15, 1. / 30}, {0.25, 0.1}, {0.05, 0.01}, {0.225, 0.05}} {
			design := fir.Design{Cutoff: band[0], Transition: band[1], AttenuationDB: attenuation}
			taps, worst := design.Taps(), 0.0
			for f := design.Cutoff + design.Transition/2; f <= 0.5; f += design.Transition / 97 {
				var gain complex128
				for k, tap := range taps {
					gain += cmplx.Rect(float64(tap), 2*math.Pi*f*float64(k))
				}
				worst = max(worst, cmplx.Abs(gain))
			}
			if db := -20 * math.Log10(worst); db < attenuation || db > attenuation+8 {
				t.Errorf("%+v gives %.1f dB", design, db)
			}
		}
	}
}

func BenchmarkFilter(b *testing.B) {
	for _, length := range []int{64, 256, 384, 385, 4096, 65536} {
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			simdtest.EachTier(b, func(b *testing.B) {
				filter, src, dst := fir.NewReal(simd.Floats(blocktest.Noise(length, 1))[:length]), blocktest.Noise(8192, 2), make([]complex64, 8192)
				b.SetBytes(int64(len(src))) // so that MB/s reads as MS/s
				for b.Loop() {
					filter.Apply(dst, src)
				}
			})
		})
	}
}

func BenchmarkResampleThreeHalves(b *testing.B) {
	simdtest.EachTier(b, func(b *testing.B) {
		r, src, dst := fir.NewResampler(fir.NewBank(fir.Lowpass(141, 0.15, 7), 3, 2)), blocktest.Noise(8192, 2), make([]complex64, 16384)
		b.SetBytes(int64(len(src)))
		for b.Loop() {
			r.Push(src)
			r.Pull(dst[:r.Ready()])
		}
	})
}
