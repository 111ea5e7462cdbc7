// Package live serves a read-only page on which a run can be watched.
package live

import (
	"embed"
	"encoding/json"
	"html/template"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/app/internal/report"
	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/scheduler"
)

// EdgeLabel is as wide as what the page writes on an edge.
const EdgeLabel = "888 MS/s 100 %"

//go:embed page.html live.css *.js
var files embed.FS

// Page shows one run.
type Page struct {
	Title   string
	Graph   *graph.Graph
	Diagram []byte        // SVG whose groups "wire-i" are the Edges; it may be missing
	Edges   []*graph.Port // by their inputs

	probes map[*graph.Port]*probe // by output
}

// Observer returns the function for [scheduler.Options.Observe]. Call it before [Page.Handler].
func (p *Page) Observer() func(scheduler.Sighting) {
	p.probes = map[*graph.Port]*probe{}
	for _, in := range p.Edges {
		p.probes[in.From] = newProbe()
	}
	return func(s scheduler.Sighting) {
		if probe := p.probes[s.Port]; probe != nil {
			probe.see(s)
		}
	}
}

// Handler serves the page to those who ask for it by an IP address, as localhost or by the given host name.
// Any other name could be one that a web site has pointed at this machine in order to read the page.
func (p *Page) Handler(host string, snapshot func() scheduler.Report) http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", p.servePage)
	for _, name := range []string{"live.css", "live.js", "charts.js"} {
		routes.Handle("GET /"+name, http.FileServerFS(files))
	}
	routes.HandleFunc("GET /style.css", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/css")
		_, _ = w.Write([]byte(report.Style)) // a reader who has left needs no answer
	})
	routes.HandleFunc("GET /state", func(w http.ResponseWriter, _ *http.Request) { reply(w, p.state(snapshot())) })
	routes.HandleFunc("GET /signal/{edge}", func(w http.ResponseWriter, r *http.Request) {
		i, err := strconv.Atoi(r.PathValue("edge"))
		if err != nil || i < 0 || i >= len(p.Edges) {
			http.NotFound(w, r)
			return
		}
		reply(w, p.probes[p.Edges[i].From].signal())
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked := r.Host
		if name, _, err := net.SplitHostPort(asked); err == nil {
			asked = name
		}
		_, err := netip.ParseAddr(strings.Trim(asked, "[]"))
		if err != nil && !strings.EqualFold(asked, "localhost") && !strings.EqualFold(asked, host) {
			http.Error(w, "ask for this page by its address, not by another name", http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		routes.ServeHTTP(w, r)
	})
}

func (p *Page) servePage(w http.ResponseWriter, _ *http.Request) {
	page, err := template.New("page.html").Funcs(template.FuncMap{"inline": report.Inline}).ParseFS(files, "page.html")
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = page.Execute(w, p) // it fails only when the reader has left
}

func reply(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // every number is finite, so it fails only when the reader has left
}

type state struct {
	Seconds  float64         `json:"seconds"`
	Progress float64         `json:"progress"`
	Edges    []edgeState     `json:"edges"`
	Tables   []summary.Table `json:"tables"`
}

type edgeState struct {
	Item  string   `json:"item"`
	Rate  float64  `json:"rate"` // of the signal itself
	Items int64    `json:"items"`
	Fill  *float64 `json:"fill"` // edges inside loops have no queue
}

func (p *Page) state(run scheduler.Report) state {
	fills := map[*graph.Port]*float64{}
	for _, edge := range run.Edges {
		fills[edge.To] = &edge.Fill
	}
	s := state{
		Seconds: run.Elapsed.Seconds(), Progress: run.Progress, Edges: []edgeState{},
		Tables: append([]summary.Table{}, summary.Metrics(run.Readings, p.Graph.Results)...),
	}
	for _, in := range p.Edges {
		s.Edges = append(s.Edges, edgeState{in.From.Item, in.From.Rate, p.probes[in.From].items.Load(), fills[in]})
	}
	return s
}
