package zmq

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/flowrun/flowrun/graph"
)

const (
	retryTime   = 50 * time.Millisecond
	patience    = 2 * time.Second // before the user is told of a wait
	sampleBytes = 8
)

// Receive connects to a sender, as soon as there is one, and gives each piece of its stream to deliver:
// the bytes of whole samples, with tags counted from the first. It ends when deliver returns false,
// when ctx ends, and, unless it is to reconnect, when the sender leaves.
func Receive(ctx context.Context, s Settings, reconnect bool, notice func(string, ...any), deliver func([]byte, []graph.Tag) bool) error {
	network, address, err := s.endpoint()
	if err != nil {
		return err
	}
	r := &receiver{Settings: s, notice: notice, deliver: deliver}
	for idle := time.Now(); ; {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		greeted := false
		if err == nil {
			greeted, err = r.listenTo(ctx, conn)
		}
		unknownHost, _ := errors.AsType[*net.DNSError](err)
		switch {
		case ctx.Err() != nil || err == nil:
			return ctx.Err()
		case errors.As(err, &protocolError{}), unknownHost != nil && unknownHost.IsNotFound:
			return fmt.Errorf("%s: %w", s.Address, err)
		case greeted && !reconnect:
			return nil
		case greeted:
			idle = time.Now()
		case time.Since(idle) > patience:
			notice("waiting for a %s sender at %s", s.Pattern, s.Address)
		}
		select {
		case <-ctx.Done():
		case <-time.After(retryTime):
		}
	}
}

type receiver struct {
	Settings
	notice  func(string, ...any)
	deliver func([]byte, []graph.Tag) bool
	next    uint64 // the sender's index of the next sample
	counted bool   // next is known
}

// listenTo returns a nil error only if no more is wanted.
func (r *receiver) listenTo(ctx context.Context, conn net.Conn) (greeted bool, err error) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if conn.LocalAddr().String() == conn.RemoteAddr().String() { // TCP allows that on a port where nobody listens
		return false, errors.New("connected to itself")
	}
	l, err := greet(conn, map[bool]string{false: "PULL", true: "SUB"}[r.publishes()])
	if err == nil && r.publishes() {
		_, err = l.Write(appendFrame(nil, 0, []byte{1}, []byte(r.Topic)))
	}
	if err != nil {
		return false, err
	}
	for more := true; more && err == nil; {
		var parts [][]byte
		if parts, err = l.readMessage(mostMessageBytes); err == nil {
			more, err = r.take(parts)
		}
	}
	return true, err
}

func isText(part []byte) bool {
	return len(part) < 256 && !slices.ContainsFunc(part, func(c byte) bool { return c < ' ' || c > '~' })
}

// take delivers a message. Only the first part must have a tag header, but any may.
func (r *receiver) take(parts [][]byte) (more bool, err error) {
	switch {
	case r.Topic != "" && len(parts) == 1:
		return false, protocolErrorf("a message has only one part, so it cannot hold both a topic and samples")
	case r.Topic != "":
		parts = parts[1:]
	case r.publishes() && len(parts) > 1 && isText(parts[0]):
		r.notice("messages come under the topic %q; set \"topic\" to receive only that one", parts[0])
		parts = parts[1:]
	}
	for i, part := range parts {
		samples, tags, err := r.open(part, i == 0)
		if err != nil {
			return false, err
		}
		if !r.deliver(samples, tags) {
			return false, nil
		}
	}
	return true, nil
}

func (r *receiver) open(part []byte, first bool) (samples []byte, tags []graph.Tag, err error) {
	var index uint64
	headed := bytes.HasPrefix(part, []byte(headerMagic))
	if samples = part; headed {
		index, tags, samples, err = parseHeader(part)
	}
	expected := r.PassTags && first && len(part) > 0
	if headed && !expected && (err != nil || len(samples)%sampleBytes != 0 && len(part)%sampleBytes == 0) { // samples that start like a header
		headed, samples, tags, err = false, part, nil, nil
	}
	switch {
	case headed && !r.PassTags:
		return nil, nil, protocolErrorf("the framing differs: messages start with a tag header, so set pass_tags here, or turn it off at the sender")
	case !headed && expected:
		return nil, nil, protocolErrorf("the framing differs: messages have no tag header, so turn pass_tags off here, or set it at the sender")
	case err != nil:
		return nil, nil, protocolErrorf("the framing of a tag header is broken: %w", err)
	case len(samples)%sampleBytes != 0:
		return nil, nil, protocolErrorf("the framing differs: %d bytes are not whole complex samples of %d bytes; check the sender's item type", len(samples), sampleBytes)
	}
	n := int64(len(samples) / sampleBytes)
	tags = slices.DeleteFunc(tags, func(tag graph.Tag) bool { return tag.Index < 0 || tag.Index >= n })
	if headed {
		if r.counted && index != r.next {
			tags = slices.Insert(tags, 0, graph.Tag{Key: graph.TagGap, Value: float64(max(int64(index-r.next), 0))})
		}
		r.next, r.counted = index, true
	}
	r.next += uint64(n)
	return samples, tags, nil
}
