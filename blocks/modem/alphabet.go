package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/constellation"
)

// alphabet is the choice of a constellation.
type alphabet struct {
	QAM           int         `default:"4" min:"2" max:"256" doc:"number of points: 2 (BPSK), 4, 8, 16, 32, 64, 128 or 256"`
	Shape         string      `default:"qam" choices:"qam,psk,apsk" doc:"a grid, one ring, or for 8 points two rings of four"`
	Constellation []complex64 `doc:"points of your own, in the order of their labels and not rescaled; replaces qam and shape"`

	set *constellation.Constellation
}

var shapes = map[string]func(order int) (*constellation.Constellation, error){
	"qam": constellation.QAM, "psk": constellation.PSK, "apsk": constellation.APSK,
}

func (a *alphabet) choose() (err error) {
	name := "qam"
	if len(a.Constellation) > 0 {
		name = "constellation"
		a.set, err = constellation.New(a.Constellation)
	} else {
		a.set, err = shapes[a.Shape](a.QAM)
	}
	if err != nil {
		return graph.BadParam(name, "%v", err)
	}
	return nil
}
