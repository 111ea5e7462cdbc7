package constellation

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

func eachQAM(t *testing.T, test func(t *testing.T, c *Constellation)) {
	for order := 2; order <= MaxOrder; order *= 2 {
		c, err := QAM(order)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(strconv.Itoa(order), func(t *testing.T) { simdtest.EachTier(t, func(t *testing.T) { test(t, c) }) })
	}
}

func cells(n int) []complex64 {
	random, y := rand.New(rand.NewPCG(1, 2)), make([]complex64, n)
	for i := range y {
		y[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
	}
	return y
}

func TestLabelsFollowLTE(t *testing.T) {
	for _, row := range []struct {
		order, label int
		point        complex128
		energy       float64
	}{
		{4, 0b01, 1 - 1i, 2}, {16, 0b0001, 1 + 3i, 10}, {16, 0b1110, -3 - 1i, 10},
		{64, 0, 3 + 3i, 42}, {64, 0b000110, 1 + 5i, 42}, {64, 0b101111, -7 + 7i, 42}, {256, 0, 5 + 5i, 170}, {256, 255, -15 - 15i, 170},
	} {
		c, _ := QAM(row.order)
		if want := row.point / complex(math.Sqrt(row.energy), 0); squaredDistance(c.Points[row.label], complex64(want)) > 1e-12 {
			t.Errorf("%d-QAM label %b is %v, want %v", row.order, row.label, c.Points[row.label], want)
		}
	}
}

func TestQAMHasUnitPowerAndNearlyGrayLabels(t *testing.T) {
	eachQAM(t, func(t *testing.T, c *Constellation) {
		plain, err := New(c.Points)
		if err != nil || math.Abs(plain.Power()-1) > 1e-6 || math.Abs(plain.MinDistance-c.MinDistance) > 1e-6 {
			t.Fatalf("power %v, distance %v, error %v", plain.Power(), c.MinDistance, err)
		}
		flips, neighbours := 0, 0
		for i, p := range c.Points {
			for j, q := range c.Points[:i] {
				if squaredDistance(p, q) < 1.1*c.MinDistance*c.MinDistance {
					flips, neighbours = flips+bits.OnesCount(uint(i^j)), neighbours+1
				}
			}
		}
		if mean := float64(flips) / float64(neighbours); mean > 1.2 || mean > 1 && !c.grid.isCross() {
			t.Errorf("neighbours differ in %v bits", mean)
		}
	})
}

func TestGridsAgreeWithSearch(t *testing.T) {
	y := cells(1204)[1:]
	eachQAM(t, func(t *testing.T, c *Constellation) {
		plain, _ := New(c.Points)
		got, want, mapped := make([]complex64, len(y)), make([]complex64, len(y)), make([]complex64, len(y))
		hard, soft := make([]byte, len(y)*c.Bits), make([]float32, len(y)*c.Bits)
		c.Decide(got, y)
		plain.Decide(want, y)
		c.DecideBits(hard, y)
		c.Map(mapped, hard)
		if !slices.Equal(got, want) || !slices.Equal(mapped, want) {
			t.Error("decisions differ from the nearest points")
		}
		c.LLRs(soft, y, 0.5)
		for i, llr := range soft {
			best := [2]float64{math.Inf(1), math.Inf(1)}
			for label, p := range c.Points {
				bit := label >> (c.Bits - 1 - i%c.Bits) & 1
				best[bit] = min(best[bit], squaredDistance(y[i/c.Bits], p)/0.5)
			}
			if math.Abs(float64(llr)-(best[1]-best[0])) > 1e-3 || llr < 0 != (hard[i] == 1) {
				t.Fatalf("LLR %d is %v for bit %d, want %v", i, llr, hard[i], best[1]-best[0])
			}
		}
	})
}

func TestWildCellsGivePointsAndFiniteLLRs(t *testing.T) {
	var y []complex64
	wild := []float32{float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1)), 3e38, -1e20, 0}
	for _, re := range wild {
		for _, im := range wild {
			y = append(y, complex(re, im))
		}
	}
	eachQAM(t, func(t *testing.T, c *Constellation) {
		points, soft := make([]complex64, len(y)), make([]float32, len(y)*c.Bits)
		c.Decide(points, y)
		c.LLRs(soft, y, 0)
		labels, blur := make([]byte, len(y)), Blur{Noise: 0.01, Phase: 0.01}
		c.DecideBlurred(labels, y, blur)
		c.MapLabels(make([]complex64, len(y)), labels) // panics on a label that is none
		blurred := slices.Clone(soft)
		c.BlurredLLRs(blurred, y, blur)
		soft = append(soft, blurred...)
		if slices.ContainsFunc(points, func(p complex64) bool { return !slices.Contains(c.Points, p) }) ||
			slices.ContainsFunc(soft, func(llr float32) bool { return llr-llr != 0 }) {
			t.Errorf("points %v, LLRs %v", points, soft)
		}
	})
}

func TestRingsHaveUnitPowerAndEqualDistances(t *testing.T) {
	psk, _ := PSK(8)
	apsk, _ := APSK(8)
	for _, c := range []*Constellation{psk, apsk} {
		if math.Abs(c.Power()-1) > 1e-6 || math.Abs(c.MinDistance-2*math.Sin(math.Pi/8)) > 1e-5 {
			t.Errorf("%v: power %v, distance %v", c.Points, c.Power(), c.MinDistance)
		}
	}
}

func TestBadPointsAreRefused(t *testing.T) {
	for _, points := range [][]complex64{nil, {1}, {1, 2, 3}, {1, 1}, {1, complex(float32(math.NaN()), 0)}, cells(512)} {
		if _, err := New(points); err == nil {
			t.Errorf("accepted %v", points)
		}
	}
}

func BenchmarkQAM256(b *testing.B) {
	c, _ := QAM(256)
	y := cells(8192)
	points, hard, soft := make([]complex64, len(y)), make([]byte, 8*len(y)), make([]float32, 8*len(y))
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"decide", func() { c.Decide(points, y) }}, {"bits", func() { c.DecideBits(hard, y) }},
		{"map", func() { c.Map(points, hard) }}, {"llrs", func() { c.LLRs(soft, y, 1) }},
	} {
		b.Run(step.name, func(b *testing.B) {
			for b.Loop() {
				step.run()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(y)), "ns/cell")
		})
	}
}
