package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestRateIntervalsCoverTheTruth(t *testing.T) {
	const bits, sweeps = 100_000, 2000
	r := rand.New(rand.NewPCG(1, 1))
	poisson := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: r}.Rand() }
	bursts := func(perTrial float64, length func() float64) func() float64 {
		return func() (errors float64) {
			for range int(poisson(perTrial)) {
				errors += length()
			}
			return errors
		}
	}
	fixed := func() float64 { return 500 }
	geometric := func() float64 { return math.Floor(r.ExpFloat64()*500 + 0.5) }
	for _, c := range []struct {
		name          string
		trials, until int
		mean          float64 // errors in a trial
		errors        func() float64
	}{
		{"independent, 20 trials", 20, 0, 100, func() float64 { return poisson(100) }},
		{"independent, 3 trials", 3, 0, 100, func() float64 { return poisson(100) }},
		{"independent, 2 errors in all", 20, 0, 0.1, func() float64 { return poisson(0.1) }},
		{"1 burst in all", 50, 0, 10, bursts(0.02, fixed)},
		{"10 bursts in all", 50, 0, 100, bursts(0.2, fixed)},
		{"3 bursts of random length", 50, 0, 30, bursts(0.06, geometric)},
		{"10 bursts of random length", 50, 0, 100, bursts(0.2, geometric)},
		{"100 bursts of random length", 50, 0, 1000, bursts(2, geometric)},
		{"independent, until 100 errors", 1000, 100, 5, func() float64 { return poisson(5) }},
		{"bursts of random length, until 200 errors", 1000, 200, 25, bursts(0.05, geometric)},
		// BPSK at a mean Eb/N0 of 10 dB, with one Rayleigh fade for each trial.
		{"block fading, 100 trials", 100, 0, bits * (1 - math.Sqrt(10.0/11)) / 2, func() float64 {
			return math.Round(bits * math.Erfc(math.Sqrt(10*r.ExpFloat64())) / 2)
		}},
	} {
		covered, naive, truth := 0.0, 0.0, c.mean/bits
		for range sweeps {
			var tally Tally
			for tally.Trials < c.trials && (c.until == 0 || tally.Trials < 3 || tally.Sum < float64(c.until)) {
				tally.Add(c.errors(), bits)
			}
			if low, high := tally.RateInterval(); low <= truth && truth <= high {
				covered += 100.0 / sweeps
			}
			if low, high := binomial(tally.Ratio(), tally.Weight); low <= truth && truth <= high {
				naive += 100.0 / sweeps
			}
		}
		t.Logf("%-42s %5.1f %% (taking bits as independent: %5.1f %%)", c.name, covered, naive)
		if covered < 93.5 { // 95, less three standard errors of this simulation
			t.Errorf("%s: covered %.1f %%", c.name, covered)
		}
	}
}

func TestOneAttemptPerTrialIsClopperPearson(t *testing.T) {
	for _, c := range []struct {
		errors, trials int
		low, high      float64
	}{{0, 10, 0, 0.30850}, {1, 10, 0.00253, 0.44502}, {5, 10, 0.18709, 0.81291}, {10, 10, 0.69150, 1}} {
		var tally Tally
		for i := range c.trials {
			tally.Add(float64(min(max(c.errors-i, 0), 1)), 1)
		}
		if low, high := tally.RateInterval(); math.Abs(low-c.low) > 1e-5 || math.Abs(high-c.high) > 1e-5 {
			t.Errorf("%d of %d: %v to %v", c.errors, c.trials, low, high)
		}
	}
}

func TestBinomialAtEverySize(t *testing.T) {
	for n := 1e4; n < 1e16; n *= 10 {
		for errors := 1000.0; errors < n/2; errors *= 7 {
			p := errors / n
			low, high := binomial(p, n)
			if width := (high - low) / (2 * normal * math.Sqrt(p*(1-p)/n)); !(width > 0.99 && width < 1.03) {
				t.Errorf("%g of %g: %.3f times the normal width", errors, n, width)
			}
		}
		if _, high := binomial(0, n); math.Abs(high*n+math.Log(tail)) > 0.01 {
			t.Errorf("none of %g: at most %g", n, high*n)
		}
	}
}

func TestPairingCancelsCommonNoise(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	const sweeps = 2000
	covered, paired, alone := 0, 0.0, 0.0
	for range sweeps {
		var p Pair
		for range 10 {
			weight, common := 1+r.Float64(), 10*r.NormFloat64()
			p.Add(weight*common, weight, weight*(common+1)+0.1*r.NormFloat64(), weight)
		}
		if math.Abs(p.B.Ratio()-p.A.Ratio()-1) <= p.Margin(1, 1) {
			covered++
		}
		paired, alone = paired+p.Margin(1, 1), alone+p.A.Margin()
	}
	if share := float64(covered) / sweeps; share < 0.935 || share > 0.965 || paired > alone/50 {
		t.Errorf("covered %.3f, with margins %.3g of the unpaired", share, paired/alone)
	}
}
