package sinks

import (
	"slices"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/iqfile"
	"github.com/flowrun/flowrun/internal/zmq"
)

type zmqSink[T iqfile.Item] struct {
	In graph.In[T]
	zmq.Settings
	Wait    float64     `default:"1" min:"0" max:"1e6" unit:"s" doc:"with pub_sub: how long to wait for the first subscriber"`
	Drop    bool        `default:"true" doc:"with pub_sub: a slow subscriber loses messages, and does not hold up the graph"`
	Dropped graph.Count `doc:"items published to nobody, or lost to a slow subscriber"`

	sender *zmq.Sender
	index  int64
}

func init() {
	graph.Register("zmq_sink", `Sends a stream to GNU Radio's ZeroMQ pull or sub source.
Pushing waits for a receiver, and the run ends only when the last items have left. Frames go end to end, each with a "frame" tag.`,
		&zmqSink[complex64]{}, &zmqSink[float32]{}, &zmqSink[graph.Bit]{})
}

func (b *zmqSink[T]) Check(*graph.Setup) error { return b.Settings.Check(true) }

func (b *zmqSink[T]) Open(env *graph.Env) (err error) {
	b.sender, err = zmq.Listen(env.Context(), b.Settings, b.Drop, env.Notice)
	return err
}

func (b *zmqSink[T]) Close() error { return b.sender.Close() }

func (b *zmqSink[T]) Run(env *graph.Env) error {
	origin := b.index
	if _, span := env.Frame(); span > 0 && b.In.Available() > 0 {
		b.send(origin, graph.Tag{Key: graph.TagFrame, Value: float64(b.In.Available())})
	}
	for b.In.Available() > 0 {
		b.send(origin)
	}
	return nil
}

// send passes on one chunk. Origin is the place of the input's first item in all that is sent.
func (b *zmqSink[T]) send(origin int64, tags ...graph.Tag) {
	if b.index == 0 {
		b.sender.AwaitSubscriber(time.Duration(b.Wait * 1e9))
	}
	items := b.In.Take(graph.ChunkSize)
	if slices.ContainsFunc(b.In.Tags(), func(tag graph.Tag) bool { return tag.Key == graph.TagFrame && tag.Index == 0 }) {
		tags = nil
	}
	tags = append(tags, b.In.Tags()...)
	for i := range tags {
		tags[i].Index += origin
	}
	if !b.sender.Send(b.index, iqfile.Bytes(items), tags) {
		b.Dropped.Add(len(items))
	}
	b.index += int64(len(items))
}
