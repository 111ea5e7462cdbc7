// Package zmq exchanges streams with GNU Radio's ZeroMQ blocks.
//
// It speaks ZMTP 3.0 itself, because the pure-Go library allocates whatever size a
// peer announces, copies each pushed message to every peer, and cannot flush on close.
package zmq

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowrun/flowrun/internal/units"
)

// Limits on what a peer may send.
const (
	mostMessageBytes = 128_000_000
	mostParts        = 10_000
	mostControlBytes = 1 << 16 // a command, or a subscription
	handshakeTime    = 10 * time.Second
)

// The flags of a frame.
const (
	flagMore    = 1
	flagLong    = 2
	flagCommand = 4
)

// Settings are the parameters of both ends, tagged so that blocks can embed them.
type Settings struct {
	Address  string `is:"required" example:"tcp://127.0.0.1:5555" doc:"tcp://HOST:PORT or ipc://PATH; sinks bind, sources connect"`
	Pattern  string `default:"push_pull" choices:"push_pull,pub_sub" doc:"push_pull loses nothing; pub_sub serves many listeners"`
	PassTags bool   `doc:"messages carry tags; set both ends alike"`
	Topic    string `doc:"with pub_sub: what GNU Radio calls the key"`
}

func (s *Settings) publishes() bool { return s.Pattern == "pub_sub" }

// Check finds mistakes in the settings of the end that binds or connects.
func (s *Settings) Check(binds bool) error {
	if s.Topic != "" && !s.publishes() {
		return errors.New("a topic needs the pattern pub_sub")
	}
	network, address, err := s.endpoint()
	if err == nil && !binds && network == "tcp" && strings.HasPrefix(address, ":") {
		err = fmt.Errorf("a source connects, so its address needs the sender's host, not %q", s.Address)
	}
	return err
}

func (s *Settings) endpoint() (network, address string, err error) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(s.Address), "://")
	if scheme == "ipc" && rest != "" {
		return "unix", rest, nil
	}
	host, port, err := net.SplitHostPort(rest)
	if number, _ := strconv.ParseUint(port, 10, 32); scheme != "tcp" || err != nil || host == "" || number < 1 || number > 65535 {
		return "", "", fmt.Errorf("the address %q is not tcp://HOST:PORT or ipc://PATH", s.Address)
	}
	if host == "*" {
		host = ""
	}
	return "tcp", net.JoinHostPort(host, port), nil
}

// protocolError is a fault of the peer that connecting again will not cure.
type protocolError struct{ error }

func protocolErrorf(format string, args ...any) error {
	return protocolError{fmt.Errorf(format, args...)}
}

// link is a connection to one peer.
type link struct {
	net.Conn
	from   *bufio.Reader
	buffer []byte
}

var partners = map[string][]string{"PUSH": {"PULL"}, "PULL": {"PUSH"}, "PUB": {"SUB", "XSUB"}, "SUB": {"PUB", "XPUB"}}

// greet shakes hands as a socket of the given type.
func greet(conn net.Conn, socketType string) (*link, error) {
	l := &link{Conn: conn, from: bufio.NewReader(conn)}
	if err := conn.SetDeadline(time.Now().Add(handshakeTime)); err != nil {
		return nil, err
	}
	greeting := make([]byte, 64)
	copy(greeting, "\xff\x00\x00\x00\x00\x00\x00\x00\x01\x7f\x03\x00NULL")
	if _, err := conn.Write(greeting); err != nil {
		return nil, err
	}
	if start, err := l.from.Peek(11); len(start) > 0 && start[0] != 0xff || err == nil && (start[9]&1 == 0 || start[10] < 3) {
		return nil, protocolErrorf("the peer does not speak the protocol of ZeroMQ 4")
	}
	if _, err := io.ReadFull(l.from, greeting); err != nil {
		return nil, err
	}
	if mechanism := bytes.TrimRight(greeting[12:32], "\x00"); string(mechanism) != "NULL" {
		return nil, protocolErrorf("the peer asks for %q security, which is not supported", mechanism)
	}
	ready := append(binary.BigEndian.AppendUint32([]byte("\x05READY\x0bSocket-Type"), uint32(len(socketType))), socketType...)
	if _, err := conn.Write(appendFrame(nil, flagCommand, ready)); err != nil {
		return nil, err
	}
	flags, body, err := l.readFrame(mostControlBytes)
	if err != nil {
		return nil, err
	}
	if peer := announcedType(body); flags&flagCommand == 0 || !slices.Contains(partners[socketType], peer) {
		return nil, protocolErrorf("the peer is a %.10q socket, but this %s socket needs a %s; give both ends the same pattern", peer, socketType, partners[socketType][0])
	}
	return l, conn.SetDeadline(time.Time{})
}

// announcedType is the Socket-Type among the properties of a READY command.
func announcedType(command []byte) string {
	c := &cursor{rest: command}
	if string(c.take(c.number(1))) != "READY" {
		return ""
	}
	for len(c.rest) > 0 && c.err == nil {
		name := c.take(c.number(1))
		if value := c.take(c.number(4)); strings.EqualFold(string(name), "Socket-Type") {
			return string(value)
		}
	}
	return ""
}

func appendFrame(dst []byte, flags byte, pieces ...[]byte) []byte {
	size := 0
	for _, piece := range pieces {
		size += len(piece)
	}
	if size < 256 {
		dst = append(dst, flags, byte(size))
	} else {
		dst = binary.BigEndian.AppendUint64(append(dst, flags|flagLong), uint64(size))
	}
	dst = slices.Grow(dst, size)
	for _, piece := range pieces {
		dst = append(dst, piece...)
	}
	return dst
}

// readFrame appends a frame's body to the buffer, which may hold limit bytes in all.
func (l *link) readFrame(limit int) (flags byte, body []byte, err error) {
	head, err := l.from.Peek(2)
	if err == nil && head[0]&flagLong != 0 {
		head, err = l.from.Peek(9)
	}
	if err != nil {
		return 0, nil, err
	}
	flags, size, start := head[0], (&cursor{rest: head[1:]}).number(len(head)-1), len(l.buffer)
	if size > uint64(limit-start) {
		return 0, nil, protocolErrorf("the peer sent a message larger than the limit of %s", units.Format(float64(limit), "B"))
	}
	_, _ = l.from.Discard(len(head)) // it is in the buffer
	l.buffer = slices.Grow(l.buffer, int(size))[:start+int(size)]
	_, err = io.ReadFull(l.from, l.buffer[start:])
	return flags, l.buffer[start:], err
}

// readMessage returns the parts of the next message, valid until the next call. It answers heartbeats.
func (l *link) readMessage(limit int) (parts [][]byte, err error) {
	for {
		if parts == nil {
			l.buffer = l.buffer[:0]
		}
		flags, body, err := l.readFrame(limit)
		switch context, isPing := bytes.CutPrefix(body, []byte("\x04PING")); {
		case err != nil:
			return nil, err
		case flags&flagCommand != 0 && isPing && len(context) >= 2:
			_, _ = l.Write(appendFrame(nil, flagCommand, []byte("\x04PONG"), context[2:])) // a broken link fails the next read
		case flags&flagCommand != 0:
		case len(parts) == mostParts:
			return nil, protocolErrorf("the peer sent a message of more than %d parts", mostParts)
		default:
			if parts = append(parts, body); flags&flagMore == 0 {
				return parts, nil
			}
		}
	}
}
