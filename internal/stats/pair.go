package stats

import "math"

// A Pair tallies two alternatives that met the same noise in each trial.
type Pair struct {
	A, B  Tally
	cross [2][2]float64 // sums of products of A's sum and weight with B's, about the means
}

// Add takes in one trial of both.
func (p *Pair) Add(sumA, weightA, sumB, weightB float64) {
	var a, b [2]float64
	a[0], a[1] = p.A.deviation(sumA, weightA)
	b[0], b[1] = p.B.deviation(sumB, weightB)
	for i := range a {
		for j := range b {
			p.cross[i][j] += a[i] * b[j]
		}
	}
	p.A.Add(sumA, weightA)
	p.B.Add(sumB, weightB)
}

// Margin is half the width of the interval about f(B's ratio) − f(A's ratio), given the slope of f at each.
// Whatever the two have in common from trial to trial cancels.
func (p *Pair) Margin(slopeA, slopeB float64) float64 {
	ra, rb, n := p.A.Ratio(), p.B.Ratio(), float64(p.A.Trials)
	c := p.cross
	covariance := (c[0][0] - rb*c[0][1] - ra*c[1][0] + ra*rb*c[1][1]) * n / (n - 1) / (p.A.Weight * p.B.Weight)
	apart := slopeA*slopeA*p.A.variance() + slopeB*slopeB*p.B.variance()
	variance := apart - 2*slopeA*slopeB*covariance
	if variance < 1e-12*apart { // only rounding is left
		variance = 0
	}
	return student(p.A.Trials) * math.Sqrt(variance)
}
