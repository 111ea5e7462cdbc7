package sinks_test

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os/exec"
	"reflect"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

// echo is a GNU Radio graph that sends back what it receives, until its input is closed.
const echo = `
import sys
from gnuradio import gr, zeromq
pattern, there, back = sys.argv[1:]
top = gr.top_block()
if pattern == "push_pull":
    top.connect(zeromq.pull_source(8, 1, there, 100, True), zeromq.push_sink(8, 1, back, 100, True))
else:
    top.connect(zeromq.sub_source(8, 1, there, 100, True, -1, "iq"), zeromq.pub_sink(8, 1, back, 100, True, -1, "iq"))
    import time; time.sleep(1) # nothing tells a publisher that its subscriber has come
top.start()
sys.stdin.read()
top.stop()
top.wait()
`

func loopbackAddresses(t *testing.T) (addresses [2]string) {
	for i := range addresses {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		addresses[i] = fmt.Sprint("tcp://", listener.Addr())
	}
	return addresses
}

func TestThroughGNURadioAndBack(t *testing.T) {
	python := blocktest.Python(t, "gnuradio.zeromq")
	in := blocktest.Stream[complex64]{Items: blocktest.Noise(100_001, 1), Tags: []graph.Tag{
		{Key: graph.TagFrequency, Value: 875e6},
		{Key: graph.TagTime, Data: time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC)},
		{Index: 12345, Key: graph.TagAnnotation, Value: 80, Data: graph.Annotation{Label: "packet"}},
		{Index: 100_000, Key: graph.TagGap, Value: 7},
	}}
	for pattern, topic := range map[string]string{"push_pull": "", "pub_sub": "iq"} {
		t.Run(pattern, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			addresses := loopbackAddresses(t)
			peer, said := exec.CommandContext(ctx, python, "-c", echo, pattern, addresses[0], addresses[1]), new(bytes.Buffer)
			peer.Stderr = said
			stdin, _ := peer.StdinPipe()
			if err := peer.Start(); err != nil {
				t.Fatal(err)
			}
			var out blocktest.Stream[complex64]
			blocktest.Run(t, []graph.BlockSpec{
				blocktest.Source("in", in), blocktest.Sink("out", &out),
				blocktest.Block("send", "zmq_sink", blocktest.Params{"address": addresses[0], "pattern": pattern, "topic": topic, "pass_tags": true, "wait": 60}),
				blocktest.Block("receive", "zmq_source", blocktest.Params{
					"address": addresses[1], "pattern": pattern, "topic": topic, "pass_tags": true, "samples": len(in.Items), "reconnect": false,
				}),
			}, "in -> send", "receive -> out")
			stdin.Close()
			if err := peer.Wait(); err != nil || !reflect.DeepEqual(out, in) {
				t.Errorf("%d samples came back, with tags %v; GNU Radio: %v %s", len(out.Items), out.Tags, err, said)
			}
		})
	}
}

func TestFramesAreSentEndToEnd(t *testing.T) {
	address := loopbackAddresses(t)[0]
	var out blocktest.Stream[complex64]
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.FrameSource("in", 0,
			graph.Frame[complex64]{Start: 5, Span: 9000, Items: make([]complex64, 9000)},
			graph.Frame[complex64]{Start: 1e6, Span: 2, Items: []complex64{1, 2}, Tags: []graph.Tag{{Index: 1, Key: "mark"}}}),
		blocktest.Block("send", "zmq_sink", blocktest.Params{"address": address, "pass_tags": true}),
		blocktest.Block("receive", "zmq_source", blocktest.Params{"address": address, "pass_tags": true, "reconnect": false}),
		blocktest.Sink("out", &out),
	}, "in -> send", "receive -> out")
	want := []graph.Tag{{Key: graph.TagFrame, Value: 9000}, {Index: 9000, Key: graph.TagFrame, Value: 2}, {Index: 9001, Key: "mark"}}
	if len(out.Items) != 9002 || !reflect.DeepEqual(out.Tags, want) {
		t.Errorf("%d samples, with tags %v", len(out.Items), out.Tags)
	}
}
