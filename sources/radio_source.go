package sources

import (
	"fmt"
	"math"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/radio"
)

// mostLatency is how long a live source keeps samples in the hope of a full chunk.
const mostLatency = 100 * time.Millisecond

type radioSource struct {
	Out graph.Out[complex64]
	radio.Settings
	Samples *int64  `min:"0" unit:"samples" doc:"how many to receive; without it, endless"`
	Queue   float64 `default:"2" min:"0" max:"600" unit:"s" doc:"how far the graph may fall behind before the radio overflows"`
	Timeout float64 `default:"10" min:"0" max:"1e6" unit:"s" doc:"fail when the radio has been silent this long; 0 waits for ever"`

	Overflows  graph.Count `doc:"gaps in the stream"`
	Lost       graph.Count `doc:"samples missing in those gaps, where the device tells"`
	ActualRate graph.Mean  `unit:"S/s" doc:"as read back from the device"`
	ActualFreq graph.Mean  `unit:"Hz" doc:"as read back from the device"`
	ActualGain graph.Mean  `unit:"dB" doc:"as read back from the device"`

	driver   radio.Driver
	receiver *radio.Receiver
}

func init() {
	const details = `
The first sample is tagged with the frequency and the time. After an overflow the run goes on, with a "gap" tag
for the number of samples lost and a new "time" tag.`
	graph.Register("usrp_source", "Receives from a USRP, through libuhd."+details, &radioSource{driver: radio.UHD})
	graph.Register("soapy_source", "Receives from an RTL-SDR, HackRF, Pluto, Lime or other radio, through SoapySDR."+details,
		&radioSource{driver: radio.Soapy})
}

func (b *radioSource) Check(setup *graph.Setup) error {
	if b.Rate == 0 {
		return graph.BadParam("rate", "a radio needs one")
	}
	if _, err := b.Start(time.Now()); err != nil {
		return graph.BadParam("start_time", "%w", err)
	}
	b.Out.SetRate(b.Rate)
	if b.Samples != nil {
		b.Out.SetLength(*b.Samples)
	}
	setup.Live(b.Queue)
	return nil
}

func (b *radioSource) Open(env *graph.Env) (err error) {
	b.receiver, err = radio.OpenReceiver(env.Context(), b.driver, b.Settings, env.Notice)
	return err
}

func (b *radioSource) Close() error {
	b.receiver.Close()
	return nil
}

func (b *radioSource) Run(env *graph.Env) error {
	b.ActualRate.Add(b.receiver.Rate, 1)
	b.ActualFreq.Add(b.receiver.Freq, 1)
	b.ActualGain.Add(b.receiver.Gain, 1)
	b.Out.Tag(graph.Tag{Key: graph.TagFrequency, Value: b.receiver.Freq})
	total := int64(math.MaxInt64)
	if b.Samples != nil {
		total = *b.Samples
	}
	for heard := time.Now(); b.Out.Index() < total && env.Context().Err() == nil; {
		n, err := b.fill(env, b.Out.Buffer(int(min(total-b.Out.Index(), graph.ChunkSize))))
		if !b.Out.Send(n) || err != nil {
			return err
		}
		if n > 0 || time.Until(b.receiver.Due()) > 0 {
			heard = time.Now()
		} else if b.Timeout > 0 && time.Since(heard).Seconds() > b.Timeout {
			return fmt.Errorf("the radio has delivered nothing for %g s, after %d samples; check its cable and its clock", b.Timeout, b.Out.Index())
		}
	}
	return nil
}

func (b *radioSource) fill(env *graph.Env, dst []complex64) (n int, err error) {
	for began := time.Now(); n < len(dst) && err == nil; {
		var arrival radio.Arrival
		arrival, err = b.receiver.Receive(dst[n:])
		at := b.Out.Index() + int64(n)
		if arrival.Gap {
			b.Out.Tag(graph.Tag{Index: at, Key: graph.TagGap, Value: float64(arrival.Lost)})
			b.Overflows.Add(1)
			b.Lost.Add(int(arrival.Lost))
			env.Notice("the radio overflowed, so the stream has gaps; if the graph is too slow, lower the rate or record first")
		}
		if !arrival.Time.IsZero() {
			b.Out.Tag(graph.Tag{Index: at, Key: graph.TagTime, Data: arrival.Time})
		}
		if n += arrival.Samples; time.Since(began) >= mostLatency {
			break
		}
	}
	return n, err
}
