package zmq

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/flowrun/flowrun/graph"
)

const (
	mostPeers = 64
	// backlog is the messages that a subscriber may be behind, as in ZeroMQ.
	backlog = 1000
	// lingerTime is how long a peer gets, at the end, to see that the stream is over.
	lingerTime = 2 * time.Second
	// stuckTime is how long the end waits for a subscriber that takes nothing.
	stuckTime = 10 * time.Second
)

// Sender is a bound PUSH or PUB socket.
type Sender struct {
	settings Settings
	lossy    bool
	notice   func(string, ...any)
	listener net.Listener
	ctx      context.Context
	cancel   context.CancelFunc
	peers    sync.WaitGroup
	shared   chan []byte     // each pushed message goes to the peer that is ready first
	ending   context.Context // ends when no more will be sent
	end      context.CancelFunc
	joined   chan struct{} // closed when the first subscriber has come
	join     func()

	mu          sync.Mutex
	subscribers map[*peer]bool
}

type peer struct {
	*link
	queue chan []byte
	gone  chan struct{}
}

// Listen binds the address. If lossy, a subscriber that falls behind loses messages; otherwise it is waited for.
// When ctx ends, so does every wait, and what is queued is dropped.
func Listen(ctx context.Context, settings Settings, lossy bool, notice func(string, ...any)) (*Sender, error) {
	network, address, err := settings.endpoint()
	if err != nil {
		return nil, err
	}
	s := &Sender{
		settings: settings, lossy: lossy, notice: notice, subscribers: map[*peer]bool{},
		shared: make(chan []byte), joined: make(chan struct{}),
	}
	if s.listener, err = net.Listen(network, address); err != nil && network == "unix" && removeStaleSocket(address) {
		s.listener, err = net.Listen(network, address)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot bind %s: %w", settings.Address, err)
	}
	s.join = sync.OnceFunc(func() { close(s.joined) })
	s.ctx, s.cancel = context.WithCancel(ctx)
	s.ending, s.end = context.WithCancel(s.ctx)
	s.peers.Go(s.accept)
	return s, nil
}

// removeStaleSocket removes what a program that was killed has left behind.
func removeStaleSocket(path string) bool {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != os.ModeSocket {
		return false
	}
	conn, err := net.Dial("unix", path)
	if err == nil {
		conn.Close()
	}
	return errors.Is(err, syscall.ECONNREFUSED) && os.Remove(path) == nil
}

func (s *Sender) accept() {
	room := make(chan struct{}, mostPeers)
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			time.Sleep(retryTime)
			continue
		}
		select {
		case room <- struct{}{}:
			s.peers.Go(func() {
				s.serve(conn)
				<-room
			})
		default:
			s.notice("refused a receiver, since %d are connected", mostPeers)
			conn.Close()
		}
	}
}

func (s *Sender) serve(conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(s.ctx, func() { conn.Close() })()
	inTime := context.AfterFunc(s.ending, func() { conn.Close() }) // the end does not wait for a handshake
	l, err := greet(conn, map[bool]string{false: "PUSH", true: "PUB"}[s.settings.publishes()])
	if !inTime() || err != nil {
		if errors.As(err, &protocolError{}) {
			s.notice("refused a receiver: %v", err)
		}
		return
	}
	p := &peer{link: l, queue: s.shared, gone: make(chan struct{})}
	if s.settings.publishes() {
		p.queue = make(chan []byte, backlog)
	}
	s.peers.Go(func() { s.hear(p) })
	s.feed(p)
	// Closing outright could reset the connection, and so discard what the peer has yet to read.
	if half, ok := conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		select {
		case <-p.gone:
		case <-time.After(lingerTime):
		}
	}
}

// hear follows a peer's subscriptions until it leaves.
func (s *Sender) hear(p *peer) {
	defer close(p.gone)
	subscribe := func(wanted bool) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if delete(s.subscribers, p); wanted {
			s.subscribers[p] = true
			s.join()
		}
	}
	defer subscribe(false)
	for matches := 0; ; {
		parts, err := p.readMessage(mostControlBytes)
		if err != nil {
			return
		}
		if request := parts[0]; s.settings.publishes() && len(request) > 0 && strings.HasPrefix(s.settings.Topic, string(request[1:])) {
			matches = max(matches+map[byte]int{0: -1, 1: 1}[request[0]], 0)
			subscribe(matches > 0)
		}
	}
}

// feed writes the peer's messages until it leaves or there are no more.
func (s *Sender) feed(p *peer) {
	for {
		var message []byte
		select {
		case <-p.gone:
			return
		case message = <-p.queue:
		case <-s.ending.Done():
			if len(p.queue) == 0 {
				return
			}
			continue
		}
		for len(message) > 0 {
			_ = p.SetWriteDeadline(time.Now().Add(stuckTime)) // a closed link fails the write
			n, err := p.Write(message)
			message = message[n:]
			stuck := errors.Is(err, os.ErrDeadlineExceeded)
			if err != nil && !stuck || stuck && n == 0 && s.lossy && s.settings.publishes() && s.ending.Err() != nil {
				s.notice("a receiver left, or stopped reading, before it had all that was meant for it")
				return
			}
		}
	}
}

// AwaitSubscriber waits so long at most for the first subscriber.
func (s *Sender) AwaitSubscriber(wait time.Duration) {
	if s.settings.publishes() {
		select {
		case <-s.joined:
		case <-s.ctx.Done():
		case <-time.After(wait):
		}
	}
}

// Send sends items, of which the first has the given index, and reports whether all who could have got them will.
// Pushing waits for a receiver.
func (s *Sender) Send(index int64, items []byte, tags []graph.Tag) (delivered bool) {
	var message, header []byte
	if s.settings.Topic != "" {
		message = appendFrame(nil, flagMore, []byte(s.settings.Topic))
	}
	if s.settings.PassTags {
		header = appendHeader(nil, index, tags)
	}
	message = appendFrame(message, 0, header, items)
	if s.settings.publishes() {
		return s.publish(message)
	}
	for {
		select {
		case s.shared <- message:
			return true
		case <-s.ctx.Done():
			return false
		case <-time.After(patience):
			s.notice("waiting for a receiver at %s to take samples", s.settings.Address)
		}
	}
}

func (s *Sender) publish(message []byte) (delivered bool) {
	s.mu.Lock()
	subscribers := slices.Collect(maps.Keys(s.subscribers))
	s.mu.Unlock()
	delivered = len(subscribers) > 0
	for _, p := range subscribers {
		if s.lossy && len(p.queue) == backlog {
			delivered = false
			continue
		}
		select {
		case p.queue <- message:
		case <-p.gone:
			delivered = false
		}
	}
	return delivered
}

// Close delivers what is queued, and releases the address.
func (s *Sender) Close() error {
	err := s.listener.Close()
	s.end()
	s.peers.Wait()
	s.cancel()
	return err
}
