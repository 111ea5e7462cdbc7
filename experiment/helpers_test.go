package experiment

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
)

// coin stands in for a link: it makes errors at a known rate.
type coin struct {
	P      float64 `default:"0.1"`
	Tosses int     `default:"100"`
	Key    string  `is:"secret"`
	KeyEnv string
	Fail   float64 `doc:"share of trials that fail"`
	Hang   bool
	Work   int `doc:"random numbers to draw and drop"`
	Read   string
	Write  string
	Needs  string

	Rate   graph.Rate
	Errors graph.Count
	Level  graph.Mean
	Top    graph.Peak
}

// trialsRun counts the runs of all coins.
var trialsRun atomic.Int64

func init() { graph.Register("coin", "Tosses a coin.", &coin{}) }

func (b *coin) Check(setup *graph.Setup) error {
	if b.Read != "" {
		setup.Reads(b.Read)
	}
	if b.Write != "" {
		setup.Writes(b.Write)
	}
	if b.Needs != "" {
		setup.Needs(graph.Permission(b.Needs))
	}
	return nil
}

func (b *coin) Run(env *graph.Env) error {
	trialsRun.Add(1)
	r := env.Rand()
	if b.Hang {
		<-env.Context().Done()
	}
	if r.Float64() < b.Fail {
		return errors.New("the coin rolled away")
	}
	level, wrong := r.NormFloat64(), 0
	for range b.Tosses {
		if r.Float64() < b.P {
			wrong++
		}
	}
	for range b.Work {
		r.Uint64()
	}
	b.Rate.Add(wrong, b.Tosses)
	b.Errors.Add(wrong)
	b.Level.Add(level+b.P, 1)
	b.Top.Add(level)
	return nil
}

// coinGraph has the given members in its "sweep" section.
func coinGraph(section string) string {
	return `{"variables": {"p": 0.1, "key": null}, "blocks": {"c": {"type": "coin", "p": "${p}", "key": "${key}"}},
"sweep": {` + section + `}}`
}

func changesOf(sets []string) (changes file.Changes) {
	for _, set := range sets {
		name, value, _ := strings.Cut(set, "=")
		changes.Set = append(changes.Set, file.Assignment{Name: name, Value: value})
	}
	return changes
}

func readSweep(text string, sets ...string) (Sweep, error) {
	document, err := file.FromFiles("g.json", map[string]string{"g.json": text})
	if err != nil {
		return Sweep{}, err
	}
	return ReadSweep(document, changesOf(sets))
}

func coins(t testing.TB, section string, sets ...string) Sweep {
	t.Helper()
	sweep, err := readSweep(coinGraph(section), sets...)
	check(t, err)
	return sweep
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func deadline(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func run(t testing.TB, sweep Sweep, options Options) *Result {
	t.Helper()
	result, err := Run(deadline(t), sweep, options)
	check(t, err)
	return result
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

// counts is everything in a result that must repeat exactly.
func counts(r *Result) string {
	var text strings.Builder
	for _, p := range r.Points {
		fmt.Fprintln(&text, p.Values, p.Trials, p.Stopped, p.Failure)
		for _, m := range p.Metrics {
			fmt.Fprintln(&text, " ", m.Name, m.Total, m.Passes, m.Difference)
		}
	}
	return text.String()
}

func wantSame(t *testing.T, got, want *Result) {
	t.Helper()
	if counts(got) != counts(want) {
		t.Errorf("got\n%swant\n%s", counts(got), counts(want))
	}
}

func stops(r *Result) string {
	var words []string
	for _, p := range r.Points {
		words = append(words, string(p.Stopped))
	}
	return strings.Join(words, " ")
}

func write(t testing.TB, path, text string) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func read(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(text)
}

// notices collects what a sweep says.
type notices struct {
	mu   sync.Mutex
	text string
}

func (n *notices) add(text string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.text += text + "\n"
}

// await returns the rest of the first line with that text in it.
func (n *notices) await(t testing.TB, text string) string {
	t.Helper()
	for ctx := deadline(t); ctx.Err() == nil; time.Sleep(time.Millisecond) {
		n.mu.Lock()
		_, rest, found := strings.Cut(n.text, text)
		n.mu.Unlock()
		if found {
			rest, _, _ = strings.Cut(rest, "\n")
			return rest
		}
	}
	t.Fatalf("never heard %q", text)
	return ""
}
