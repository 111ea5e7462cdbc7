package experiment

import (
	"cmp"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/stats"
)

// tightenBounds lowers the bound of each rate that had no errors. Alone, such a point bounds only the share of
// trials that fail, and must assume that all attempts in such a trial are wrong. Here it assumes that they are no
// worse than the failing trials of the nearest point on its curve that had any, or else of an earlier pass.
func (p *plan) tightenBounds(results []Point, curves bool) {
	length := 1
	if curves {
		length = p.curveLength()
	}
	for index, result := range results {
		curve, at := p.points[index-index%length:][:length], index%length
		for column := range result.Metrics {
			m := &result.Metrics[column]
			if m.Kind != graph.KindRate || result.Trials == 0 {
				continue
			}
			own, earlier := &curve[at].totals[column], 1.0
			tighten := func(e *Estimate, pass int) {
				if t := own.at(pass); t.Sum > 0 && t.Weight > 0 {
					earlier = t.Severity()
				} else if e.Value == 0 {
					// Where trials are shorter than the neighbour's, one error is already a larger share.
					severity := max(cmp.Or(severityNear(curve, at, m.Name, pass), earlier), float64(t.Trials)/t.Weight)
					e.High = min(e.High, stats.UnseenEvents/float64(t.Trials)*severity)
				}
			}
			for pass := range m.Passes {
				tighten(&m.Passes[pass], pass)
			}
			tighten(&m.Total, kept)
		}
	}
}

// kept stands for the pass that left the loop.
const kept = -1

func (t *total) at(pass int) *stats.Tally {
	if pass == kept || len(t.passes) == 0 {
		return &t.Tally
	}
	return &t.passes[min(pass, len(t.passes)-1)]
}

// severityNear is 0 if no point within reach had errors.
func severityNear(curve []*point, at int, name string, pass int) (worst float64) {
	const reach = 100
	for distance := 1; distance < min(len(curve), reach) && worst == 0; distance++ {
		for _, i := range []int{at - distance, at + distance} {
			if i < 0 || i >= len(curve) || curve[i].totals == nil {
				continue
			}
			if column := findMetric(curve[i].metrics, name); column >= 0 {
				if t := curve[i].totals[column].at(pass); t.Sum > 0 && t.Weight > 0 {
					worst = max(worst, t.Severity())
				}
			}
		}
	}
	return worst
}
