// Package fading models multipath channels: paths with fixed delays, whose
// gains are constant or Rayleigh with the classical Doppler spectrum.
package fading

import "math"

// Profile is a power-delay profile.
type Profile struct {
	DelaysNs []float64
	PowersDB []float64 // relative; their sum is scaled to 1
}

// Profiles are the named profiles. EPA, EVA and ETU are from 3GPP TS 36.104
// annex B.2, and Pedestrian A and Vehicular A from ITU-R M.1225.
var Profiles = map[string]Profile{
	"flat": {[]float64{0}, []float64{0}},
	"epa": {
		[]float64{0, 30, 70, 90, 110, 190, 410},
		[]float64{0, -1, -2, -3, -8, -17.2, -20.8},
	},
	"eva": {
		[]float64{0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
		[]float64{0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9},
	},
	"etu": {
		[]float64{0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
		[]float64{-1, -1, -1, 0, 0, 0, -3, -5, -7},
	},
	"pedestrian_a": {[]float64{0, 110, 190, 410}, []float64{0, -9.7, -19.2, -22.8}},
	"vehicular_a":  {[]float64{0, 310, 710, 1090, 1730, 2510}, []float64{0, -1, -9, -10, -15, -20}},
}

// Amplitudes are the paths' RMS gains. Their squares add up to 1.
func (p Profile) Amplitudes() []float64 {
	amplitudes, total := make([]float64, len(p.PowersDB)), 0.0
	for i, db := range p.PowersDB {
		amplitudes[i] = math.Pow(10, db/10)
		total += amplitudes[i]
	}
	for i, power := range amplitudes {
		amplitudes[i] = math.Sqrt(power / total)
	}
	return amplitudes
}
