package kic

import (
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// regression gathers the normal equations of one filter on each of several signals, and one
// constant, which is the last unknown. The taps of a filter see the same signal, shifted, so
// only the first column of each block of the matrix is summed: the rest differs at the ends alone.
type regression struct {
	*lsq.Normal
	signals, taps int
	head, tail    [][]complex64 // the first and last taps − 1 samples of each signal
	lags          []complex64
	empty         bool
}

func newRegression(signals, taps int) *regression {
	r := &regression{Normal: lsq.NewNormal(signals*taps + 1), signals: signals, taps: taps, empty: true}
	r.lags = make([]complex64, roundUp(taps, lagGroup))
	for range signals {
		r.head, r.tail = append(r.head, make([]complex64, taps-1)), append(r.tail, make([]complex64, taps-1))
	}
	return r
}

// add takes the next samples of target ≈ Σ w[a][k]·signals[a][n+k] + constant·unit[n], where |unit| = 1.
func (r *regression) add(signals [][]complex64, unit, target []complex64) {
	n, size := len(target), len(r.Cross)
	last := r.Gram[(size-1)*size:]
	if r.empty {
		r.Reset()
	}
	for a, x := range signals {
		if r.empty {
			copy(r.head[a], x)
		}
		copy(r.tail[a], x[n:])
		for b, other := range signals {
			for k, v := range r.correlate(x, other[:n]) {
				r.Gram[(a*r.taps+k)*size+b*r.taps] += complex128(v)
			}
		}
		for k, v := range r.correlate(x, target) {
			r.Cross[a*r.taps+k] += complex128(v)
		}
		for k, v := range r.correlate(x, unit[:n]) {
			last[a*r.taps+k] += complex128(simd.Conj(v))
		}
	}
	last[size-1] += complex(float64(n), 0)
	r.Cross[size-1] += simd.DotConj(target, unit)
	r.empty = false
}

func (r *regression) correlate(x, e []complex64) []complex64 {
	correlate(r.lags, x, e)
	return r.lags[:r.taps]
}

// finish completes the matrix. The next add starts anew.
func (r *regression) finish() {
	size := len(r.Cross)
	product := func(x, y complex64) complex128 { return cmplx.Conj(complex128(x)) * complex128(y) }
	for a := range r.signals {
		for b := range r.signals {
			corner := r.Gram[a*r.taps*size+b*r.taps:]
			for j := 1; j < r.taps; j++ {
				corner[j] = cmplx.Conj(r.Gram[(b*r.taps+j)*size+a*r.taps])
			}
			for i := range r.taps - 1 {
				for j := range r.taps - 1 {
					corner[(i+1)*size+j+1] = corner[i*size+j] + product(r.tail[a][i], r.tail[b][j]) - product(r.head[a][i], r.head[b][j])
				}
			}
		}
	}
	r.empty = true
}

// solve raises the loading until rounding no longer spoils the matrix. If none will do, w is zero.
func solve(equations *lsq.Normal, w []complex128, loading float64) {
	for !equations.Solve(w, loading) && loading < 1 {
		loading *= 10
	}
}
