package queue

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// splitAddress reads HOST:PORT, :PORT or PORT. Without a host it means loopback.
func splitAddress(address string) (host string, port int, err error) {
	hostPort := strings.TrimPrefix(address, "nats://")
	if !strings.Contains(hostPort, ":") {
		hostPort = ":" + hostPort
	}
	host, digits, err := net.SplitHostPort(hostPort)
	number, portErr := strconv.ParseUint(digits, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, fmt.Errorf("an address to listen on is PORT or HOST:PORT, not %q", address)
	}
	return cmp.Or(host, "127.0.0.1"), int(number), nil
}

// An embedded server runs within the leader.
type embedded struct {
	*server.Server
	store string
}

// fatalLog keeps the reason why a server did not start, and drops all else.
type fatalLog chan error

func (fatalLog) Noticef(string, ...any) {}
func (fatalLog) Warnf(string, ...any)   {}
func (fatalLog) Errorf(string, ...any)  {}
func (fatalLog) Debugf(string, ...any)  {}
func (fatalLog) Tracef(string, ...any)  {}

func (l fatalLog) Fatalf(format string, args ...any) {
	select {
	case l <- fmt.Errorf(format, args...):
	default:
	}
}

func embed(c Config) (*embedded, error) {
	host, port, err := splitAddress(c.Listen)
	if err != nil {
		return nil, err
	}
	e := &embedded{store: c.StoreDir}
	if e.store == "" {
		if e.store, err = os.MkdirTemp("", "flowrun-queue"); err != nil {
			return nil, err
		}
	}
	e.Server, err = server.NewServer(&server.Options{
		Host: host, Port: cmp.Or(port, server.RANDOM_PORT), Authorization: c.Token, TLSConfig: c.TLS, TLSTimeout: 5, AuthTimeout: 10,
		MaxPayload: MaxMessage, JetStream: true, JetStreamMaxMemory: 256 << 20, JetStreamMaxStore: 1 << 20, StoreDir: e.store, NoSigs: true,
	})
	if err != nil {
		_ = os.RemoveAll(e.store) // it is empty
		return nil, err
	}
	fatal := make(fatalLog, 1)
	e.SetLogger(fatal, false, false)
	e.Start()
	if len(fatal) == 0 && e.ReadyForConnections(10*time.Second) {
		return e, nil
	}
	e.stop()
	fatal.Fatalf("the server did not start")
	return nil, fmt.Errorf("cannot listen on %s: %w", c.Listen, <-fatal)
}

func (e *embedded) announce(c Config) {
	c.Notice("workers can join with: flowrun worker " + e.ClientURL())
	if address, ok := e.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() && c.TLS == nil {
		c.Notice("without TLS, the token and the graph with its keys cross the network in the clear")
	}
}

func (e *embedded) stop() {
	if e != nil {
		e.Shutdown()
		e.WaitForShutdown()
		_ = os.RemoveAll(e.store) // jobs are held in memory, so only empty folders could be left
	}
}
