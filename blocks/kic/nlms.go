package kic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/kic"
)

type nlms struct {
	canceller
	Taps int     `default:"16" min:"1" max:"256" doc:"length of the channel filter, centred on the strongest path"`
	Step float64 `default:"0.05" min:"0" max:"1" doc:"step size; a larger one follows faster and adds more noise"`
}

func init() {
	graph.Register("nlms", `Cancels known interference by plain normalised LMS, the baseline that shows why offsets matter.
It corrects neither carrier nor clock, so its taps must chase both. The CFO that it reports is the search's. It notices
a sudden change only by doing harm for a while.`+shared, &nlms{})
}

func (b *nlms) Check(setup *graph.Setup) error {
	return b.configure(setup, kic.Config{Method: kic.NLMS, Taps: b.Taps, Step: b.Step})
}
