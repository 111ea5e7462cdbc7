package wifi

import (
	"cmp"
	"math"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/internal/wifi"
)

type finder struct {
	In        graph.In[complex64]
	Out       graph.FrameOut[complex64] `doc:"each packet with 32 samples on either side, and zeros where the stream has none"`
	Threshold float64                   `default:"0.35" min:"0.05" max:"1" doc:"least correlation between successive short training symbols"`
	Packets   graph.Count               `doc:"packets with a valid SIGNAL field"`

	clocks []graph.Tag // time tags; the first is the last one before the latest packet
}

func init() {
	graph.Register("wifi_finder", `Cuts the 802.11 OFDM packets out of a stream.
It detects the short training field, places the long one, and reads the length from SIGNAL. A receiver's DC does not disturb it.
Packets may abut, overlap, start with the stream or be cut off by its end. It needs one sample per 50 ns of a 20 MHz channel.`, &finder{})
}

func (b *finder) Run(env *graph.Env) error {
	rate := cmp.Or(b.In.Rate(), wifi.SampleRate)
	if !isChannelRate(rate) {
		env.Notice("the rate is %s, but packets are found only at 20 MS/s (or 10 and 5 MS/s in narrow channels); resample first", units.Format(rate, "S/s"))
	}
	b.clocks = []graph.Tag{{}}
	search := wifi.NewFinder(b.Threshold, func(horizon int64) []complex64 {
		b.forget(horizon)
		b.Out.Mark(horizon)
		x := b.In.Take(math.MaxInt)
		for _, tag := range b.In.Tags() {
			if tag.Key == graph.TagTime {
				b.clocks = append(b.clocks, tag)
			}
		}
		return x
	})
	for start, x := search.Next(); x != nil; start, x = search.Next() {
		b.Packets.Add(1)
		frame := graph.Frame[complex64]{Start: start - wifi.Margin, Span: int64(len(x)), Items: x}
		frame.Tags = []graph.Tag{{Index: wifi.Margin, Key: graph.TagTime, Data: b.timeOf(start, rate)}}
		if search.Length() < frame.Start+frame.Span {
			frame.Tags = append(frame.Tags, graph.Tag{Index: search.Length() - frame.Start, Key: graph.TagGap})
		}
		if !b.Out.Send(frame) {
			return nil
		}
	}
	b.Out.Mark(search.Length())
	return nil
}

func isChannelRate(rate float64) bool {
	octaves := math.Log2(wifi.SampleRate / rate)
	return octaves > -0.5 && octaves < 2.5 && math.Abs(octaves-math.Round(octaves)) < 1e-3
}

func (b *finder) forget(before int64) {
	for len(b.clocks) > 1 && b.clocks[1].Index <= max(before, 0) {
		b.clocks = b.clocks[1:]
	}
}

// timeOf counts from the last time tag, and a device's own clock from 1970.
func (b *finder) timeOf(index int64, rate float64) time.Time {
	b.forget(index)
	clock, seconds := b.clocks[0], float64(index-b.clocks[0].Index)/rate
	base, dated := clock.Data.(time.Time)
	if !dated {
		base, seconds = time.Unix(0, 0), max(seconds+clock.Value, 0)
	}
	return base.Add(time.Duration(math.Round(seconds * 1e9))).UTC()
}
