package fading

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func power(x complex64) float64 { return float64(real(x)*real(x) + imag(x)*imag(x)) }

func TestDelaySpreads(t *testing.T) {
	for name, want := range map[string]float64{"flat": 0, "epa": 43, "eva": 357, "etu": 991, "pedestrian_a": 46, "vehicular_a": 370} {
		var mean, square float64
		for i, amplitude := range Profiles[name].Amplitudes() {
			delay := Profiles[name].DelaysNs[i]
			mean, square = mean+amplitude*amplitude*delay, square+amplitude*amplitude*delay*delay
		}
		if got := math.Sqrt(square - mean*mean); math.Round(got) != want {
			t.Errorf("%s: RMS delay spread %.1f ns, want %g", name, got, want)
		}
	}
}

func TestEnvelopeIsRayleighWithUnitPower(t *testing.T) {
	const draws = 20000
	profile, random := Profiles["pedestrian_a"], rand.New(rand.NewPCG(1, 2))
	basis, h := profile.Subcarriers(1, 15e3), make([]complex64, 1)
	for _, doppler := range []float64{0, 70} {
		process, mean := Model{profile, true, doppler}.NewProcess(1), 0.0
		below := map[float64]float64{0.1: 0, 1: 0, 3: 0}
		for range draws {
			process.Draw(random)
			basis.Sum(h, process.At(0.3))
			mean += power(h[0]) / draws
			for level := range below {
				if power(h[0]) < level {
					below[level] += 1.0 / draws
				}
			}
		}
		if math.Abs(mean-1) > 0.02 {
			t.Errorf("Doppler %g: mean power %.3f", doppler, mean)
		}
		for level, got := range below {
			if want := 1 - math.Exp(-level); math.Abs(got-want) > 0.01 {
				t.Errorf("Doppler %g: power is below %g in %.3f of the draws, want %.3f", doppler, level, got, want)
			}
		}
	}
}

func TestOneRealisationHasUnitPowerAndTheBesselAutocorrelation(t *testing.T) {
	const rate, doppler, n = 1e4, 50.0, 1 << 18
	line := Model{Profiles["flat"], true, doppler}.NewLine(rate, false)
	line.Draw(rand.New(rand.NewPCG(3, 4)))
	ones, gain := make([]complex64, n), make([]complex64, n)
	for i := range ones {
		ones[i] = 1
	}
	line.Apply(gain, ones, 1<<40)
	for lag := 0; lag <= 400; lag += 20 {
		var sum complex128
		for i, later := range gain[lag:] {
			sum += complex128(later) * cmplx.Conj(complex128(gain[i]))
		}
		got, want := sum/complex(float64(n-lag), 0), math.J0(2*math.Pi*doppler*float64(lag)/rate)
		if cmplx.Abs(got-complex(want, 0)) > 0.02+float64(lag)/1e4 {
			t.Errorf("lag %d: autocorrelation %.3f, want %.3f", lag, got, want)
		}
	}
}

func TestLinksAreIndependent(t *testing.T) {
	const draws = 4000
	random := rand.New(rand.NewPCG(5, 6))
	for _, doppler := range []float64{0, 70} {
		process := Model{Profiles["flat"], true, doppler}.NewProcess(2)
		var sum complex128
		for range draws {
			process.Draw(random)
			gains := process.At(0)
			sum += complex128(gains[0]) * cmplx.Conj(complex128(gains[1]))
		}
		if correlation := cmplx.Abs(sum) / draws; correlation > 0.05 {
			t.Errorf("Doppler %g: links correlate by %.3f", doppler, correlation)
		}
	}
}

func TestTapsAndSubcarriersDescribeOneChannel(t *testing.T) {
	const size, used, spacing = 128, 100, 60e3
	model := Model{Profile: Profiles["eva"], Rayleigh: true}
	line := model.NewLine(size*spacing, false)
	line.Draw(rand.New(rand.NewPCG(7, 8)))
	taps, want := make([]complex64, size), make([]complex64, used)
	line.Response(taps, 0)
	model.Subcarriers(used, spacing).Sum(want, line.At(0))
	for k := range want {
		var got complex128
		for delay, tap := range taps {
			got += complex128(tap) * cmplx.Rect(1, -2*math.Pi*float64((k-used/2)*delay)/size)
		}
		if !(cmplx.Abs(got-complex128(want[k])) < 1e-3) {
			t.Fatalf("subcarrier %d: %v from the taps, %v directly", k, got, want[k])
		}
	}
}
