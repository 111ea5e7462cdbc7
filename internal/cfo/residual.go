package cfo

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/constellation"
)

// LeastNoise is a share of the signal's power. It keeps likelihoods finite on clean cells.
const LeastNoise = 1e-12

// Residual is what a receiver knows of the errors in its cells.
type Residual struct {
	Noise float64 // total variance
	Phase float64 // variance of a phase error that does not grow, rad²
	Drift float64 // variance of the residual offset, (rad per cell)²
	Age   float64 // cells from where the phase was measured to the first cell
}

// At is the blur so many cells after the first.
func (r Residual) At(cell float64) constellation.Blur {
	age := r.Age + cell
	return constellation.Blur{Noise: r.Noise, Phase: r.Phase + r.Drift*age*age}
}

// Measure estimates the blur from cells and their decisions. Noise spreads a cell as far along
// its radius as across it, so what is wider across is phase error, if chance cannot explain it.
// Wrong decisions make both too small. Cells that are not finite are left out.
func Measure(cells, decided []complex64) constellation.Blur {
	var along, across, power, count float64
	for i, cell := range cells {
		s := complex128(decided[i])
		energy := real(s)*real(s) + imag(s)*imag(s)
		if y := complex128(cell); cmplx.IsNaN(y) || cmplx.IsInf(y) || energy == 0 {
			continue
		}
		d := (complex128(cell) - s) * complex(real(s), -imag(s))
		along, across = along+real(d)*real(d)/energy, across+imag(d)*imag(d)/energy
		power, count = power+energy, count+1
	}
	if count == 0 {
		return constellation.Blur{}
	}
	if byChance := 6 * along / math.Sqrt(count); across-along <= byChance { // three standard deviations
		return constellation.Blur{Noise: (along + across) / count}
	}
	return constellation.Blur{Noise: 2 * along / count, Phase: (across - along) / power}
}
