package sinks

import (
	"slices"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/iqfile"
)

type fileSink[T iqfile.Item] struct {
	In      graph.In[T]
	Path    string      `is:"required" example:"output.sigmf-meta" doc:"the recording, or - for standard output"`
	Format  string      `default:"auto" doc:"a datatype (cf32_le, ci16_le, cu8, …), wav, npy or text; auto goes by the extension"`
	Samples graph.Count `doc:"items written"`
	Clipped graph.Count `doc:"items too large for an integer datatype"`

	target iqfile.Target[T]
	writer *iqfile.Writer[T]
}

func init() {
	graph.Register("file_sink", `Writes a recording: SigMF, raw IQ, WAV, NumPy or text.
The extension chooses the kind of file. Items keep their own type (cf32_le, rf32_le, or a byte per bit) unless it or
"format" gives another; ±1 is full scale for integers. Frames are written end to end. SigMF also keeps the rate,
frequency, time and gaps, with an annotation for each frame and each "annotation" tag.`,
		&fileSink[complex64]{}, &fileSink[float32]{}, &fileSink[graph.Bit]{})
}

func (b *fileSink[T]) Check(setup *graph.Setup) error {
	format, err := iqfile.ParseFormat(b.Format)
	if err != nil {
		return graph.BadParam("format", "%w", err)
	}
	if b.target, err = iqfile.Plan[T](b.Path, format, setup.Rate()); err != nil {
		return graph.BadParam("path", "%w", err)
	}
	if b.target.Container == iqfile.WAV {
		setup.NeedRate()
	}
	setup.Writes(b.target.Files...)
	return nil
}

func (b *fileSink[T]) Open(env *graph.Env) (err error) {
	b.writer, err = b.target.Create(func(text string) { env.Notice("%s", text) })
	return err
}

func (b *fileSink[T]) Close() error { return b.writer.Close() }

func (b *fileSink[T]) Run(env *graph.Env) error {
	origin := b.writer.Samples()
	_, span := env.Frame()
	for items := range b.In.Chunks() {
		tags := b.In.Tags()
		if span > 0 { // a frame arrives in one piece
			tags = append([]graph.Tag{{Key: graph.TagFrame, Value: float64(len(items))}}, tags...)
		}
		for len(tags) > 0 {
			n := 1
			for n < len(tags) && tags[n].Index == tags[0].Index {
				n++
			}
			b.record(origin+tags[0].Index, tags[:n])
			tags = tags[n:]
		}
		clipped := b.writer.Clipped()
		if err := b.writer.Write(items); err != nil {
			return err
		}
		b.Samples.Add(len(items))
		b.Clipped.Add(int(b.writer.Clipped() - clipped))
	}
	return nil
}

// record keeps the tags of one sample. A frame gets an annotation unless it has one that says more.
func (b *fileSink[T]) record(at int64, tags []graph.Tag) {
	capture := iqfile.Capture{Start: at}
	annotated := slices.ContainsFunc(tags, func(tag graph.Tag) bool { return tag.Key == graph.TagAnnotation })
	for _, tag := range tags {
		switch tag.Key {
		case graph.TagGap:
			capture.Gap, capture.Lost = true, capture.Lost+tagLength(tag)
		case graph.TagFrequency:
			capture.Frequency = &tag.Value
		case graph.TagTime:
			capture.Time, _ = tag.Data.(time.Time) // a device's own clock tells no date
		case graph.TagAnnotation:
			text, _ := tag.Data.(graph.Annotation)
			b.writer.Annotate(iqfile.Annotation{Start: at, Count: tagLength(tag), Label: text.Label, Comment: text.Comment})
		case graph.TagFrame:
			if !annotated {
				b.writer.Annotate(iqfile.Annotation{Start: at, Count: tagLength(tag), Label: "frame"})
			}
			annotated = true
		}
	}
	if capture != (iqfile.Capture{Start: at}) {
		b.writer.Capture(capture)
	}
}

// tagLength is a tag's value as a count, or 0 if it cannot be one.
func tagLength(tag graph.Tag) int64 {
	if tag.Value >= 0 && tag.Value < 1<<53 {
		return int64(tag.Value)
	}
	return 0
}
