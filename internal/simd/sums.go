package simd

// sumStep is the number of items that the summing kernels take at a time.
const sumStep = 8

// Dot is Σ a·b over len(a) items, in float64 throughout.
func Dot(a, b []complex64) complex128 {
	rr, ii, ri, ir := products(a, b)
	return complex(rr-ii, ri+ir)
}

// DotConj is Σ a·conj(b) over len(a) items, in float64 throughout.
func DotConj(a, b []complex64) complex128 {
	rr, ii, ri, ir := products(a, b)
	return complex(rr+ii, ir-ri)
}

// products sums each part of a, real or imaginary, times each part of b.
func products(a, b []complex64) (rr, ii, ri, ir float64) {
	var sums [4]float64
	done := len(a) &^ (sumStep - 1)
	switch b = Fit(b, len(a)); {
	case AVX512:
		dotAVX512(&sums, Floats(a), Floats(b))
	case AVX2:
		dotAVX2(&sums, Floats(a), Floats(b))
	default:
		done = 0
	}
	rr, ii, ri, ir = sums[0], sums[1], sums[2], sums[3]
	for i := done; i < len(a); i++ {
		x, y := complex128(a[i]), complex128(b[i])
		rr, ii, ri, ir = rr+real(x)*real(y), ii+imag(x)*imag(y), ri+real(x)*imag(y), ir+imag(x)*real(y)
	}
	return rr, ii, ri, ir
}

// Energy is Σ |x|², in float64 throughout.
func Energy(x []complex64) float64 {
	var sums [2]float64
	done := len(x) &^ (sumStep - 1)
	switch {
	case AVX512:
		energyAVX512(&sums, Floats(x))
	case AVX2:
		energyAVX2(&sums, Floats(x))
	default:
		done = 0
	}
	sum := sums[0] + sums[1]
	for _, item := range x[done:] {
		v := complex128(item)
		sum += real(v)*real(v) + imag(v)*imag(v)
	}
	return sum
}
