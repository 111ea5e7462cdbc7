package obfuscate

import (
	"math"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/constellation"
)

func build(t *testing.T, d Design) *Code {
	t.Helper()
	c, fault := New(d)
	if fault != nil {
		t.Fatal(fault)
	}
	return c
}

// gainDB is the free distance of a code, under its worst key, over the minimum distance of its payload's own constellation.
func gainDB(c *Code) float64 {
	apart := func(a, b int, distinct bool) float64 {
		least := math.Inf(1)
		for key := range len(c.points) {
			key &= int(c.keyBits)
			for _, p := range c.slots[a*c.parallel:][:c.parallel] {
				for _, q := range c.slots[b*c.parallel:][:c.parallel] {
					if p != q || !distinct {
						least = min(least, squared(complex128(c.points[int(p)^key]-c.points[int(q)^key])))
					}
				}
			}
		}
		return least
	}
	free, reached := math.Inf(1), map[[2]int]float64{}
	var explore func(a, b int, distance float64)
	explore = func(a, b int, distance float64) {
		if earlier, seen := reached[[2]int{a, b}]; a == b {
			free = min(free, distance)
		} else if !seen || distance < earlier {
			reached[[2]int{a, b}] = distance
			for _, x := range c.trellis[a] {
				for _, y := range c.trellis[b] {
					explore(x.Next, y.Next, distance+apart(x.Output, y.Output, false))
				}
			}
		}
	}
	for _, branches := range c.trellis {
		x, y := branches[0], branches[1]
		free = min(free, apart(x.Output, x.Output, true), apart(y.Output, y.Output, true))
		explore(x.Next, y.Next, apart(x.Output, y.Output, false))
	}
	plain, _ := constellation.QAM(1 << c.Bits)
	return 10 * math.Log10(free/(plain.MinDistance*plain.MinDistance))
}

func worstMargin(points []complex64, group int) float64 {
	least := math.Pi
	for pair := range slices.Chunk(points, group) {
		var wide []complex128
		for _, p := range pair {
			wide = append(wide, complex128(p))
		}
		least = min(least, phaseMargin(wide))
	}
	return least
}

func TestTablesOneToThree(t *testing.T) {
	for _, row := range []struct {
		scheme         string
		payload, cover int
		gains          [2]float64 // dB with 2 and 4 states
		margin         float64
	}{
		{"original", 2, 16, [2]float64{-0.46, 2.30}, 0},
		{"original", 4, 16, [2]float64{0, 2.04}, 0},
		{"original", 2, 64, [2]float64{-1.05, 1.90}, 0},
		{"original", 4, 64, [2]float64{-0.92, 1.83}, 0},
		{"original", 16, 64, [2]float64{0.76, 2.80}, 0},
		{"enhanced", 2, 16, [2]float64{0.79, 3.01}, 0.5475},
		{"enhanced", 4, 16, [2]float64{0.79, 2.04}, 0.4636},
		{"enhanced", 2, 64, [2]float64{0, 2.46}, 0.5055},
		{"enhanced", 4, 64, [2]float64{0.58, 1.83}, 0.3805},
		{"enhanced", 16, 64, [2]float64{1.55, 2.80}, 0.1651},
		{"max_gain", 2, 64, [2]float64{0.58, 2.80}, 0.4775},
	} {
		for i, want := range row.gains {
			c := build(t, Design{row.payload, row.cover, 2 << i, row.scheme, "full"})
			gain, margin := gainDB(c), worstMargin(c.points, 2*row.payload)
			t.Logf("%s, %d in %d, %d states: %.2f dB, %.4f rad", row.scheme, row.payload, row.cover, 2<<i, gain, margin)
			if math.Abs(gain-want) > 0.006 || row.margin > 0 && math.Abs(margin-row.margin) > 1e-4 {
				t.Errorf("want %v dB and %v rad", want, row.margin)
			}
		}
	}
}

func TestCBMAndWholeConstellations(t *testing.T) {
	if gain := gainDB(build(t, Design{2, 16, 8, "cbm", "full"})); math.Abs(gain-3.42) > 0.006 {
		t.Errorf("CBM gains %v dB", gain)
	}
	for order, want := range map[int]float64{2: math.Pi / 2, 4: math.Pi / 4, 16: 0.2945, 64: 0.1343} {
		if c, _ := constellation.QAM(order); math.Abs(worstMargin(c.Points, order)-want) > 1e-4 {
			t.Errorf("order %d has a margin of %v rad, want %v", order, worstMargin(c.Points, order), want)
		}
	}
}
