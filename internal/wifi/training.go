package wifi

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// TrainingTaps is the channel as Chew et al. estimate it: from the two long training symbols of a frame, after the carrier offset
// (cycles per sample, phase 0 at the packet's start), with magnitude and phase interpolated over the empty carriers.
// Tap i delays by firstLag + i.
func TrainingTaps(frame []complex64, cfo float64, firstLag, count int) []complex64 {
	const lead = 3
	var x [2 * Size]complex64
	var first, second cells
	simd.Rotate(x[:], frame[Margin+longStart-lead:], -2*math.Pi*cfo*(longStart-lead), -2*math.Pi*cfo)
	transform := newTransform()
	transform.Demodulate(first[:], x[:])
	transform.Demodulate(second[:], x[Size:])
	var response [Size]complex64
	for i, k := range layout.Carriers {
		response[layout.Bin(k)] = (first[i] + second[i]) * complex64(cmplx.Rect(float64(real(longCells[i]))/2, binTurn*lead*float64(k)))
	}
	bridge := func(from, to int) {
		a, b := complex128(response[layout.Bin(from)]), complex128(response[layout.Bin(to)])
		for k := from + 1; k < to; k++ {
			t := float64(k-from) / float64(to-from)
			response[layout.Bin(k)] = complex64(cmplx.Rect((1-t)*cmplx.Abs(a)+t*cmplx.Abs(b), cmplx.Phase(a)+t*cmplx.Phase(b*cmplx.Conj(a))))
		}
	}
	bridge(-1, 1)
	bridge(usedCells/2, Size-usedCells/2)
	fft.New(Size).Inverse(response[:], response[:])
	taps := make([]complex64, count)
	for i := range taps {
		taps[i] = scaled(response[layout.Bin(firstLag+i)], 1.0/Size)
	}
	return taps
}
