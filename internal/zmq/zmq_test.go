package zmq

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
)

func ignore(string, ...any) {}

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return "tcp://" + listener.Addr().String()
}

// collect receives until the sender leaves.
func collect(ctx context.Context, s Settings) (samples []byte, tags []graph.Tag, err error) {
	err = Receive(ctx, s, false, ignore, func(piece []byte, pieceTags []graph.Tag) bool {
		for _, tag := range pieceTags {
			tag.Index += int64(len(samples) / sampleBytes)
			tags = append(tags, tag)
		}
		samples = append(samples, piece...)
		return true
	})
	return samples, tags, err
}

// fromPeer is what a receiver makes of a peer that shakes hands as the given type and then sends these bytes.
func fromPeer(t *testing.T, s Settings, socketType string, sent ...[]byte) ([]byte, []graph.Tag, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var peer sync.WaitGroup
	defer peer.Wait()
	defer listener.Close()
	peer.Go(func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		if socketType != "" {
			_, _ = greet(conn, socketType)
		}
		_, _ = conn.Write(slices.Concat(sent...))
		_ = conn.(*net.TCPConn).CloseWrite()
		_, _ = new(bytes.Buffer).ReadFrom(conn)
	})
	s.Address = "tcp://" + listener.Addr().String()
	return collect(t.Context(), s)
}

func message(parts ...string) (frames []byte) {
	for i, part := range parts {
		frames = appendFrame(frames, map[bool]byte{true: flagMore}[i < len(parts)-1], []byte(part))
	}
	return frames
}

const one, another = "\x00\x00\x80\x3f\x00\x00\x00\x00", "\x00\x00\x00\x40\x00\x00\x00\x00"

func header(index int64, tags ...graph.Tag) string { return string(appendHeader(nil, index, tags)) }

func TestFraming(t *testing.T) {
	plain, tagged, sub := Settings{}, Settings{PassTags: true}, Settings{Pattern: "pub_sub"}
	tooLong := binary.BigEndian.AppendUint64([]byte{flagLong}, 1<<60)
	for name, c := range map[string]struct {
		settings   Settings
		peer       string
		sent       []byte
		want, fail string
	}{
		"plain":              {plain, "PUSH", slices.Concat(message(one), message(""), message(another)), one + another, ""},
		"multipart":          {plain, "PUSH", message(one, another), one + another, ""},
		"tagged multipart":   {tagged, "PUSH", message(header(0)+one, another, header(2)+one), one + another + one, ""},
		"heartbeat":          {plain, "PUSH", append(appendFrame(nil, flagCommand, []byte("\x04PING\x00\x00")), message(one)...), one, ""},
		"like a header":      {plain, "PUSH", message(headerMagic + strings.Repeat("\x00", 21)), headerMagic + strings.Repeat("\x00", 21), ""},
		"unexpected topic":   {sub, "PUB", message("GNURadio", one), one, ""},
		"cut off":            {plain, "PUSH", slices.Concat(message(one), message(another)[:6]), one, ""},
		"unexpected tags":    {plain, "PUSH", message(header(0) + one), "", "set pass_tags here"},
		"missing tags":       {tagged, "PUSH", message(one), "", "turn pass_tags off here"},
		"part of a sample":   {plain, "PUSH", message(one[:4]), "", "not whole complex samples"},
		"broken header":      {tagged, "PUSH", message(header(0, graph.Tag{Key: "k"})[:25]), "", "cut short"},
		"huge message":       {plain, "PUSH", tooLong, "", "limit of 128 MB"},
		"endless message":    {plain, "PUSH", bytes.Repeat([]byte{flagMore, 0}, mostParts+1), "", "parts"},
		"other pattern":      {plain, "PUB", nil, "", "same pattern"},
		"not a ZeroMQ peer":  {plain, "", []byte("HTTP/1.1 400 Bad Request\r\n"), "", "does not speak"},
		"topic without part": {Settings{Pattern: "pub_sub", Topic: "a"}, "PUB", message("a" + one[1:]), "", "only one part"},
	} {
		got, _, err := fromPeer(t, c.settings, c.peer, c.sent)
		if string(got) != c.want || (err == nil) != (c.fail == "") || !strings.Contains(fmt.Sprint(err), c.fail) {
			t.Errorf("%s: got %x and error %v", name, got, err)
		}
	}
}

func TestLostMessagesBecomeAGap(t *testing.T) {
	_, tags, err := fromPeer(t, Settings{PassTags: true}, "PUSH", message(header(70)+one), message(header(71)+one), message(header(100)+one))
	if err != nil || !slices.Equal(tags, []graph.Tag{{Index: 2, Key: graph.TagGap, Value: 28}}) {
		t.Errorf("tags %v, error %v", tags, err)
	}
}

// Values as GNU Radio 3.10 serialises them.
var foreignValues = []string{
	"00", "01", "06", "03fffffffb", "0d0000010000000000", "0b0000000000000007", "044004000000000000", "02000161",
	"053ff00000000000004000000000000000", "0c000000020b0000000000000003043fe0000000000000", "07030000000102000161",
	"09070200016202000178090702000161030000000106", "08000000020000", "0a000000000201000102", "0a0a0000000101003f80000040000000",
}

func headerWith(value []byte) []byte {
	return appendHeader(nil, 5, []graph.Tag{{Index: 5, Key: "k", Data: foreignValue(value)}})
}

func TestForeignValuesGoBackUnchanged(t *testing.T) {
	long := strings.Repeat("0907020001620300000001", 1000) + "06"
	for _, text := range append(slices.Clone(foreignValues), long) {
		value, _ := hex.DecodeString(text)
		_, tags, rest, err := parseHeader(append(headerWith(value), one...))
		if err != nil || string(rest) != one || !bytes.HasSuffix(appendTag(nil, tags[0]), value) {
			t.Errorf("%.40s: tags %v, error %v", text, tags, err)
		}
	}
	if _, _, _, err := parseHeader(headerWith(bytes.Repeat([]byte{pmtPair, pmtTuple, 0, 0, 0, 1}, 1e5))); !strings.Contains(fmt.Sprint(err), "nested") {
		t.Errorf("deep nesting gives %v", err)
	}
}

func FuzzTags(f *testing.F) {
	for _, text := range foreignValues {
		value, _ := hex.DecodeString(text)
		f.Add(append(headerWith(value), one...))
	}
	f.Add([]byte(header(0, graph.Tag{Key: graph.TagTime, Value: 2e9}, graph.Tag{Key: graph.TagAnnotation, Data: graph.Annotation{}}) + one))
	f.Fuzz(func(t *testing.T, part []byte) {
		r := &receiver{Settings: Settings{PassTags: true}}
		samples, tags, err := r.open(part, true)
		if err != nil {
			return
		}
		_, again, rest, err := parseHeader(append(appendHeader(nil, 0, tags), samples...))
		if err != nil || len(again) != len(tags) || !bytes.Equal(rest, samples) {
			t.Errorf("%v came back as %v, %v", tags, again, err)
		}
	})
}

func TestEveryMessageArrivesBeforeCloseReturns(t *testing.T) {
	tags := []graph.Tag{
		{Key: graph.TagFrequency, Value: 875e6},
		{Key: graph.TagTime, Data: time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC)},
		{Index: 1, Key: graph.TagAnnotation, Value: 9, Data: graph.Annotation{Label: "a", Comment: "b"}},
		{Index: 2, Key: graph.TagTime, Value: 1.5},
	}
	for _, s := range []Settings{
		{Address: freeAddress(t), PassTags: true},
		{Address: freeAddress(t), PassTags: true, Pattern: "pub_sub", Topic: "iq"},
		{Address: "ipc://" + filepath.Join(t.TempDir(), "s"), PassTags: true},
	} {
		const messages, each = 2000, 1000
		var receiver sync.WaitGroup
		receiver.Go(func() { // it starts first, and must wait
			got, gotTags, err := collect(t.Context(), s)
			if err != nil || len(got) != messages*each*sampleBytes || !reflect.DeepEqual(gotTags, tags) {
				t.Errorf("%v: %d bytes, tags %v, error %v", s, len(got), gotTags, err)
			}
		})
		sender, err := Listen(t.Context(), s, false, ignore)
		if err != nil {
			t.Fatal(err)
		}
		sender.AwaitSubscriber(time.Minute)
		for i, first := range slices.Insert(make([][]graph.Tag, messages-1), 0, tags) {
			sender.Send(int64(i*each), make([]byte, each*sampleBytes), first)
		}
		if err := sender.Close(); err != nil {
			t.Error(err)
		}
		receiver.Wait()
	}
}

func TestWaitsEndWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := Settings{Address: freeAddress(t), Pattern: "pub_sub"}
	sender, err := Listen(ctx, s, true, ignore)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Listen(ctx, s, true, ignore); !strings.Contains(fmt.Sprint(err), "cannot bind") {
		t.Errorf("binding twice gives %v", err)
	}
	var stuck sync.WaitGroup
	stuck.Go(func() {
		_ = Receive(ctx, s, true, ignore, func([]byte, []graph.Tag) bool { <-ctx.Done(); return true })
	})
	sender.AwaitSubscriber(time.Minute)
	sent := 0
	for sender.Send(0, make([]byte, 8000), nil) {
		sent++
	}
	if cancel(); sent < backlog {
		t.Errorf("a stuck subscriber lost messages after only %d", sent)
	}
	stuck.Wait()
	_ = sender.Close()
}

func TestAddresses(t *testing.T) {
	for address, ok := range map[string]bool{
		"tcp://127.0.0.1:5555": true, "tcp://[::1]:1": true, "ipc://x": true,
		"tcp://*:5555": false, "127.0.0.1:5555": false, "tcp://:5555": false, "tcp://127.0.0.1:70000": false, "udp://127.0.0.1:1": false,
	} {
		if err := (&Settings{Address: address}).Check(false); (err == nil) != ok {
			t.Errorf("%s: %v", address, err)
		}
	}
}
