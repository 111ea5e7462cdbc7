package units

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		text, unit string
		want       float64 // NaN: refused
	}{
		{"6.5M", "S/s", 6.5e6}, {"6.5 MS/s", "S/s", 6.5e6}, {"6.5Msps", "Hz", 6.5e6}, {"875 MHZ", "Hz", 875e6}, {"2.4ghz", "", 2.4e9},
		{"1 mHz", "Hz", 1e-3}, {"5 ms", "s", 5e-3}, {"5 µs", "", 5e-6}, {"−3 dB", "dB", -3}, {"1e3k", "", 1e6}, {"5/6", "", 5.0 / 6},
		{"2 ppm", "ppm", 2}, {"10k samples", "samples", 1e4}, {"8GB", "B", 8e9}, {".5", "", 0.5},
		{"875 mhz", "Hz", math.NaN()}, {"6.5m", "S/s", math.NaN()}, {"3 kdB", "dB", math.NaN()}, {"3 dBm", "dB", math.NaN()}, {"3 Hz", "dB", math.NaN()},
		{"1,000", "", math.NaN()}, {"1 000", "", math.NaN()}, {"1/0", "", math.NaN()}, {"1e999", "", math.NaN()}, {"inf", "", math.NaN()},
		{"0x10", "", math.NaN()}, {"", "", math.NaN()}, {"1/nan", "", math.NaN()},
	} {
		if got, err := Parse(c.text, c.unit); (err != nil) != math.IsNaN(c.want) || err == nil && got != c.want {
			t.Errorf("%q in %q: %v, %v", c.text, c.unit, got, err)
		}
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		value := random.NormFloat64() * math.Pow10(random.IntN(40)-20)
		if got, err := Parse(Plain(value), ""); err != nil || got != value {
			t.Fatalf("%v came back as %v, %v", value, got, err)
		}
		if got, err := Parse(Format(value, "Hz"), "Hz"); err != nil || math.Abs(got/value-1) > 1e-3 {
			t.Fatalf("%v, written %s, came back as %v, %v", value, Format(value, "Hz"), got, err)
		}
	}
	if got := Format(999_999, "S/s"); got != "1 MS/s" {
		t.Error(got)
	}
}
