package app

import (
	"cmp"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/live"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/draw"
	"github.com/flowrun/flowrun/scheduler"
)

const (
	loopback    = "127.0.0.1"
	defaultPort = "8750"
)

// optionalValue is a flag that may stand alone, when it holds "true", or take a value after "=".
type optionalValue struct{ text string }

func (v *optionalValue) IsBoolFlag() bool { return true }
func (v *optionalValue) String() string   { return v.text }

func (v *optionalValue) Set(text string) error {
	v.text = text
	return nil
}

func liveFlag() cli.Flag {
	return &cli.GenericFlag{Name: "live", Value: &optionalValue{}, DefaultText: loopback + ":" + defaultPort,
		Usage: "serve a page on which to watch the run; `[=ADDRESS]` is PORT or HOST:PORT"}
}

// livePage is the server of --live. Without the flag it is nil, and its methods do nothing.
type livePage struct {
	page     *live.Page
	host     string
	listener net.Listener
	server   *http.Server
}

// openLivePage takes the address before the run starts, so that a busy one spoils no output.
func openLivePage(c *cli.Context, title string, g *graph.Graph, options *scheduler.Options) (*livePage, error) {
	address := c.String("live")
	if !c.IsSet("live") || address == "false" {
		return nil, nil
	}
	host, port, unspecified := "", defaultPort, address == "true" || address == ""
	if !unspecified {
		var err error
		if host, port, err = net.SplitHostPort(address); err != nil {
			port = address
		}
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return nil, usagef("--live takes a port or HOST:PORT, such as --live=%s:%s, not %q", loopback, defaultPort, address)
		}
	}
	host = cmp.Or(host, loopback)
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil && unspecified { // another run has the usual port
		listener, err = net.Listen("tcp", net.JoinHostPort(host, "0"))
	}
	if err != nil {
		return nil, fmt.Errorf("--live: %w", err)
	}
	page := &live.Page{Title: title, Graph: g}
	// A graph too large to draw still has its list of edges.
	page.Diagram, page.Edges, _ = diagramSVG(g, draw.Options{Brief: true, Direction: draw.Down, EdgeLabel: live.EdgeLabel})
	options.Observe = page.Observer()
	return &livePage{page: page, host: host, listener: listener}, nil
}

func (l *livePage) serve(running *scheduler.Running, status *statusLine) {
	if l == nil {
		return
	}
	l.server = &http.Server{Handler: l.page.Handler(l.host, running.Snapshot), ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = l.server.Serve(l.listener) }() // it returns when close is called
	status.say(fmt.Sprintf("watch at http://%v/", l.listener.Addr()))
	if !l.listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		status.say("the page has no password: everyone who can reach that address sees the signals")
	}
}

func (l *livePage) close() {
	if l == nil {
		return
	}
	if l.listener.Close(); l.server != nil {
		l.server.Close()
	}
}
