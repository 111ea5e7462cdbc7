// Package stats gives 95 % intervals for ratios of sums over independent trials, in constant memory.
// What happens within one trial may be correlated in any way.
package stats

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	tail   = 0.025
	normal = 1.959963984540054 // the normal quantile at 1 - tail
)

// UnseenEvents is the top of the interval for the mean number of independent events, when none was seen: −ln(tail).
const UnseenEvents = 3.6888794541139363

// A Tally gathers a sum and a weight from each trial, such as errors and bits. Its estimate is Sum / Weight.
type Tally struct {
	Trials      int
	Sum, Weight float64

	ss, sw, ww float64 // sums of products about the means
	largest    float64 // sum of one trial
	hits       int     // trials with a sum above 0
}

// Add takes in one trial.
func (t *Tally) Add(sum, weight float64) {
	ds, dw := t.deviation(sum, weight)
	t.ss, t.sw, t.ww = t.ss+ds*ds, t.sw+ds*dw, t.ww+dw*dw
	t.Trials, t.Sum, t.Weight, t.largest = t.Trials+1, t.Sum+sum, t.Weight+weight, max(t.largest, sum)
	if sum > 0 {
		t.hits++
	}
}

// deviation is a new trial's distance from the means, scaled as Welford's update needs.
func (t *Tally) deviation(sum, weight float64) (ds, dw float64) {
	if t.Trials == 0 {
		return 0, 0
	}
	n := float64(t.Trials)
	scale := math.Sqrt(n / (n + 1))
	return (sum - t.Sum/n) * scale, (weight - t.Weight/n) * scale
}

// Ratio is the estimate.
func (t *Tally) Ratio() float64 { return t.Sum / t.Weight }

// variance is that of Ratio, from the spread of sum − ratio·weight over the trials. It is NaN for a single trial.
func (t *Tally) variance() float64 {
	if t.Trials < 2 {
		return math.NaN()
	}
	r, n := t.Ratio(), float64(t.Trials)
	return max(t.ss-2*r*t.sw+r*r*t.ww, 0) * n / (n - 1) / (t.Weight * t.Weight)
}

// Margin is half the width of Student's interval about Ratio.
func (t *Tally) Margin() float64 { return student(t.Trials) * math.Sqrt(t.variance()) }

func student(trials int) float64 {
	if trials < 2 {
		return math.NaN()
	}
	// The points of a large grid all ask for the same few values, and each takes an iteration to find.
	slot := &quantiles[trials%len(quantiles)]
	known := slot.Load()
	if known == nil || known.trials != trials {
		known = &quantile{trials, distuv.StudentsT{Sigma: 1, Nu: float64(trials - 1)}.Quantile(1 - tail)}
		slot.Store(known)
	}
	return known.value
}

type quantile struct {
	trials int
	value  float64
}

var quantiles [64]atomic.Pointer[quantile]

// RateInterval bounds a share of errors among attempts.
//
// It is Clopper and Pearson's interval for the number of independent attempts that would give the
// spread seen between trials, as Korn and Graubard do for clustered surveys. That number lies between
// the trials and the attempts. Without errors, or without a second trial, it is the trials.
func (t *Tally) RateInterval() (low, high float64) {
	p := t.Ratio()
	if !(p >= 0 && p <= 1) {
		return math.NaN(), math.NaN()
	}
	size := min(float64(t.Trials), t.Weight)
	if t.Trials < 2 || p == 0 || p == 1 {
		return binomial(p, size)
	}
	independent := func(margin float64) float64 {
		return min(max(p*(1-p)*normal*normal/(margin*margin), size), t.Weight)
	}
	margin := t.Margin()
	low, high = binomial(p, independent(margin))
	// A few bursts say little of how long the next may be. So the top allows for one more like the worst,
	// and grants the spread only two degrees of freedom for each trial that had errors.
	if t.largest > 1 {
		worst := (t.largest - t.Sum/float64(t.Trials)) / t.Weight
		margin = student(min(t.Trials, 2*t.hits+1)) * math.Sqrt(t.variance())
		_, high = binomial(p, independent(math.Hypot(margin, normal*worst)))
	}
	return low, high
}

// Severity is the error rate of the trial that a typical error lies in.
func (t *Tally) Severity() float64 {
	n := float64(t.Trials)
	return min((t.ss/t.Sum+t.Sum/n)/(t.Weight/n), 1)
}

// binomial is the exact interval for a share p of n attempts. Neither need be whole.
func binomial(p, n float64) (low, high float64) {
	low, high = 0, 1
	if p > 0 {
		low = betaQuantile(p*n, (1-p)*n+1, tail)
	}
	if p < 1 {
		high = betaQuantile(p*n+1, (1-p)*n, 1-tail)
	}
	return min(low, p), max(high, p)
}

func betaQuantile(a, b, q float64) float64 {
	// The general inverse loses its accuracy at the counts of long runs, where simpler forms are exact enough.
	const huge = 1e5
	switch {
	case a > b:
		return 1 - betaQuantile(b, a, 1-q)
	case !(a >= 1e-3 && b < math.Inf(1)):
		return 0
	case a > huge:
		mean := a / (a + b)
		return mean + distuv.UnitNormal.Quantile(q)*math.Sqrt(mean*(1-mean)/(a+b+1))
	case b > 100*huge:
		g := mathext.GammaIncRegInv(a, q)
		return g / (g + b)
	}
	return mathext.InvRegIncBeta(a, b, q)
}
