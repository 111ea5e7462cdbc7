package sources

import (
	"cmp"
	"errors"
	"io"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/iqfile"
	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/internal/wire"
)

// mostKept is the longest recording, in samples, that repeats from memory.
const mostKept = 1 << 21

type fileSource struct {
	wire.Light
	Out         graph.Out[complex64]
	Path        string  `is:"required" example:"recording.sigmf-meta" doc:"the recording, or - for standard input"`
	Format      string  `default:"auto" doc:"a datatype (cf32_le, ci16_le, cu8, …), wav, npy or text; auto goes by content and extension"`
	Rate        float64 `min:"0" max:"1e12" unit:"S/s" doc:"sample rate, in place of the file's"`
	DefaultRate float64 `min:"0" max:"1e12" unit:"S/s" doc:"sample rate, if the file gives none"`
	Repeat      bool    `doc:"start again at the end, for ever"`
	Channel     *int    `min:"0" max:"999" doc:"which of several channels to read, from 0"`
	Recording   string  `doc:"which recording of a SigMF archive to read, if it has several"`
	Verify      bool    `default:"true" doc:"compare a SigMF recording with its checksum"`

	described *iqfile.Recording
	reader    *iqfile.Reader
}

func init() {
	graph.Register("file_source", `Reads a recording: SigMF, raw IQ, WAV, NumPy or text.
Binary integers scale to ±1, and numbers in text are taken as written. Two real channels are I and Q; one is I.
The recording's frequency, time, gaps and annotations become tags.`, &fileSource{})
}

func (b *fileSource) Check(setup *graph.Setup) error {
	format, err := iqfile.ParseFormat(b.Format)
	if err != nil {
		return graph.BadParam("format", "%w", err)
	}
	if b.described, err = iqfile.Describe(b.Path, format, b.Recording); err != nil {
		return graph.BadParam("path", "%w", err)
	}
	setup.Reads(b.described.Files...)
	if err := b.described.CheckChannel(b.Channel); err != nil {
		return graph.BadParam("channel", "%w", err)
	}
	if b.Repeat && b.described.Pipe {
		return graph.BadParam("repeat", "%s can be read only once", b.described.Name)
	}
	b.SetLight(b.described.Container == iqfile.Raw && !b.described.Pipe) // the system reads ahead, and there is nothing to parse or verify
	b.Out.SetRate(cmp.Or(b.Rate, b.described.Rate, b.DefaultRate))
	if !b.Repeat {
		b.Out.SetLength(max(b.described.Samples, 0))
	}
	return nil
}

func (b *fileSource) Open(env *graph.Env) (err error) {
	b.reader, err = b.described.Open(env.Context(), iqfile.ReadOptions{
		Channel: b.Channel, Verify: b.Verify, Warn: func(text string) { env.Notice("%s", text) },
	})
	if err == nil && b.Rate == 0 && b.reader.Rate != b.described.Rate && b.reader.Rate != b.DefaultRate {
		env.Notice("%s says %s, which comes too late for the graph; set \"rate\"", b.reader.Name, units.Format(b.reader.Rate, "S/s"))
	}
	return err
}

func (b *fileSource) Close() error { return b.reader.Close() }

func (b *fileSource) Run(env *graph.Env) error {
	tags := &recordedTags{out: &b.Out, recording: &b.reader.Recording}
	var kept []complex64
	for {
		x := b.Out.Buffer(graph.ChunkSize)
		n, err := b.reader.Read(x)
		switch {
		case err == nil:
			if b.Repeat && b.Out.Index() <= mostKept {
				kept = append(kept, x[:n]...)
			}
			if tags.advance(n); !b.Out.Send(n) {
				return nil
			}
		case !errors.Is(err, io.EOF):
			return err
		case !b.Repeat || tags.read == 0:
			return nil
		case int64(len(kept)) == b.Out.Index():
			b.replay(kept, tags)
			return nil
		default:
			again, err := b.described.Open(env.Context(), iqfile.ReadOptions{Channel: b.Channel})
			if err != nil {
				return err
			}
			_ = b.reader.Close() // it was only read
			b.reader, kept = again, nil
			tags.rewind()
		}
	}
}

func (b *fileSource) replay(x []complex64, tags *recordedTags) {
	var rest []complex64
	graph.Generate(&b.Out, -1, func(dst []complex64) {
		for len(dst) > 0 {
			if len(rest) == 0 {
				rest = x
				tags.rewind()
			}
			n := copy(dst, rest)
			dst, rest = dst[n:], rest[n:]
			tags.advance(n)
		}
	})
}

// recordedTags tags a stream with its recording's captures and annotations as it goes by.
type recordedTags struct {
	out                 *graph.Out[complex64]
	recording           *iqfile.Recording
	origin, read        int64 // where this pass over the recording began, and how far it has come
	capture, annotation int
	frequency           *float64
}

func (t *recordedTags) rewind() { t.origin, t.read, t.capture, t.annotation = t.origin+t.read, 0, 0, 0 }

// advance tags the next n samples.
func (t *recordedTags) advance(n int) {
	t.read += int64(n)
	for all := t.recording.Captures; t.capture < len(all) && all[t.capture].Start < t.read; t.capture++ {
		c := all[t.capture]
		at := t.origin + c.Start
		if c.Gap {
			t.out.Tag(graph.Tag{Index: at, Key: graph.TagGap, Value: float64(c.Lost)})
		}
		if c.Frequency != nil && (t.frequency == nil || *c.Frequency != *t.frequency) {
			t.frequency = c.Frequency
			t.out.Tag(graph.Tag{Index: at, Key: graph.TagFrequency, Value: *c.Frequency})
		}
		if !c.Time.IsZero() && t.origin == 0 { // time does not start again
			t.out.Tag(graph.Tag{Index: at, Key: graph.TagTime, Data: c.Time})
		}
	}
	for all := t.recording.Annotations; t.annotation < len(all) && all[t.annotation].Start < t.read; t.annotation++ {
		a := all[t.annotation]
		t.out.Tag(graph.Tag{
			Index: t.origin + a.Start, Key: graph.TagAnnotation, Value: float64(a.Count), Data: graph.Annotation{Label: a.Label, Comment: a.Comment},
		})
	}
}
