package mimo

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

// batch is the working memory for detecting Batch vectors in one precision.
type batch[F float] struct {
	Link
	h, y            matrix[F]
	llrs            []plane[F] // priors, and then results
	mean, matched   matrix[F]
	p               matrix[F]
	gram, colouring cholesky[F]
	sum, bias       cell[F]
	ones            plane[F]
	search          *search
}

func newBatch[F float](link Link) *batch[F] {
	nt, nr := link.Transmit, link.Receive
	b := &batch[F]{
		Link: link, h: newMatrix[F](nr, nt), y: newMatrix[F](nr, 1), llrs: make([]plane[F], nt*link.Bits),
		mean: newMatrix[F](nt, 1), matched: newMatrix[F](nt, 1), p: newMatrix[F](nt, nt),
		gram: newCholesky[F](nt), colouring: newCholesky[F](nr),
	}
	b.ones.fill(1)
	return b
}

// constants are what the kernels need to know. The assembly relies on their order.
type constants[F float] struct {
	noise, txNoise F
	leastVariance  F
	unit           F // half the distance between two levels of the constellation
}

// detect does a batch, of which n vectors count. gain is the mean power of the channel's entries.
func (b *batch[F]) detect(method Method, s signals, n int, noise Noise, gain float64) {
	spread(b.h.planes(), simd.Floats(s.channel))
	spread(b.y.planes(), simd.Floats(s.y))
	leastVariance := 1e-9 * noise.Receiver / gain
	if (method == Whitening || method == Exhaustive) && noise.Transmitter > leastVariance {
		noise = b.whiten(noise)
	}
	if method == Exhaustive {
		b.searchAll(s, n, noise.Receiver)
		return
	}
	k := &constants[F]{F(noise.Receiver), F(noise.Transmitter), F(leastVariance), F(math.Sqrt(1.5 / float64(int(1)<<b.Bits-1)))}
	if method == ZeroForcing {
		for i := range b.Transmit {
			b.gram.loading[i].fill(max(1e-6*noise.Receiver, 1e-14*gain)) // just enough for a singular channel
		}
	} else {
		spread(b.llrs, s.prior)
		for i := range b.Transmit {
			soften(b.mean.at(i, 0), &b.gram.loading[i], b.llrs[i*b.Bits:][:b.Bits], k)
		}
	}
	b.filter(k)
	collect(s.llrs, b.llrs)
}

// whiten multiplies y and H by L⁻¹, where T·LLᴴ = T·HHᴴ + N0·I is the covariance of all noise. What is left is white.
func (b *batch[F]) whiten(noise Noise) Noise {
	c := &b.colouring
	for i := range b.Receive {
		for j := range i + 1 {
			dotConj(c.a.at(i, j), b.h.rightOf(j, 0), b.h.rightOf(i, 0), b.Transmit)
		}
		c.loading[i].fill(noise.Receiver / noise.Transmitter)
	}
	c.factor()
	c.solve(&b.h)
	c.solve(&b.y)
	return Noise{Receiver: noise.Transmitter}
}

// filter serves all streams with one inversion. With G = HᴴH, soft symbols m of variance V,
// P = (G + N0·diag(1/(V + T)))⁻¹ and β = diag(PG), the unbiased estimate of stream i
// is m + [PHᴴ(y − Hm)]ᵢ/βᵢ, and its error has the variance T + N0·Pᵢᵢ/βᵢ.
// The shorter βᵢ = 1 − N0·Pᵢᵢ/(Vᵢ + T) would cancel to nothing in float32.
func (b *batch[F]) filter(k *constants[F]) {
	nt, nr, g := b.Transmit, b.Receive, &b.gram.a
	for r := range nr {
		dot(&b.sum, b.h.rightOf(r, 0), b.mean.downFrom(0, 0), nt)
		subScale(b.y.at(r, 0), b.y.at(r, 0), &b.sum, &b.ones)
	}
	for i := range nt {
		dotConj(b.matched.at(i, 0), b.h.downFrom(0, i), b.y.downFrom(0, 0), nr)
		for j := range i + 1 {
			dotConj(g.at(i, j), b.h.downFrom(0, i), b.h.downFrom(0, j), nr)
		}
	}
	g.mirror()
	b.gram.factor()
	b.gram.invert(&b.p)
	for i := range nt {
		dot(&b.sum, b.p.rightOf(i, 0), b.matched.downFrom(0, 0), nt)
		dotConj(&b.bias, g.rightOf(i, 0), b.p.rightOf(i, 0), nt)
		demap(b.llrs[i*b.Bits:][:b.Bits], b.mean.at(i, 0), &b.sum, &b.bias.re, &b.p.at(i, i).re, k)
	}
}
