package mimo

import "math"

// These are the plain twins of the assembly kernels, and the only ones for float64.

// spreadGo deals Batch consecutive groups of len(dst) numbers to the planes.
func spreadGo[F float](dst []plane[F], src []float32) {
	for v := range Batch {
		for i, x := range src[v*len(dst):][:len(dst)] {
			dst[i][v] = F(x)
		}
	}
}

// collectGo undoes spreadGo.
func collectGo[F float](dst []float32, src []plane[F]) {
	for v := range Batch {
		group := dst[v*len(src):][:len(src)]
		for i := range group {
			group[i] = float32(src[i][v])
		}
	}
}

// dotGo sets dst = Σ a·b over n cells. dst may be one of them.
func dotGo[F float](dst *cell[F], a, b line[F], n int) {
	var sum cell[F]
	for k := range n {
		x, y := &a.cells[k*a.stride], &b.cells[k*b.stride]
		for v := range Batch {
			sum.re[v] += x.re[v]*y.re[v] - x.im[v]*y.im[v]
			sum.im[v] += x.re[v]*y.im[v] + x.im[v]*y.re[v]
		}
	}
	*dst = sum
}

// dotConjGo sets dst = Σ conj(a)·b.
func dotConjGo[F float](dst *cell[F], a, b line[F], n int) {
	var sum cell[F]
	for k := range n {
		x, y := &a.cells[k*a.stride], &b.cells[k*b.stride]
		for v := range Batch {
			sum.re[v] += x.re[v]*y.re[v] + x.im[v]*y.im[v]
			sum.im[v] += x.re[v]*y.im[v] - x.im[v]*y.re[v]
		}
	}
	*dst = sum
}

func subScaleGo[F float](dst, a, b *cell[F], scale *plane[F]) {
	for v, s := range scale {
		dst.re[v], dst.im[v] = (a.re[v]-b.re[v])*s, (a.im[v]-b.im[v])*s
	}
}

func conjugateGo[F float](dst, src *cell[F]) {
	for v := range Batch {
		dst.re[v], dst.im[v] = src.re[v], -src.im[v]
	}
}

// pivotGo gives the inverse of a diagonal entry of a Cholesky factor. Only rounding can make a − sum negative.
func pivotGo[F float](dst, a, sum, loading *plane[F]) {
	for v := range Batch {
		dst[v] = 1 / F(math.Sqrt(float64(max(a[v]-sum[v], 0)+loading[v])))
	}
}

func abs[F float](x F) F { return F(math.Abs(float64(x))) }

// surest is the magnitude beyond which a prior makes no difference.
const surest = 40

// decay is exp(−x) for x from 0 to surest, to seven digits.
func decay[F float](x F) F {
	halvings := int(x*math.Log2E + 0.5)
	r := F(halvings)*math.Ln2 - x
	series := 1 + r*(1+r*(1.0/2+r*(1.0/6+r*(1.0/24+r*(1.0/120+r*(1.0/720+r*(1.0/5040)))))))
	return series * F(math.Float32frombits(uint32(127-halvings)<<23))
}

// softenGo turns a symbol's priors into its mean, and into N0 over its variance with the transmitter's noise.
// On each axis the level is t₀(4 − t₁(2 − t₂)) units or the like, with bits t = ±1 whose means are tanh(LLR/2).
func softenGo[F float](mean *cell[F], loading *plane[F], llrs []plane[F], k *constants[F]) {
	for v := range Batch {
		var variance F
		for axis, dst := range [...]*plane[F]{&mean.re, &mean.im} {
			level, centre := F(0), k.unit
			for bit := len(llrs) - 2 + axis; bit >= 0; bit -= 2 {
				llr := llrs[bit][v]
				if llr != llr {
					llr = 0
				}
				e := decay(min(abs(llr), surest))
				share := (centre - level) / (1 + e)
				variance += 4 * e * share * share
				level, centre = F(math.Copysign(1, float64(llr)))*(1-e)*share, 2*centre
			}
			dst[v] = level
		}
		loading[v] = k.noise / max(variance+k.txNoise, k.leastVariance)
	}
}

// leastBias stands in for the β of a stream that no antenna hears.
const leastBias = 1e-20

// demapGo gives the max-log LLRs of the estimate mean + step/bias. Each bit is the
// sign of what is left when the axis has been folded once for each bit before it.
func demapGo[F float](llrs []plane[F], mean, step *cell[F], bias, p *plane[F], k *constants[F]) {
	for v := range Batch {
		beta := max(bias[v], leastBias)
		weight := 4 * k.unit * beta / (k.txNoise*beta + k.noise*p[v])
		for axis, x := range [...]F{mean.re[v] + step.re[v]/beta, mean.im[v] + step.im[v]/beta} {
			for bit, levels := axis, 1<<(len(llrs)/2-1); levels > 0; bit, levels = bit+2, levels/2 {
				size := abs(x)
				sum := size
				for j := 1; j < levels; j++ {
					sum += max(size-F(2*j)*k.unit, 0)
				}
				llrs[bit][v] = F(math.Copysign(float64(sum*weight), float64(x)))
				x = F(levels)*k.unit - size
			}
		}
	}
}
