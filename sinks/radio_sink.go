package sinks

import (
	"errors"
	"math"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/radio"
	"github.com/flowrun/flowrun/internal/units"
)

type radioSink struct {
	In graph.In[complex64]
	radio.Settings

	Samples    graph.Count `doc:"samples sent"`
	Underflows graph.Count `doc:"times that the device ran out of samples"`
	Clipped    graph.Count `doc:"samples beyond ±1"`
	ActualRate graph.Mean  `unit:"S/s" doc:"as read back from the device"`
	ActualFreq graph.Mean  `unit:"Hz" doc:"as read back from the device"`
	ActualGain graph.Mean  `unit:"dB" doc:"as read back from the device"`

	driver      radio.Driver
	transmitter *radio.Transmitter
}

func init() {
	const details = `
It needs --allow-tx. Use a cable and an attenuator: radiating needs a licence. The stream is one burst, and ±1 is full scale.`
	graph.Register("usrp_sink", "Transmits with a USRP, through libuhd."+details, &radioSink{driver: radio.UHD})
	graph.Register("soapy_sink", "Transmits with a HackRF, Pluto, Lime or other radio, through SoapySDR."+details, &radioSink{driver: radio.Soapy})
}

func (b *radioSink) Check(setup *graph.Setup) error {
	setup.Needs(graph.Transmit)
	switch given := setup.Rate(); {
	case setup.Framed():
		return errors.New("takes a stream, not frames; put an unframe or a splice before it")
	case b.Rate == 0:
		b.Rate = setup.NeedRate()
	case given > 0 && math.Abs(given-b.Rate) > 1e-9*given:
		return graph.BadParam("rate", "is %s S/s, but the input runs at %s S/s; resample it", units.Plain(b.Rate), units.Plain(given))
	}
	if _, err := b.Start(time.Now()); err != nil {
		return graph.BadParam("start_time", "%w", err)
	}
	return nil
}

func (b *radioSink) Open(env *graph.Env) (err error) {
	b.transmitter, err = radio.OpenTransmitter(env.Context(), b.driver, b.Settings, env.Notice)
	return err
}

func (b *radioSink) Close() error {
	b.transmitter.Close()
	return nil
}

func (b *radioSink) Run(env *graph.Env) error {
	t := b.transmitter
	b.ActualRate.Add(t.Rate, 1)
	b.ActualFreq.Add(t.Freq, 1)
	b.ActualGain.Add(t.Gain, 1)
	for x := range b.In.Chunks() {
		if err := t.Send(env.Context(), x); err != nil {
			return err
		}
		b.Samples.Add(len(x))
		b.report(env)
	}
	defer b.report(env)
	return t.Finish(env.Context())
}

func (b *radioSink) report(env *graph.Env) {
	t := b.transmitter
	if t.Clipped > 0 {
		env.Notice("samples beyond ±1 are being clipped; scale the signal down")
	}
	if t.Underflows > 0 {
		env.Notice("the radio ran out of samples, so the transmission has gaps")
	}
	b.Clipped.Add(t.Clipped)
	b.Underflows.Add(t.Underflows)
	t.Clipped, t.Underflows = 0, 0
}
