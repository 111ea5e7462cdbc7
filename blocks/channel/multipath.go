package channel

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fading"
)

// multipath is the parameters that choose a fading model.
type multipath struct {
	Profile   string    `default:"eva" choices:"flat,epa,eva,etu,pedestrian_a,vehicular_a" doc:"power-delay profile, scaled to a total power of 1"`
	DelaysNs  []float64 `min:"0" max:"1e9" unit:"ns" doc:"path delays of your own, in place of the profile"`
	PowersDB  []float64 `min:"-200" max:"200" unit:"dB" doc:"relative power of each path in delays_ns"`
	Fading    string    `default:"rayleigh" choices:"rayleigh,fixed" doc:"fixed: each path's gain is the root of its power"`
	DopplerHz float64   `min:"0" max:"1e9" unit:"Hz" doc:"largest Doppler shift of Rayleigh paths; 0 gives independent block fading"`

	model fading.Model
}

const maxPaths = 256

func (m *multipath) chooseModel() error {
	m.model = fading.Model{Profile: fading.Profiles[m.Profile], Rayleigh: m.Fading == "rayleigh", DopplerHz: m.DopplerHz}
	switch {
	case len(m.DelaysNs) != len(m.PowersDB):
		return graph.BadParam("powers_db", "has %d values, but delays_ns has %d", len(m.PowersDB), len(m.DelaysNs))
	case len(m.DelaysNs) > maxPaths:
		return graph.BadParam("delays_ns", "has %d paths; the most is %d", len(m.DelaysNs), maxPaths)
	case m.DopplerHz > 0 && !m.model.Rayleigh:
		return graph.BadParam("doppler_hz", "must be 0 when fading is fixed")
	case len(m.DelaysNs) > 0:
		m.model.Profile = fading.Profile{DelaysNs: m.DelaysNs, PowersDB: m.PowersDB}
	}
	return nil
}
