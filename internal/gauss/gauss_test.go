package gauss

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// No run of affordable length reaches the far tails, so the words that lead there are put in directly.
func TestTransformIsExactFromTheCentreToTheTails(t *testing.T) {
	random, words := rand.New(rand.NewPCG(1, 2)), []uint64{0, math.MaxUint64, 1 << 63, 1<<63 - 1}
	for len(words) < 4096 {
		word := random.Uint64()>>random.IntN(41) ^ random.Uint64N(1<<24)
		words = append(words, word, ^word)
	}
	simdtest.EachTier(t, func(t *testing.T) {
		x := make([]complex64, len(words))
		for i, word := range words {
			binary.LittleEndian.PutUint64(bytesOf(x[i:]), word)
		}
		transform(x, math.Sqrt2)
		for i, word := range words {
			want := cmplx.Rect(math.Sqrt(-2*math.Log((float64(word>>24)+0.5)/(1<<40))), 2*math.Pi*float64(word%(1<<24))/(1<<24))
			if !(cmplx.Abs(complex128(x[i])/want-1) < 6e-7) {
				t.Fatalf("word %016x gives %v, want %v", word, x[i], want)
			}
		}
		if real(x[0]) < 7.5 {
			t.Errorf("the tail ends at %v standard deviations", x[0])
		}
	})
}

func TestDistribution(t *testing.T) {
	x := make([]complex64, 1<<21)
	New([32]byte{1}).Fill(x, 2)
	parts := simd.Floats(x)
	for _, sigmas := range []float64{-4.5, -3, -1, 0, 0.5, 2, 4} {
		above := 0.0
		for _, v := range parts {
			if float64(v) > sigmas {
				above++
			}
		}
		p, n := math.Erfc(sigmas/math.Sqrt2)/2, float64(len(parts))
		if math.Abs(above-p*n) > 4*math.Sqrt(n*p*(1-p)) {
			t.Errorf("%v values lie above %v, want %.0f", above, sigmas, p*n)
		}
	}
	for _, lag := range []int{1, 8, 16, 128, 1024} {
		if r := cmplx.Abs(simd.DotConj(x[lag:], x)) / simd.Energy(x); r > 4/math.Sqrt(float64(len(x))) {
			t.Errorf("correlation of %.1e at lag %d", r, lag)
		}
	}
}

func TestStreamIsTheSameInPieces(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		whole, pieces, reals := make([]complex64, 9000), make([]complex64, 9000), make([]float32, 9000)
		New([32]byte{}).Fill(whole, 2)
		complexSource, realSource := New([32]byte{}), New([32]byte{})
		for from, n := 0, 0; from < len(pieces); from, n = from+n, n*3/2+1 {
			to := min(from+n, len(pieces))
			complexSource.Fill(pieces[from:to], 2)
			realSource.FillReal(reals[from:to], 1)
		}
		if !slices.Equal(pieces, whole) || !slices.Equal(reals, simd.Floats(whole)[:len(reals)]) {
			t.Error("the pieces differ from the whole")
		}
	})
}

func BenchmarkFill(b *testing.B) {
	simdtest.EachTier(b, func(b *testing.B) {
		source, x := New([32]byte{}), make([]complex64, 8192)
		b.SetBytes(int64(len(x))) // so that MB/s reads as MS/s
		for b.Loop() {
			source.Fill(x, 1)
		}
	})
}
