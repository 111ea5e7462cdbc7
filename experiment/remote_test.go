package experiment

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/flowrun/flowrun/internal/queue"
	"github.com/flowrun/flowrun/internal/simd"
)

const (
	token  = "test-token"
	spread = `"vary": {"p": [0.3, 0.03]}, "trials": 40, "until": {"c.errors": 300}`
)

// background starts a task, and returns the wait for it.
func background(t testing.TB, task func() error) (wait func() error) {
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = task()
	}()
	t.Cleanup(func() { <-done })
	return func() error {
		<-done
		return err
	}
}

// lead starts a sweep with no jobs of its own, and returns where workers join it.
func lead(ctx context.Context, t testing.TB, sweep Sweep, network Network) (url string, wait func() (*Result, error)) {
	var said notices
	var result *Result
	network.Token = token
	ended := background(t, func() (err error) {
		result, err = Run(ctx, sweep, Options{Jobs: -1, Network: &network, Notice: said.add})
		return err
	})
	if url = network.URL; url == "" {
		url = said.await(t, "flowrun worker ")
	}
	return url, func() (*Result, error) {
		err := ended()
		return result, err
	}
}

func join(ctx context.Context, network Network) error {
	network.Token = token
	return Work(ctx, Options{Jobs: 2, Network: &network}, false)
}

func wantFinished(t *testing.T, wait func() (*Result, error), sweep Sweep) {
	t.Helper()
	got, err := wait()
	check(t, err)
	wantSame(t, got, run(t, sweep, Options{}))
}

// hoard joins as a worker that takes jobs and never ends them, and returns when it holds one.
func hoard(ctx context.Context, t *testing.T, url string) *queue.Worker {
	w, err := queue.Dial(ctx, Network{URL: url, Token: token}.config(func(string) {}), 0)
	check(t, err)
	t.Cleanup(w.Close)
	holding := make(chan bool, 1)
	background(t, func() error {
		return w.Serve(ctx, 1, time.Minute, func([]byte) (queue.Handler, error) {
			return func(ctx context.Context, _ []byte, _, _ int) ([]byte, error) {
				holding <- true
				<-ctx.Done()
				return nil, ctx.Err()
			}, nil
		})
	})
	<-holding
	return w
}

func TestALostWorkerChangesNothing(t *testing.T) {
	redeliverAfter = time.Second
	t.Cleanup(func() { redeliverAfter = 0 })
	ctx, sweep := deadline(t), coins(t, spread)
	url, wait := lead(ctx, t, sweep, Network{Listen: "0"})
	if !strings.HasPrefix(url, "nats://127.0.0.1:") {
		t.Errorf("listening at %s", url)
	}
	wantError(t, Work(ctx, Options{Network: &Network{URL: url, Token: "wrong"}}, false), "refused the token")
	hoard(ctx, t, url).Close() // without a word, as in a crash
	check(t, join(ctx, Network{URL: url}))
	wantFinished(t, wait, sweep)
}

func TestAWorkerOutlivesItsLeader(t *testing.T) {
	ctx, sweep := deadline(t), coins(t, spread)
	first, interrupt := context.WithCancel(ctx)
	defer interrupt()
	url, wait := lead(first, t, coins(t, spread, "c.hang=true"), Network{Listen: "0"})
	before := trialsRun.Load()
	worked := background(t, func() error { return join(ctx, Network{URL: url}) })
	for trialsRun.Load() == before && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	interrupt()
	if _, err := wait(); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	_, wait = lead(ctx, t, sweep, Network{Listen: url})
	wantFinished(t, wait, sweep)
	check(t, worked())
}

func TestTheLeaderTakesItsShare(t *testing.T) {
	sweep := coins(t, spread)
	wantSame(t, run(t, sweep, Options{Jobs: 2, Dir: t.TempDir(), Network: &Network{Listen: "0", Token: token}}), run(t, sweep, Options{}))
}

func TestTLS(t *testing.T) {
	donor := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	donor.Close()
	roots := x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	ctx, sweep := deadline(t), coins(t, spread)
	url, wait := lead(ctx, t, sweep, Network{Listen: "0", TLS: &tls.Config{Certificates: donor.TLS.Certificates}})
	wantError(t, join(ctx, Network{URL: url}), "certificate")
	check(t, join(ctx, Network{URL: url, TLS: &tls.Config{RootCAs: roots}}))
	wantFinished(t, wait, sweep)
}

func TestAnOutsideServer(t *testing.T) {
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: -1, Authorization: token, JetStream: true, StoreDir: t.TempDir(), NoSigs: true})
	check(t, err)
	s.Start()
	t.Cleanup(s.Shutdown)
	ctx, sweep, other := deadline(t), coins(t, spread), coins(t, small)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("no server")
	}
	url, wait := lead(ctx, t, sweep, Network{URL: s.ClientURL()})
	_, waitOther := lead(ctx, t, other, Network{URL: url, Queue: "other"})
	check(t, join(ctx, Network{URL: url, Queue: "other"}))
	wantFinished(t, waitOther, other)

	held, release := context.WithCancel(ctx)
	defer release()
	hoard(held, t, url)
	_, err = Run(ctx, other, Options{Network: &Network{URL: url, Token: token}})
	wantError(t, err, "another sweep leads")
	release()
	check(t, join(ctx, Network{URL: url}))
	wantFinished(t, wait, sweep)

	huge, err := readSweep(strings.Repeat(" ", 2<<20) + coinGraph(small))
	check(t, err)
	_, err = Run(ctx, huge, Options{Network: &Network{URL: url, Token: token}})
	wantError(t, err, "a message holds at most 1048576")
}

func TestTheLeaderRefuses(t *testing.T) {
	_, err := Run(t.Context(), coins(t, small), Options{Network: &Network{Listen: "0"}})
	wantError(t, err, "a token is required")
	_, err = Run(t.Context(), coins(t, `"trials": 1`, "c.write=x"), Options{Network: &Network{Listen: "0", Token: token}})
	wantError(t, err, "c writes x", "cannot use workers")

	ctx, cancel := context.WithCancel(deadline(t))
	defer cancel()
	url, _ := lead(ctx, t, coins(t, small), Network{Listen: "0"})
	_, err = Run(ctx, coins(t, small), Options{Network: &Network{Listen: url, Token: token}})
	wantError(t, err, "cannot listen on")
}

func TestWorkersRefuse(t *testing.T) {
	t.Chdir(t.TempDir())
	sum, err := checksum(write(t, "in", "samples"))
	check(t, err)
	try := func(change func(*offer), sets ...string) (*runner, error) {
		o := offer{Build: build(), Arch: runtime.GOARCH, Tier: simd.Tier(), Name: "g.json", Files: map[string]string{"g.json": coinGraph("")}}
		o.Inputs, o.Recipe.Changes = map[string]string{"in": sum}, changesOf(sets).Set
		change(&o)
		terms, err := json.Marshal(o)
		check(t, err)
		return accept(terms, 0)
	}
	for want, change := range map[string]func(*offer){
		"it runs flowrun v0.0.1": func(o *offer) { o.Build = "v0.0.1" },
		"rounds otherwise":       func(o *offer) { o.Arch = "abacus" },
		"FLOWRUN_SIMD=":          func(o *offer) { o.Tier = "avx9000" },
		"in here differs":        func(o *offer) { o.Inputs["in"] = "sha256:00" },
		"gone, which is not":     func(o *offer) { o.Inputs["gone"] = sum },
		"makes no sense":         func(o *offer) { o.Recipe.Vary = []Axis{{Name: "p"}} },
	} {
		_, err := try(change)
		wantError(t, err, want)
	}
	for set, want := range map[string]string{
		"c.needs=allow-tx": "c transmits", "c.needs=allow-exec": "c starts a program", "c.write=x": "c writes x", "c.read=other": "no checksum for other",
	} {
		_, err := try(func(*offer) {}, set)
		wantError(t, err, want)
	}

	defer simd.Use(simd.Tier())
	r, err := try(func(o *offer) { o.Tier, o.Recipe.Vary = "off", []Axis{{"c.write", []string{"null", "x"}}} }, "c.read=in")
	if check(t, err); simd.Tier() != "off" {
		t.Error("the worker kept its own tier")
	}
	_, err = r.handle(t.Context(), []byte(`{"Point": 1}`), 1, queue.MaxMessage)
	wantError(t, err, "c writes x")
	for want, limits := range map[string][2]int{"were lost": {mostDeliveries + 1, queue.MaxMessage}, "a message holds": {1, 10}} {
		if result, err := r.handle(t.Context(), []byte(`{}`), limits[0], limits[1]); err != nil || !strings.Contains(string(result), want) {
			t.Errorf("%s, %v; want %q", result, err, want)
		}
	}
}
