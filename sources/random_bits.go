package sources

import (
	"encoding/binary"

	"github.com/flowrun/flowrun/graph"
)

type randomBits struct {
	Out  graph.Out[graph.Bit]
	Bits *int64  `min:"0" unit:"bits" example:"10000" doc:"how many to send; by default, no end"`
	Rate float64 `min:"0" unit:"bit/s" doc:"bit rate, if any block needs one"`
}

func init() {
	graph.Register("random_bits", "Sends independent bits, 0 and 1 equally likely.", &randomBits{})
}

func (b *randomBits) Check(*graph.Setup) error {
	announce(&b.Out, b.Rate, b.Bits)
	return nil
}

func (b *randomBits) Run(env *graph.Env) error {
	graph.Generate(&b.Out, orEndless(b.Bits), func(dst []graph.Bit) {
		var bits [64]graph.Bit
		for len(dst) > 0 {
			word := env.Rand().Uint64()
			for shift := range 8 { // one bit of each of the word's bytes at a time
				binary.LittleEndian.PutUint64(bits[8*shift:], word>>shift&0x0101010101010101)
			}
			dst = dst[copy(dst, bits[:]):]
		}
	})
	return nil
}
