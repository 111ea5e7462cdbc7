package kic

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/keystream"
	"github.com/flowrun/flowrun/internal/ki"
	"github.com/flowrun/flowrun/internal/kic"
	"github.com/flowrun/flowrun/internal/units"
)

type locator struct {
	In        graph.In[complex64]  `doc:"what was received"`
	Reference graph.Out[complex64] `writes:"delay,cfo,sfo,gap" doc:"the interference as sent, coarsely aligned with in; zero while it is not found"`

	keystream.Params
	Nonce       uint64  `default:"0" doc:"as the generator's"`
	Bandwidth   float64 `is:"required" min:"0" unit:"Hz" example:"770e3" doc:"as the generator's"`
	Start       int64   `default:"0" min:"-1e17" max:"1e17" unit:"samples" doc:"the waveform's sample that is expected at epoch, or else at the first input sample"`
	Epoch       string  `doc:"UTC time, such as 2030-01-31T12:00:00Z, at which the transmitter started; the input must carry its time, as a radio's does"`
	Uncertainty float64 `default:"0.5" min:"0" max:"3600" unit:"s" doc:"how wrong start and epoch may be, either way"`
	Length      int     `default:"2048" min:"256" max:"32768" unit:"samples" doc:"of the correlation; doubling it finds interference 3 dB weaker, and takes twice as long"`
	search

	Locked graph.Mean  `doc:"share of the samples that have a reference"`
	Locks  graph.Count `doc:"times that the interference was found"`

	secret []byte
	epoch  time.Time
	maxCFO float64
}

func init() {
	graph.Register("ki_locator", `Finds the interference of a ki_generator from its key, and gives a canceller its reference.
It searches outwards from where the start time puts the waveform, and keeps watching for the waveform's beginning, so a
transmitter that starts or restarts after the receiver needs no time at all. It seeks across gaps and follows clock drift.
By default it finds interference down to about 13 dB below the rest of the input; once found, it may be much weaker.`, &locator{})
}

func (b *locator) Check(setup *graph.Setup) (err error) {
	rate := setup.NeedRate()
	if share := b.Bandwidth / rate; share < 0.01 || share > 1 {
		return graph.BadParam("bandwidth", "must be from %s to %s at this rate, not %s",
			units.Format(rate*0.01, "Hz"), units.Format(rate, "Hz"), units.Format(b.Bandwidth, "Hz"))
	}
	if setup.Framed() {
		return errors.New("works on a stream, not on frames; put it before the cut")
	}
	if b.Epoch != "" {
		if b.epoch, err = time.Parse(time.RFC3339, b.Epoch); err != nil {
			return graph.BadParam("epoch", "%q is not a time such as 2030-01-31T12:00:00Z", b.Epoch)
		}
	}
	if b.maxCFO, err = b.search.maxCFO(setup); err != nil {
		return err
	}
	b.secret, err = b.Secret(setup.Reads)
	return err
}

func (b *locator) Run(env *graph.Env) error {
	var in kic.Tape
	in.Load(reader(&b.In))
	if in.Limit(1) == 0 {
		return nil
	}
	start, err := b.expectedStart()
	if err != nil {
		return err
	}
	rate, locks, told := b.In.Rate(), 0, false
	l := kic.Locator{
		Waveform:    &waveform{generator: ki.New(b.secret, b.Nonce, b.Bandwidth/rate)},
		Uncertainty: int64(min(b.Uncertainty*rate, 1e15)), Length: b.Length, MaxCFO: b.maxCFO,
		Stopped: func() bool { return env.Context().Err() != nil },
		Samples: func(reference []complex64, locked bool) {
			if !locked && locks == 0 && !told {
				env.Notice("no interference of this key within %s of the expected time; still searching", units.Format(b.Uncertainty, "s"))
				told = true
			}
			b.Locked.Add(share(locked), float64(len(reference)))
			b.Reference.Write(reference)
		},
		Found: func(s kic.Sighting) {
			b.Locks.Add(1)
			switch locks++; {
			case locks > mostNotices:
			case s.Restarted:
				env.Notice("the interference starts from its beginning at sample %d", s.At-s.Index)
			default:
				env.Notice("found the interference at sample %d, %s %s than expected", s.At,
					units.Format(math.Abs(float64(s.Off))/rate, "s"), map[bool]string{true: "later", false: "earlier"}[s.Off <= 0])
			}
		},
		Gap: func(lost int64) {
			b.Reference.Tag(graph.Tag{Index: b.Reference.Index(), Key: graph.TagGap, Value: float64(lost)})
		},
		Lost: func(at int64) {
			if locks <= mostNotices {
				env.Notice("lost the interference before sample %d", at)
			}
		},
	}
	l.Run(&in, start)
	return nil
}

// expectedStart is the waveform's sample at the first input sample, which has just been read.
func (b *locator) expectedStart() (int64, error) {
	if b.Epoch == "" {
		return b.Start, nil
	}
	for _, tag := range b.In.Tags() {
		if now, ok := tag.Data.(time.Time); ok && tag.Key == graph.TagTime && tag.Index == 0 {
			return b.Start + int64(math.Round(within(now.Sub(b.epoch).Seconds()*b.In.Rate(), 1e17))), nil
		}
	}
	return 0, errors.New("epoch needs the time of the first input sample, which a radio or a SigMF recording gives; use start in its place")
}

// waveform is a generator as a kic.Signal.
type waveform struct {
	generator *ki.Generator
	samples   []complex64
}

func (w *waveform) Get(from int64, n int) []complex64 {
	w.samples = slices.Grow(w.samples[:0], n)[:n]
	w.generator.Fill(w.samples, from)
	return w.samples
}
