package ofdm

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

// symbolShape describes any signal of symbols with a cyclic prefix: OFDM, or constant-amplitude chips.
type symbolShape struct {
	Size    int `default:"256" min:"1" max:"1048576" unit:"samples" doc:"of a symbol without its prefix, and of a response"`
	Prefix  int `default:"16" min:"0" max:"1048576" unit:"samples" doc:"cyclic prefix"`
	Symbols int `default:"1" min:"1" doc:"symbols for each response"`
}

func (p *symbolShape) Check(*graph.Setup) error {
	if p.Prefix > p.Size {
		return graph.BadParam("prefix", "must not exceed the size, %d", p.Size)
	}
	return nil
}

type zfEqualizer struct {
	In       graph.In[complex64]  `doc:"symbols, from the start of a prefix"`
	Response graph.In[complex64]  `is:"anyrate" doc:"impulse responses, from a fading_channel or a channel_estimator"`
	Out      graph.Out[complex64] `doc:"the symbols equalised, with their prefix"`
	symbolShape
}

type mmseEqualizer struct {
	zfEqualizer
	SNRDB float64 `name:"snr_db" default:"20" min:"-300" max:"300" unit:"dB" doc:"signal over noise at each frequency in use, at unit channel gain"`
}

func init() {
	graph.Register("zero_forcing_equalizer", "Divides each symbol's spectrum by the channel's, for any signal with a cyclic prefix.", &zfEqualizer{})
	graph.Register("mmse_equalizer", "Equalises each symbol for least mean square error, for any signal with a cyclic prefix.", &mmseEqualizer{})
}

func (b *zfEqualizer) Run(*graph.Env) error   { return b.equalize(0) }
func (b *mmseEqualizer) Run(*graph.Env) error { return b.equalize(math.Pow(10, -b.SNRDB/10)) }

// equalize ends with the shorter input.
func (b *zfEqualizer) equalize(noise float64) error {
	equalizer, length, symbol := ofdm.NewEqualizer(b.Size), b.Prefix+b.Size, 0
	for symbols := range b.In.Groups(length) {
		dst := b.Out.Buffer(len(symbols))
		for at := 0; at < len(symbols); at, symbol = at+length, symbol+1 {
			if symbol%b.Symbols == 0 {
				response := b.Response.Exactly(b.Size)
				if len(response) < b.Size {
					b.Out.Send(at)
					return nil
				}
				equalizer.Set(response, noise)
			}
			equalizer.Apply(dst[at+b.Prefix:at+length], symbols[at+b.Prefix:at+length])
			copy(dst[at:at+b.Prefix], dst[at+b.Size:])
		}
		b.Out.Send(len(symbols))
	}
	return nil
}
