package sources

import "github.com/flowrun/flowrun/graph"

type planeSource struct {
	Out   graph.Out[complex64]
	Side  int     `default:"600" min:"2" max:"1024" example:"40" doc:"points along each axis"`
	Reach float64 `default:"1.5" min:"1e-9" max:"1e9" doc:"both axes run from −reach to reach"`
}

func init() {
	graph.Register("plane_source", `Scans a square of the complex plane, row by row from the bottom.
It probes a demapper, for a region_plot.`, &planeSource{})
}

func (b *planeSource) Run(*graph.Env) error {
	at := func(i int) float32 { return float32(b.Reach * (float64(2*i+1)/float64(b.Side) - 1)) }
	n := 0
	graph.Generate(&b.Out, int64(b.Side*b.Side), func(dst []complex64) {
		for i := range dst {
			dst[i], n = complex(at(n%b.Side), at(n/b.Side)), n+1
		}
	})
	return nil
}
