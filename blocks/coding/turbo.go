package coding

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/turbo"
)

type turboCode struct {
	Size int `is:"required" unit:"bits" example:"40" doc:"information bits in a block: one of LTE's 188 sizes from 40 to 6144"`

	code *turbo.Code
}

func (t *turboCode) chooseCode() (err error) {
	if t.code, err = turbo.New(t.Size); err != nil {
		return graph.BadParam("size", "%v", err)
	}
	return nil
}

type turboEncoder struct {
	In  graph.In[graph.Bit]
	Out graph.Out[graph.Bit] `doc:"codewords of 3·size + 12 bits"`
	turboCode
}

type turboDecoder struct {
	In   graph.In[float32]    `doc:"LLRs of codewords; 0 or NaN for a bit that was not received"`
	Out  graph.Out[graph.Bit] `doc:"decoded blocks"`
	Soft graph.Out[float32]   `doc:"new LLRs of every bit of the codewords"`
	turboCode
	Iterations int     `default:"6" min:"1" max:"100" doc:"full iterations; there is no early stop"`
	Scale      float64 `default:"0.75" min:"0.01" max:"1" doc:"factor on the extrinsic LLRs, which max-log overrates"`
	SoftOutput string  `default:"posterior" choices:"posterior,extrinsic" doc:"posterior is the input plus the extrinsic LLRs"`

	decoder *turbo.Decoder
}

func init() {
	graph.Register("turbo_encoder", `Encodes blocks of bits with LTE's turbo code of rate 1/3.
A codeword is the streams d0, d1 and d2 of TS 36.212, one after another, each with 4 tail bits.`, &turboEncoder{})
	graph.Register("turbo_decoder", `Decodes LTE's turbo code, with soft input and soft output.
It is a max-log decoder in 16-bit integers, which fits its range to each block: the scale of the LLRs does not
matter, and the input's share of the soft output is not clipped. Every block starts afresh.`, &turboDecoder{})
}

func (b *turboEncoder) Check(*graph.Setup) error {
	if err := b.chooseCode(); err != nil {
		return err
	}
	b.Out.SetRatio(float64(b.code.Length), float64(b.Size))
	return nil
}

func (b *turboEncoder) Run(*graph.Env) error {
	eachBlock(&b.In, b.Size, &b.Out, b.code.Length, b.code.Encode)
	return nil
}

func (b *turboDecoder) Check(*graph.Setup) error {
	if err := b.chooseCode(); err != nil {
		return err
	}
	b.Out.SetRatio(float64(b.Size), float64(b.code.Length))
	return nil
}

func (b *turboDecoder) Run(*graph.Env) error {
	if b.decoder == nil {
		b.decoder = b.code.NewDecoder()
		b.decoder.Iterations, b.decoder.Scale, b.decoder.Extrinsic = b.Iterations, b.Scale, b.SoftOutput == "extrinsic"
	}
	eachBlock(&b.In, b.code.Length, &b.Out, b.Size, func(block []graph.Bit, llrs []float32) {
		b.decoder.Decode(block, b.Soft.Buffer(len(llrs)), llrs)
		b.Soft.Send(len(llrs))
	})
	return nil
}
