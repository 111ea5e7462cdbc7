package fft_test

import (
	"fmt"
	"slices"
	"testing"

	oracle "github.com/mjibson/go-dsp/fft"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

func TestAgreesWithAnIndependentTransform(t *testing.T) {
	sizes := []int{100, 127, 1000, 1200, 1536, 4097}
	for n := range 35 {
		sizes = append(sizes, n+1)
	}
	for n := 64; n <= 1<<16; n *= 2 {
		sizes = append(sizes, n)
	}
	for _, n := range sizes {
		x, wide, forward := blocktest.Noise(n+1, 1)[1:], make([]complex128, n), make([]complex64, n)
		for i := range x {
			wide[i] = complex128(x[i])
		}
		for i, bin := range oracle.FFT(wide) {
			forward[i] = complex64(bin)
		}
		inverse := slices.Clone(forward)
		slices.Reverse(inverse[1:])
		simdtest.EachTier(t, func(t *testing.T) {
			plan := fft.New(n)
			for i, transform := range []func(dst, src []complex64){plan.Forward, plan.Inverse} {
				src, apart := append(slices.Clone(x), 7), make([]complex64, n+1)
				transform(apart, src)
				if db := blocktest.ErrorDB(apart[:n], [][]complex64{forward, inverse}[i]); db > -125 {
					t.Errorf("size %d, direction %d: error of %.0f dB", n, i, db)
				}
				if !slices.Equal(src[:n], x) || apart[n] != 0 {
					t.Errorf("size %d: wrote to the source, or past the end", n)
				}
				if transform(src, src); !slices.Equal(src[:n], apart[:n]) || src[n] != 7 {
					t.Errorf("size %d: differs in place", n)
				}
			}
		})
	}
}

func BenchmarkForward(b *testing.B) {
	for _, n := range []int{64, 256, 1024, 1200, 65536} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			simdtest.EachTier(b, func(b *testing.B) {
				plan, src, dst := fft.New(n), blocktest.Noise(n, 1), make([]complex64, n)
				for b.Loop() {
					plan.Forward(dst, src)
				}
			})
		})
	}
}
