package ca

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// symbol is QPSK on carriers ±1 to ±100 of 256, at unit power, summed directly.
func symbol(random *rand.Rand) []complex64 {
	x := make([]complex64, 256)
	for k := -100; k <= 100; k++ {
		phase := math.Pi / 4 * float64(2*random.IntN(4)+1)
		for n := 0; k != 0 && n < len(x); n++ {
			x[n] += complex64(cmplx.Rect(1/math.Sqrt(200), phase+2*math.Pi*float64(k*n)/256))
		}
	}
	return x
}

func design(scheme Scheme, ratio int) Design {
	return Design{Scheme: scheme, Size: 256, Ratio: ratio, RMS: DefaultRMS(scheme), Leak: DefaultLeak(scheme, ratio)}
}

func TestDeltaFollowsThePapersSteps(t *testing.T) {
	d, x := design(Delta, 7), symbol(rand.New(rand.NewPCG(1, 1)))
	chips := make([]complex64, d.Chips())
	NewModulator(d).Modulate(chips, x)
	points, sum := append([]complex64{0}, x...), 0.0
	for i := 1; i < len(chips); i++ {
		from, to, share := real(points[(i-1)/7]), real(points[(i-1)/7+1]), float64((i-1)%7+1)/7
		step := math.Copysign(1, float64(d.gain())*(float64(from)+share*float64(to-from))-sum)
		if sum += step / 7; float64(real(chips[i])) != step/2 || math.Abs(float64(imag(chips[i]))) != 0.5 || chips[0] != 0 {
			t.Fatalf("chip %d is %v, but the step is %v", i, chips[i], step)
		}
	}
}

// inBandError is the EVM in percent over the carriers in use.
func inBandError(d Design, symbols int) float64 {
	random, wrong := rand.New(rand.NewPCG(2, 2)), 0.0
	modulator, demodulator := NewModulator(d), NewDemodulator(d, false)
	chips, got := make([]complex64, d.Chips()), make([]complex64, d.Size)
	for range symbols {
		x := symbol(random)
		modulator.Modulate(chips, x)
		demodulator.Demodulate(got, chips)
		for k := -100; k <= 100; k++ {
			var bin complex128
			for n := 0; k != 0 && n < len(x); n++ {
				bin += complex128(got[n]-x[n]) * cmplx.Rect(1.0/256, -2*math.Pi*float64(k*n)/256)
			}
			wrong += real(bin * cmplx.Conj(bin))
		}
	}
	return 100 * math.Sqrt(wrong/float64(symbols))
}

func TestEachSchemesDistortion(t *testing.T) {
	for scheme, limits := range map[Scheme][2]float64{Delta: {13, 17}, Leaky: {12, 16}, Cyclic: {0.5, 2}, SigmaDelta: {0.5, 1.5}} {
		if evm := inBandError(design(scheme, 32), 40); evm < limits[0] || evm > limits[1] || math.IsNaN(evm) {
			t.Errorf("%s: EVM %.2f %%, outside %v", scheme, evm, limits)
		}
	}
}

func TestSign(t *testing.T) {
	for x, want := range map[float64]float32{0: 0, 1e-44: 1, -3: -1, math.Inf(-1): -1, math.NaN(): 0} {
		if got := sign(float32(x)); got != want {
			t.Errorf("sign(%v) = %v", x, got)
		}
	}
}

func BenchmarkChips(b *testing.B) {
	for _, scheme := range []Scheme{Delta, Leaky, Cyclic, SigmaDelta} {
		d, random := design(scheme, 32), rand.New(rand.NewPCG(1, 1))
		modulator, demodulator := NewModulator(d), NewDemodulator(d, false)
		// Many symbols, so that the branch predictor cannot learn the chips.
		var symbols, chips [64][]complex64
		for i := range symbols {
			symbols[i], chips[i] = symbol(random), make([]complex64, d.Chips())
		}
		got := make([]complex64, d.Size)
		measure := func(name string, call func(i int)) {
			b.Run(string(scheme)+"/"+name, func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					call(i % len(symbols))
				}
				b.ReportMetric(float64(b.N*d.Chips())/b.Elapsed().Seconds()/23.04e6, "×23.04MS/s")
			})
		}
		measure("modulate", func(i int) { modulator.Modulate(chips[i], symbols[i]) })
		measure("demodulate", func(i int) { demodulator.Demodulate(got, chips[i]) })
	}
}
