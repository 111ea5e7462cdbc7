package constellation

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// afterMoose is the blur t periods after an estimate from 64 pairs.
func afterMoose(snrDB, t float64) Blur {
	noise := math.Pow(10, -snrDB/10)
	return Blur{Noise: noise, Phase: t * t * noise / 64}
}

func blurred(c *Constellation, b Blur, n int) (labels []byte, y []complex64) {
	random := rand.New(rand.NewPCG(3, 4))
	for range n {
		label := random.IntN(len(c.Points))
		noise := complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(b.Noise/2), 0)
		turn := cmplx.Rect(1, random.NormFloat64()*math.Sqrt(b.Phase))
		labels, y = append(labels, byte(label)), append(y, complex64(complex128(c.Points[label])*turn+noise))
	}
	return labels, y
}

func differences(a, b []byte) (n int) {
	for i := range a {
		if a[i] != b[i] {
			n++
		}
	}
	return n
}

// The paper's integral (8) over its density (7) of the phase step ψ, with the noise per axis corrected to half the total.
func TestClosedFormMatchesTheIntegral(t *testing.T) {
	const periods, steps = 13, 61
	apsk, _ := APSK(8)
	qam16, _ := QAM(16)
	qam64, _ := QAM(64)
	for c, snrDB := range map[*Constellation]float64{apsk: 14, qam16: 16, qam64: 24} {
		b := afterMoose(snrDB, periods)
		var turns [steps]complex64
		var weights [steps]float64
		for k := range steps {
			psi := (float64(k)/(steps-1)*12 - 6) * math.Sqrt(b.Noise/64)
			turns[k] = complex64(cmplx.Rect(1, periods*psi))
			weights[k] = math.Pow(math.Cos(psi/2), 2) / math.Sqrt(math.Cos(psi)) * math.Exp(-2*64/b.Noise*math.Pow(math.Sin(psi/2), 2))
		}
		_, y := blurred(c, b, 2000)
		got, nearest, want := make([]byte, len(y)), make([]byte, len(y)), make([]byte, len(y))
		c.DecideBlurred(got, y, b)
		c.DecideLabels(nearest, y)
		for i, cell := range y {
			likelihoods := make([]float64, len(c.Points))
			for label, s := range c.Points {
				for k, turn := range turns {
					likelihoods[label] += weights[k] * math.Exp(-squaredDistance(cell, s*turn)/b.Noise)
				}
			}
			want[i] = byte(slices.Index(likelihoods, slices.Max(likelihoods)))
		}
		if wrong, plain := differences(got, want), differences(nearest, want); wrong > 6 || len(c.Points) > 8 && plain < 60 {
			t.Errorf("%d points: %d of 2000 decisions differ from the integral's, and %d of the nearest point's", len(c.Points), wrong, plain)
		}
	}
}

func TestOctantSearchAgreesWithFullSearch(t *testing.T) {
	eachQAM(t, func(t *testing.T, c *Constellation) {
		for _, periods := range []float64{0, 0.2, 2, 13, 60, 240, 1000} {
			b := afterMoose(8+3*float64(c.Bits)+periods/30, periods)
			_, y := blurred(c, b, 1003)
			got, want, hard := make([]byte, len(y)), make([]byte, len(y)), make([]byte, len(y)*c.Bits)
			c.DecideBlurred(got, y, b)
			c.searchBlurred(want, y, b)
			if n := differences(got, want); n > 5 {
				t.Errorf("%d of 1003 decisions differ after %v periods", n, periods)
			}
			soft := make([]float32, 100*c.Bits)
			c.BlurredLLRs(soft, y[:100], b)
			plain := slices.Clone(soft)
			simdtest.Plain(func() { c.BlurredLLRs(plain, y[:100], b) })
			for i, llr := range plain {
				if math.Abs(float64(llr-soft[i])) > 0.01+1e-4*math.Abs(float64(llr)) {
					t.Fatalf("LLR %v after %v periods, and %v without SIMD", soft[i], periods, llr)
				}
			}
			Unpack(hard, want, c.Bits)
			for i, llr := range soft {
				if llr < 0 != (hard[i] == 1) {
					t.Fatalf("LLR %v for bit %d after %v periods", llr, hard[i], periods)
				}
			}
		}
	})
}

func TestCostsFollowTheFormula(t *testing.T) {
	c, _ := QAM(16)
	b, costs := afterMoose(15, 13), make([]float64, 16)
	_, cells := blurred(c, b, 100)
	for _, y := range cells {
		b.Costs(costs, y, c.Points)
		for i, s := range c.Points {
			z := cmplx.Abs(2*complex128(y)*cmplx.Conj(complex128(s))/complex(b.Noise, 0) + complex(1/b.Phase, 0))
			if want := squaredDistance(s, 0)/b.Noise - z + math.Log(z*b.Phase)/2 + 1/b.Phase; z > 1 && math.Abs(costs[i]-want) > 0.002 {
				t.Fatalf("cost %v, want %v", costs[i], want)
			}
		}
	}
}

func BenchmarkBlurred64(b *testing.B) {
	c, _ := QAM(64)
	blur := afterMoose(26, 13)
	labels, y := blurred(c, blur, 4096)
	simdtest.EachTier(b, func(b *testing.B) {
		b.Run("nearest", func(b *testing.B) {
			for b.Loop() {
				c.DecideLabels(labels, y)
			}
		})
		b.Run("aware", func(b *testing.B) {
			for b.Loop() {
				c.DecideBlurred(labels, y, blur)
			}
		})
	})
}
