package wifi

import "math"

func norm(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

func scaled(v complex64, by float32) complex64 { return complex(real(v)*by, imag(v)*by) }

// direction is v at unit magnitude, or 1 if it has none.
func direction(v complex64) complex64 {
	if size := float32(math.Sqrt(float64(norm(v)))); size > 0 {
		return scaled(v, 1/size)
	}
	return 1
}

func mean(x []complex64) (sum complex64) {
	for _, v := range x {
		sum += v
	}
	return scaled(sum, 1/float32(len(x)))
}

func shift(x []complex64, by complex64) {
	for i := range x {
		x[i] += by
	}
}
