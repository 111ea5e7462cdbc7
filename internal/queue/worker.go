package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A Handler turns a job into its result, which may have at most room bytes. The job has been handed out so many
// times, this one included. An error returns the job to the queue and ends the worker.
type Handler func(ctx context.Context, job []byte, deliveries, room int) (result []byte, err error)

// A Worker takes jobs from whichever leader has the queue.
type Worker struct {
	config Config
	id     string
	conn   *nats.Conn
	js     jetstream.JetStream
	over   chan *nats.Msg // names of finished sessions
}

var (
	errFinished  = errors.New("finished")
	errNewLeader = errors.New("new leader")
)

// Dial connects a worker. It waits so long for a server that is not there yet.
func Dial(ctx context.Context, c Config, patience time.Duration) (w *Worker, err error) {
	w = &Worker{config: c, id: rand.Text(), over: make(chan *nats.Msg, 16)}
	for began, told := time.Now(), false; ; told = true {
		var netErr *net.OpError
		w.conn, err = c.connect()
		if !errors.Is(err, nats.ErrNoServers) && (!errors.As(err, &netErr) || netErr.Op != "dial") || time.Since(began) > patience {
			break
		}
		if !told {
			c.Notice("waiting for " + c.shownURL())
		}
		if err := pause(ctx, beatEvery/4); err != nil {
			return nil, err
		}
	}
	if err != nil {
		return nil, err
	}
	if w.js, err = jetstream.New(w.conn); err == nil {
		_, err = w.conn.ChanSubscribe(c.subject("finished"), w.over)
	}
	if err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Close disconnects.
func (w *Worker) Close() { w.conn.Close() }

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return context.Cause(ctx)
}

func (w *Worker) ask(ctx context.Context, subject string, data []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	answer, err := w.conn.RequestWithContext(ctx, subject, data)
	if err != nil {
		return nil, err
	}
	return answer.Data, nil
}

// Serve works for one leader after another, until one has finished, or none has been heard for the time of patience.
// accept reads each leader's offer. Its error, like a Handler's, ends the work.
func (w *Worker) Serve(ctx context.Context, slots int, patience time.Duration, accept func(offer []byte) (Handler, error)) error {
	for {
		session, err := w.watch(ctx, beat{}, patience)
		if err != nil {
			return err
		}
		offer, err := w.ask(ctx, w.config.subject(session, "offer"), nil)
		if err != nil {
			if err := pause(ctx, beatEvery); err != nil {
				return err
			}
			continue
		}
		handle, err := accept(offer)
		if err != nil {
			return err
		}
		working, stop := context.WithCancelCause(ctx)
		var watching sync.WaitGroup
		watching.Go(func() {
			if _, err := w.watch(working, beat{w.id, session, slots}, patience); err != nil {
				stop(err)
			}
			stop(errNewLeader)
		})
		err = w.consume(working, session, slots, handle)
		stop(err)
		watching.Wait()
		if errors.Is(err, errFinished) {
			return nil
		} else if !errors.Is(err, errNewLeader) {
			return err
		}
	}
}

// watch beats until a leader answers with a session other than the beat's, and returns that.
func (w *Worker) watch(ctx context.Context, b beat, patience time.Duration) (string, error) {
	data, _ := json.Marshal(b) // strings and numbers always encode
	every := beatEvery
	if b.Session == "" {
		every /= 10
	}
	for heard, told := time.Now(), false; ; {
		answer, err := []byte(nil), nats.ErrDisconnected
		if w.conn.IsConnected() {
			answer, err = w.ask(ctx, w.config.subject("beat"), data)
		}
		switch session := string(answer); {
		case err == nil && session == b.Session:
			heard, told = time.Now(), false
		case err == nil && validName.MatchString(session):
			return session, nil
		case w.conn.IsClosed():
			return "", fmt.Errorf("%s closed the connection: %w", w.config.shownURL(), w.conn.LastError())
		case time.Since(heard) > patience:
			return "", fmt.Errorf("no sweep at %s for %v", w.config.shownURL(), patience)
		case !told && time.Since(heard) > 2*beatEvery:
			told = true
			w.config.Notice("waiting for a sweep")
		}
		select {
		case <-ctx.Done():
			return "", context.Cause(ctx)
		case m := <-w.over:
			if string(m.Data) == b.Session {
				return "", errFinished
			}
		case <-time.After(every):
		}
	}
}

// consume runs so many jobs at a time, until ctx ends or the handler fails.
func (w *Worker) consume(ctx context.Context, session string, slots int, handle Handler) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var running sync.WaitGroup
	for range slots {
		running.Go(func() {
			var consumer jetstream.Consumer
			for ctx.Err() == nil {
				m, err := w.next(ctx, session, &consumer)
				if err == nil {
					if err := w.do(ctx, session, m, handle); err != nil {
						stop(err)
					}
				} else if !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded) {
					_ = pause(ctx, beatEvery/4) // the leader may be away; the watch decides
				}
			}
		})
	}
	running.Wait()
	return context.Cause(ctx)
}

func (w *Worker) next(ctx context.Context, session string, consumer *jetstream.Consumer) (jetstream.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	if *consumer == nil {
		found, err := w.js.Consumer(ctx, w.config.stream(), session)
		if err != nil {
			return nil, err
		}
		*consumer = found
	}
	return (*consumer).Next(jetstream.FetchContext(ctx))
}

// do runs one job. If any of its messages is lost, the job only runs again.
func (w *Worker) do(ctx context.Context, session string, m jetstream.Msg, handle Handler) error {
	done := make(chan struct{})
	defer close(done)
	go func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(w.config.hold() / 5):
				_ = m.InProgress()
			}
		}
	}()
	deliveries := 1
	if about, err := m.Metadata(); err == nil {
		deliveries = int(min(about.NumDelivered, 1<<20))
	}
	result, err := handle(ctx, m.Data(), deliveries, int(min(w.conn.MaxPayload(), MaxMessage)))
	if err != nil || ctx.Err() != nil {
		_ = m.Nak()
		return err
	}
	if _, err := w.ask(ctx, w.config.subject(session, "result"), result); err == nil {
		_ = m.Ack()
	}
	return nil
}
