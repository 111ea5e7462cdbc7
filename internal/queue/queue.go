// Package queue carries jobs from one leader to any number of workers over a NATS JetStream work queue.
// A job may run twice, but is never lost while the leader lives. Nothing is stored that a new leader would need.
package queue

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// MaxMessage is the most bytes in an offer or a result. An outside server may allow fewer.
const MaxMessage = 8 << 20

const (
	beatEvery   = time.Second      // a worker says that it is there, and still at its job
	defaultHold = 10 * time.Second // a silent worker's job goes to another after this
	askTimeout  = 5 * time.Second
	maxSlots    = 4096    // of one worker
	maxWorkers  = 100_000 // that a leader keeps track of
)

// Config says where a queue is.
type Config struct {
	Listen   string // the address of a server to embed, or
	URL      string // that of a running one
	Name     string // tells apart the queues of one server
	Token    string
	TLS      *tls.Config
	StoreDir string        // for an embedded server's scratch files; by default the system's
	Hold     time.Duration // 0 means defaultHold
	Notice   func(text string)
}

var validName = regexp.MustCompile(`^[\w-]+$`)

// Check refuses settings that could never work.
func (c Config) Check() error {
	switch {
	case (c.Listen == "") == (c.URL == ""):
		return errors.New("give either an address to listen on or the URL of a NATS server")
	case c.Token == "" && !strings.Contains(c.URL, "@"):
		return errors.New("a token is required: set FLOWRUN_TOKEN to the same secret for the sweep and its workers")
	case !validName.MatchString(c.name()) || len(c.Name) > 64:
		return fmt.Errorf("a queue's name is up to 64 letters, digits, - and _, not %q", c.Name)
	case c.Listen != "":
		_, _, err := splitAddress(c.Listen)
		return err
	}
	for address := range strings.SplitSeq(c.URL, ",") {
		if !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		if u, err := url.Parse(address); err != nil || u.Hostname() == "" || u.Scheme != "nats" && u.Scheme != "tls" {
			return errors.New("a server's URL is nats://HOST:PORT or tls://HOST:PORT")
		}
	}
	return nil
}

func (c Config) name() string        { return cmp.Or(c.Name, "sweep") }
func (c Config) stream() string      { return "flowrun_" + c.name() }
func (c Config) hold() time.Duration { return cmp.Or(c.Hold, defaultHold) }

// subject is that of a message between the leader and its workers.
func (c Config) subject(words ...string) string {
	return "flowrun." + c.name() + "." + strings.Join(words, ".")
}

var credentials = regexp.MustCompile(`[^/,]*@`)

func (c Config) shownURL() string { return credentials.ReplaceAllString(c.URL, "") }

func (c Config) connect(options ...nats.Option) (*nats.Conn, error) {
	options = append(options, nats.Name("flowrun"), nats.MaxReconnects(-1), nats.ReconnectWait(beatEvery/2),
		nats.PingInterval(5*time.Second), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	if !strings.Contains(c.URL, "@") {
		options = append(options, nats.Token(c.Token))
	}
	if c.TLS != nil && c.URL != "" {
		options = append(options, nats.Secure(c.TLS))
	}
	conn, err := nats.Connect(c.URL, options...)
	if errors.Is(err, nats.ErrAuthorization) {
		return nil, fmt.Errorf("%s refused the token in FLOWRUN_TOKEN", c.shownURL())
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", c.shownURL(), err)
	}
	return conn, nil
}

// A beat is a worker's sign of life. The leader answers with the name of its session, which is new at each start.
type beat struct {
	Worker  string
	Session string // that it works for, if any
	Slots   int
}
