package window

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/window"
)

type meter struct {
	In         graph.In[window.Window]
	Transition float64    `default:"0" min:"0" max:"65536" unit:"samples" doc:"of the raised cosine that was sent"`
	RMSError   graph.Mean `doc:"root mean square error of a window's coefficients"`
}

func init() {
	graph.Register("window_meter", "Compares estimated windows with a raised cosine.", &meter{})
}

func (b *meter) Run(*graph.Env) error {
	for windows := range b.In.Chunks() {
		for _, w := range windows {
			b.RMSError.Add(w.Distance(raisedCosine(b.Transition)), 1)
		}
	}
	return nil
}
