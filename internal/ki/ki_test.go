package ki_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"golang.org/x/crypto/chacha20"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/ki"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// These are the values of docs/keyed-waveform.md, from a separate implementation of that page.
// Users' recordings depend on them: if this test fails, the code is wrong.
func TestGoldenValues(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		for _, c := range []struct {
			key       string
			nonce     uint64
			bandwidth float64
			index     int64
			want      complex128
		}{
			{"demo", 0, 5 / 6.5, 0, -0.0623985 + 0.1204896i},
			{"demo", 0, 5 / 6.5, 1, -0.3523288 + 0.9596801i},
			{"demo", 0, 5 / 6.5, -1000, 0.5220865 - 0.1395389i},
			{"demo", 0, 5 / 6.5, 34359738368, 0.9314128 - 1.0018809i},
			{"demo", 7, 1, 0, -0.6241755 + 0.5737842i},
			{"clé", 1099511627777, 0.01, 1000000000000000, -0.3725851 + 0.3846438i},
		} {
			got := make([]complex64, 1)
			if ki.New([]byte(c.key), c.nonce, c.bandwidth).Fill(got, c.index); !(cmplx.Abs(complex128(got[0])-c.want) < 2e-6) {
				t.Errorf("%+v: got %v", c, got[0])
			}
		}
	})
}

// slowTwin follows the definition step by step, in float64.
func slowTwin(t *testing.T, secret string, nonce uint64, b float64, start int64, count int) []complex64 {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("flowrun ki_generator"))
	key, half := mac.Sum(nil), int(32/b)
	white := make([]complex128, count+2*half)
	for i := range white {
		k, block := start+int64(i-half), make([]byte, 64)
		cipher, err := chacha20.NewUnauthenticatedCipher(key, binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(nil, uint32(k>>35)), nonce))
		if err != nil {
			t.Fatal(err)
		}
		cipher.SetCounter(uint32(k >> 3))
		cipher.XORKeyStream(block, block)
		word := binary.LittleEndian.Uint64(block[k&7*8:])
		white[i] = cmplx.Rect(math.Sqrt(-math.Log((float64(word>>24)+0.5)/(1<<40))), 2*math.Pi*float64(word%(1<<24))/(1<<24))
	}
	sums, energy := make([]complex128, count), 0.0
	for m := -half; m <= half; m++ {
		h := 1.0
		if x := math.Pi * b * float64(m); m != 0 {
			h = math.Sin(x) / x * (0.42 + 0.5*math.Cos(x/32) + 0.08*math.Cos(x/16))
		}
		energy += h * h
		for n := range sums {
			sums[n] += complex(h, 0) * white[n+half-m]
		}
	}
	samples := make([]complex64, count)
	for n := range samples {
		samples[n] = complex64(sums[n] / complex(math.Sqrt(energy), 0))
	}
	return samples
}

func TestAnyStretchMatchesTheDefinition(t *testing.T) {
	for _, bandwidth := range []float64{1, 5 / 6.5, 0.26, 0.24, 0.03} {
		for _, start := range []int64{-2500, 1<<35 - 1001} {
			want := slowTwin(t, "k", 5, bandwidth, start, 5000)
			simdtest.EachTier(t, func(t *testing.T) {
				g, whole, pieces := ki.New([]byte("k"), 5, bandwidth), make([]complex64, len(want)), make([]complex64, len(want))
				g.Fill(whole, start)
				for to, n := len(pieces), 1; to > 0; to, n = to-n, 2*n+1 { // backwards, so each piece is a seek
					from := max(to-n, 0)
					g.Fill(pieces[from:to], start+int64(from))
				}
				if db := blocktest.ErrorDB(whole, want); db > -120 || !slices.Equal(whole, pieces) {
					t.Errorf("bandwidth %v from %d: error of %.0f dB; the same in pieces: %t", bandwidth, start, db, slices.Equal(whole, pieces))
				}
			})
		}
	}
}

func TestPowerAndSpectrum(t *testing.T) {
	const n = 1 << 18
	for _, bandwidth := range []float64{0.77, 0.1} {
		x := make([]complex64, n)
		ki.New([]byte("k"), 0, bandwidth).Fill(x, 0)
		if power := blocktest.Power(x); math.Abs(power-1) > 4/math.Sqrt(n*bandwidth) {
			t.Errorf("bandwidth %v: power %v", bandwidth, power)
		}
		for i := range x {
			x[i] *= complex(float32(1-math.Cos(2*math.Pi*float64(i)/n)), 0)
		}
		fft.New(n).Forward(x, x)
		edge := int(1.12 * bandwidth / 2 * n)
		if db := 10 * math.Log10(simd.Energy(x[edge:n-edge])/simd.Energy(x)); db > -75 {
			t.Errorf("bandwidth %v: %.0f dB lies outside", bandwidth, db)
		}
	}
}

func BenchmarkFill(b *testing.B) {
	simdtest.EachTier(b, func(b *testing.B) {
		g, x := ki.New([]byte("k"), 0, 5/6.5), make([]complex64, 8192)
		b.SetBytes(int64(len(x))) // so that MB/s reads as MS/s
		for b.Loop() {
			g.Fill(x, 0)
		}
	})
}
