package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A Leader fills the queue and collects the results.
type Leader struct {
	config  Config
	session string
	server  *embedded
	conn    *nats.Conn
	js      jetstream.JetStream
	owner   bool // of the stream

	mu      sync.Mutex
	workers map[string]presence
}

type presence struct {
	slots int
	seen  time.Time
}

// Lead opens an empty queue. Each worker gets the offer before any job. Results go to deliver, one call at a time.
func Lead(ctx context.Context, c Config, offer []byte, deliver func(result []byte)) (*Leader, error) {
	l := &Leader{config: c, session: rand.Text(), workers: map[string]presence{}}
	if err := l.open(ctx, offer, deliver); err != nil {
		l.Close(false)
		return nil, err
	}
	if l.server != nil {
		l.server.announce(c)
	}
	return l, nil
}

func (l *Leader) open(ctx context.Context, offer []byte, deliver func([]byte)) (err error) {
	c := l.config
	var options []nats.Option
	if c.Listen != "" {
		if l.server, err = embed(c); err != nil {
			return err
		}
		options = append(options, nats.InProcessServer(l.server))
	}
	if l.conn, err = c.connect(options...); err != nil {
		return err
	}
	if most := min(l.conn.MaxPayload(), MaxMessage); int64(len(offer)) > most {
		return fmt.Errorf("the graph and its grid take %d bytes, and a message holds at most %d", len(offer), most)
	}
	if _, err := l.conn.Request(c.subject("beat"), nil, beatEvery); err == nil {
		return fmt.Errorf("another sweep leads the queue %q; give this one another name", c.name())
	}
	if err := l.createStream(ctx); err != nil {
		return fmt.Errorf("cannot make a JetStream queue: %w", err)
	}
	// A lost answer only makes the worker ask again.
	_, offerErr := l.conn.Subscribe(c.subject(l.session, "offer"), func(m *nats.Msg) { _ = m.Respond(offer) })
	_, resultErr := l.conn.Subscribe(c.subject(l.session, "result"), func(m *nats.Msg) {
		deliver(m.Data)
		_ = m.Respond(nil)
	})
	_, beatErr := l.conn.Subscribe(c.subject("beat"), func(m *nats.Msg) {
		l.hear(m.Data)
		_ = m.Respond([]byte(l.session))
	})
	return errors.Join(offerErr, resultErr, beatErr, l.conn.Flush())
}

func (l *Leader) createStream(ctx context.Context) (err error) {
	c := l.config
	if l.js, err = jetstream.New(l.conn); err != nil {
		return err
	}
	if err := l.js.DeleteStream(ctx, c.stream()); err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) { // a killed leader's
		return err
	}
	stream, err := l.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: c.stream(), Subjects: []string{c.subject(l.session, "job")},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
	})
	if err != nil {
		return err
	}
	l.owner = true
	_, err = stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: l.session, AckPolicy: jetstream.AckExplicitPolicy, AckWait: c.hold(), MaxAckPending: -1, MaxWaiting: 1 << 20,
	})
	return err
}

func (l *Leader) hear(data []byte) {
	var b beat
	if len(data) > 1024 || json.Unmarshal(data, &b) != nil || b.Session != l.session {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, known := l.workers[b.Worker]; known || len(l.workers) < maxWorkers {
		l.workers[b.Worker] = presence{min(max(b.Slots, 0), maxSlots), time.Now()}
	}
}

// Census counts the workers, and the jobs that they take at a time. A silent one counts until its jobs have been passed on.
func (l *Leader) Census() (workers, slots int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for name, w := range l.workers {
		if time.Since(w.seen) > l.config.hold()+2*beatEvery {
			delete(l.workers, name)
		} else {
			workers, slots = workers+1, slots+w.slots
		}
	}
	return workers, slots
}

// Submit queues a job. It bears with a server that is away for half a minute.
func (l *Leader) Submit(ctx context.Context, job []byte) error {
	for began := time.Now(); ; time.Sleep(beatEvery / 4) {
		attempt, cancel := context.WithTimeout(ctx, askTimeout)
		_, err := l.js.Publish(attempt, l.config.subject(l.session, "job"), job)
		cancel()
		switch {
		case err == nil || ctx.Err() != nil:
			return context.Cause(ctx)
		case time.Since(began) > 30*time.Second:
			return fmt.Errorf("cannot queue a trial: %w", err)
		}
	}
}

// Verify fails if the server has lost the queue, as it does in a restart.
func (l *Leader) Verify(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	_, err := l.js.Consumer(ctx, l.config.stream(), l.session)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound) {
		return errors.New("the NATS server has lost the queue; repeat the command to resume")
	}
	return nil
}

// Work takes jobs within the leader's own process, until ctx ends.
func (l *Leader) Work(ctx context.Context, slots int, handle Handler) error {
	return (&Worker{config: l.config, conn: l.conn, js: l.js}).consume(ctx, l.session, slots, handle)
}

// Close removes the queue. If the work is finished it sends the workers home; otherwise they wait for a new leader.
func (l *Leader) Close(finished bool) {
	// Whatever fails here, the next leader clears up.
	if l.owner && finished {
		_ = l.conn.Publish(l.config.subject("finished"), []byte(l.session))
	}
	if l.owner {
		ctx, cancel := context.WithTimeout(context.Background(), beatEvery)
		if l.Verify(ctx) == nil {
			_ = l.js.DeleteStream(ctx, l.config.stream())
		}
		cancel()
	}
	l.conn.Close()
	l.server.stop()
}
