package fading

import (
	"math"
	"math/rand/v2"
)

// Model is a profile and the way that its gains vary.
type Model struct {
	Profile
	Rayleigh  bool    // otherwise the gains are the profile's amplitudes
	DopplerHz float64 // the largest shift; at 0, Rayleigh gains keep their value until the next Draw
}

// rays make up each moving path. With n rays, the mean of |gain|⁴ is 2 − 1/n, where a Gaussian has 2.
const rays = 64

// Process gives the path gains of one or more independent links.
type Process struct {
	model      Model
	amplitudes []float64
	gains      []complex64
	rays       []ray
}

type ray struct{ hz, cycles float64 }

// NewProcess returns a process that is ready for its first Draw.
func (m Model) NewProcess(links int) *Process {
	p := &Process{model: m, amplitudes: m.Amplitudes()}
	p.gains = make([]complex64, links*len(p.amplitudes))
	if m.Moves() {
		p.rays = make([]ray, rays*len(p.gains))
	}
	return p
}

// Moves reports whether the gains depend on time.
func (m Model) Moves() bool { return m.Rayleigh && m.DopplerHz > 0 }

// Draw starts a realisation that is independent of the last.
func (p *Process) Draw(random *rand.Rand) {
	for i := range p.gains {
		amplitude := p.amplitudes[i%len(p.amplitudes)]
		switch {
		case p.model.Moves():
			// Equal rays at distinct frequencies give every single realisation the right mean power.
			// One arrives from each sector of a half circle, which makes the mean autocorrelation J₀.
			for n := range rays {
				angle := math.Pi * (float64(n) + random.Float64()) / rays
				p.rays[i*rays+n] = ray{p.model.DopplerHz * math.Cos(angle), random.Float64()}
			}
		case p.model.Rayleigh:
			amplitude /= math.Sqrt2
			p.gains[i] = complex64(complex(amplitude*random.NormFloat64(), amplitude*random.NormFloat64()))
		default:
			p.gains[i] = complex(float32(amplitude), 0)
		}
	}
}

// At returns the gain of every path at a time in seconds, link after link. They are valid until the next call.
func (p *Process) At(seconds float64) []complex64 {
	for i := range len(p.rays) / rays {
		var re, im float64
		for _, r := range p.rays[i*rays:][:rays] {
			cycles := r.cycles + r.hz*seconds
			sin, cos := math.Sincos(2 * math.Pi * (cycles - math.Round(cycles)))
			re, im = re+cos, im+sin
		}
		amplitude := p.amplitudes[i%len(p.amplitudes)] / math.Sqrt(rays)
		p.gains[i] = complex64(complex(amplitude*re, amplitude*im))
	}
	return p.gains
}
