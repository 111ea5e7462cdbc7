package simd_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

const factor = 0.6 - 1.3i

func onFloats(f func(dst, a, b []float32)) func(dst, a, b []complex64) {
	return func(dst, a, b []complex64) { f(simd.Floats(dst), simd.Floats(a), simd.Floats(b)) }
}

var kernels = map[string]struct {
	run  func(dst, a, b []complex64)
	want func(a, b complex128) complex128
}{
	"Add":         {simd.Add, func(a, b complex128) complex128 { return a + b }},
	"Sub":         {simd.Sub, func(a, b complex128) complex128 { return a - b }},
	"Mul":         {simd.Mul, func(a, b complex128) complex128 { return a * b }},
	"MulConj":     {simd.MulConj, func(a, b complex128) complex128 { return a * cmplx.Conj(b) }},
	"Scale":       {func(dst, _, b []complex64) { simd.Scale(dst, b, factor) }, func(_, b complex128) complex128 { return b * factor }},
	"AddScaled":   {func(dst, a, b []complex64) { simd.AddScaled(dst, a, b, factor) }, func(a, b complex128) complex128 { return a + b*factor }},
	"MulFloats":   {onFloats(simd.MulFloats), func(a, b complex128) complex128 { return complex(real(a)*real(b), imag(a)*imag(b)) }},
	"ScaleFloats": {onFloats(func(dst, _, b []float32) { simd.ScaleFloats(dst, b, 0.3) }), func(_, b complex128) complex128 { return b * 0.3 }},
}

func TestKernelsAtEveryLengthAndOffset(t *testing.T) {
	a, b := blocktest.Noise(80, 1), blocktest.Noise(80, 2)
	simdtest.EachTier(t, func(t *testing.T) {
		for name, kernel := range kernels {
			whole := make([]complex64, len(a))
			kernel.run(whole, a, b)
			for i, got := range whole {
				if want := kernel.want(complex128(a[i]), complex128(b[i])); !(cmplx.Abs(complex128(got)-want) < 1e-6) {
					t.Fatalf("%s: item %d is %v, want %v", name, i, got, want)
				}
			}
			for from := range 9 {
				for to := from; to < 70; to++ {
					got, want := slices.Clone(a), slices.Clone(a)
					kernel.run(got[from:to], got[from:], b[from:])
					if copy(want[from:to], whole[from:]); !slices.Equal(got, want) {
						t.Fatalf("%s in place on [%d:%d] differs, inside or outside", name, from, to)
					}
				}
			}
		}
	})
}

func TestShortSourcePanics(t *testing.T) {
	for name, kernel := range kernels {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s read past its source", name)
				}
			}()
			x := make([]complex64, 20)
			kernel.run(x, x, x[:19])
		}()
	}
}

func TestOddNumberOfFloats(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		x := []float32{1, 2, 3, 4}
		if simd.AddFloats(x[:3], x, x); !slices.Equal(x, []float32{2, 4, 6, 4}) {
			t.Errorf("got %v", x)
		}
	})
}

func TestSumsKeepDoublePrecisionAndRange(t *testing.T) {
	a, b := blocktest.Noise(70, 1), blocktest.Noise(71, 2)[1:]
	simd.Scale(a, a, 1e30)
	simdtest.EachTier(t, func(t *testing.T) {
		var dot, dotConj, energy complex128
		for n := range a {
			for i, pair := range [][2]complex128{
				{simd.Dot(a[:n], b), dot}, {simd.DotConj(a[:n], b), dotConj}, {complex(simd.Energy(a[:n]), 0), energy},
			} {
				if !(cmplx.Abs(pair[0]-pair[1]) <= 1e-13*cmplx.Abs(pair[1])) {
					t.Fatalf("sum %d of %d items is %v, want %v", i, n, pair[0], pair[1])
				}
			}
			x, y := complex128(a[n]), complex128(b[n])
			dot, dotConj, energy = dot+x*y, dotConj+x*cmplx.Conj(y), energy+x*cmplx.Conj(x)
		}
	})
}

func TestTurnAndRotate(t *testing.T) {
	src, random := blocktest.Noise(20001, 1), rand.New(rand.NewPCG(1, 2))
	angles := []uint64{0, 1 << 62, 1 << 63, 3 << 62, 1<<62 - 1, 3<<62 - 1, math.MaxUint64}
	for len(angles) < len(src) {
		angles = append(angles, random.Uint64())
	}
	simdtest.EachTier(t, func(t *testing.T) {
		got := make([]complex64, len(src))
		compare := func(angle func(i int) float64) {
			t.Helper()
			for i, x := range src {
				if want := complex128(x) * cmplx.Rect(1, angle(i)); !(cmplx.Abs(complex128(got[i])/want-1) < 5e-7) {
					t.Fatalf("item %d is %v, want %v", i, got[i], want)
				}
			}
		}
		simd.Turn(got, src, angles)
		compare(func(i int) float64 { return float64(angles[i]) * 2 * math.Pi / (1 << 64) })
		for _, step := range []float64{1e-7, -0.3, math.Pi, 7} {
			simd.Rotate(got, src, -1000.5, step)
			compare(func(i int) float64 { return -1000.5 + step*float64(i) })
		}
	})
}

func BenchmarkScale(b *testing.B) {
	x := blocktest.Noise(8192, 1)
	simdtest.EachTier(b, func(b *testing.B) {
		b.SetBytes(int64(len(x))) // so that MB/s reads as MS/s
		for b.Loop() {
			simd.Scale(x, x, 1i)
		}
	})
}
