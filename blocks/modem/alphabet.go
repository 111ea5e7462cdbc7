package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/constellation"
)

// alphabet is the choice of a constellation.
type alphabet struct {
	QAM           int         `default:"4" min:"2" max:"256" doc:"number of points: 2 (BPSK), 4, 8, 16, 32, 64, 128 or 256"`
	Constellation []complex64 `doc:"points of your own, in the order of their labels and not rescaled; replaces qam"`

	set *constellation.Constellation
}

func (a *alphabet) choose() (err error) {
	name := "qam"
	if len(a.Constellation) > 0 {
		name = "constellation"
		a.set, err = constellation.New(a.Constellation)
	} else {
		a.set, err = constellation.QAM(a.QAM)
	}
	if err != nil {
		return graph.BadParam(name, "%v", err)
	}
	return nil
}
