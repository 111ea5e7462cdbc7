package turbo

import "math"

// referenceDecode is the textbook decoder: float64, one window, the trellis taken from the encoder.
// It returns the block and the a-posteriori LLRs of the whole codeword.
func referenceDecode(c *Code, llrs []float32, iterations int, scale float64) (block []byte, soft []float64) {
	soft = make([]float64, c.Length)
	var places [2][][2]int // of each constituent's bit and parity, step by step
	for n := range places {
		for i := range c.Size {
			places[n] = append(places[n], [2]int{[]int{i, int(c.order[i])}[n], (1+n)*(c.Size+4) + i})
		}
		for step := range tailSteps {
			places[n] = append(places[n], [2]int{c.tail(n, step, 0), c.tail(n, step, 1)})
		}
	}
	extrinsic := [2][]float64{make([]float64, c.Length), make([]float64, c.Length)}
	for half := range 2 * iterations {
		n := half % 2
		in := make([][2]float64, len(places[n]))
		for i, at := range places[n] {
			in[i] = [2]float64{float64(llrs[at[0]]) + extrinsic[1-n][at[0]], float64(llrs[at[1]])}
		}
		for i, out := range maxLogBCJR(in) {
			for k, at := range places[n][i] {
				extrinsic[n][at] = scale * (out[k] - in[i][k])
			}
		}
	}
	for i := range soft {
		soft[i] = float64(llrs[i]) + extrinsic[0][i] + extrinsic[1][i]
	}
	for i, llr := range llrs[:c.Size] {
		block = append(block, byte(math.Float64bits(float64(llr)+extrinsic[0][i]+extrinsic[1][i]/scale)>>63))
	}
	return block, soft
}

func maxLogBCJR(in [][2]float64) [][2]float64 {
	inf := math.Inf(1)
	never, known := [8]float64{inf, inf, inf, inf, inf, inf, inf, inf}, [8]float64{0, inf, inf, inf, inf, inf, inf, inf}
	branches := func(i int, visit func(from, to, bit, parity byte, cost float64)) {
		for branch := range byte(16) {
			from, bit := branch/2, branch%2
			r, parity := register{from >> 2, from >> 1 & 1, from & 1}.shift(bit)
			visit(from, r.d1<<2|r.d2<<1|r.d3, bit, parity, float64(bit)*in[i][0]+float64(parity)*in[i][1])
		}
	}
	alpha, beta, out := make([][8]float64, len(in)+1), known, make([][2]float64, len(in))
	alpha[0] = known
	for i := range in {
		alpha[i+1] = never
		branches(i, func(from, to, _, _ byte, cost float64) { alpha[i+1][to] = min(alpha[i+1][to], alpha[i][from]+cost) })
	}
	for i := len(in) - 1; i >= 0; i-- {
		earlier, best := never, [2][2]float64{{inf, inf}, {inf, inf}}
		branches(i, func(from, to, bit, parity byte, cost float64) {
			earlier[from] = min(earlier[from], beta[to]+cost)
			path := alpha[i][from] + cost + beta[to]
			best[0][bit], best[1][parity] = min(best[0][bit], path), min(best[1][parity], path)
		})
		beta, out[i] = earlier, [2]float64{best[0][1] - best[0][0], best[1][1] - best[1][0]}
	}
	return out
}
