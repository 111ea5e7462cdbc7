package experiment

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/journal"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/version"
)

const (
	journalName   = "journal.jsonl"
	journalMagic  = `{"flowrun_journal":`
	journalFormat = 1
)

// The journal is a header, then records. A point is declared before its first trial.
type (
	header struct {
		Format   int               `json:"flowrun_journal"`
		Version  string            `json:"version"`
		Platform string            `json:"platform"`
		Seed     uint64            `json:"seed"`
		Salt     string            `json:"salt"`
		Values   map[string]string `json:"values"` // of the first point, which Graph and Metrics describe
		Graph    facts             `json:"graph"`
		Metrics  []metric          `json:"metrics"`
	}
	declaration struct {
		Point   string             `json:"point"`
		Values  map[string]string  `json:"values"`
		Graph   map[string]*string `json:"graph"`             // changes from the header's
		Metrics []metric           `json:"metrics,omitempty"` // if not the header's
	}
	trialRecord struct {
		Point string `json:"point"`
		Trial int    `json:"trial"`
		measurement
	}
)

// platform is what, besides the version, decides the last bits of a result.
func platform() string { return runtime.GOARCH + "/" + simd.Tier() }

// A trialLog keeps a sweep's trials in a journal. A nil one keeps nothing.
type trialLog struct {
	plan    *plan
	options Options
	journal *journal.Journal
	header  *header
	keys    keyHider

	byID             map[string]*point
	resumed, damaged int
}

func openLog(p *plan, options Options) (*trialLog, error) {
	if options.Dir == "" {
		return nil, nil
	}
	if err := os.MkdirAll(options.Dir, 0o777); err != nil {
		return nil, err
	}
	j, err := journal.Open(filepath.Join(options.Dir, journalName))
	if errors.Is(err, journal.ErrBusy) {
		return nil, refusal("another sweep is running in %s; wait for it, or choose another folder", options.Dir)
	} else if err != nil {
		return nil, err
	}
	l := &trialLog{plan: p, options: options, journal: j, keys: keyHider{digests: map[string]string{}}, byID: map[string]*point{}}
	for _, pt := range p.points {
		l.byID[idOf(l.valuesOf(pt))] = pt
	}
	if err := j.Read(journalMagic, l.replay); err != nil {
		_ = j.Close() // nothing was written
		return nil, refusal("cannot resume in %s: %v. Choose another folder, or delete this one to start again", options.Dir, err)
	}
	if l.damaged > 0 {
		options.Notice(fmt.Sprintf("damaged lines in the journal: %d; their trials will run again", l.damaged))
	}
	if l.resumed > 0 {
		options.Notice(fmt.Sprintf("resuming with %d trials from the journal", l.resumed))
	}
	return l, nil
}

func (l *trialLog) close() error {
	if l == nil {
		return nil
	}
	return l.journal.Close()
}

func (l *trialLog) valuesOf(pt *point) map[string]string {
	values := map[string]string{}
	for i, value := range l.plan.values(pt.index) {
		values[strings.ToLower(l.plan.labels[i].Name)] = value
	}
	return values
}

func idOf(values map[string]string) string {
	text, _ := json.Marshal(values) // strings always encode, and keys are sorted
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:8])
}

// factsOf resolves the graph with the changes. It fails if they make no graph.
func (l *trialLog) factsOf(changes file.Changes) (facts, error) {
	g, err := l.plan.Document.Build(changes)
	if err != nil {
		return nil, err
	}
	f, spec := facts{}, l.plan.Document.Spec(changes)
	f.addSpec(&spec, "", l.keys.hide)
	for _, export := range g.Exports {
		f["metric "+export.As.Block+"."+export.As.Name] = export.From.Block + "." + export.From.Name
	}
	for path, private := range inputsOf(g) {
		sum := l.plan.inputs[path]
		if sum == "" {
			if sum, err = checksum(path); err != nil {
				return nil, err
			}
		}
		if private {
			sum = l.keys.hide(sum)
		}
		if sum != absent {
			f["input "+path] = sum
		}
	}
	return f, nil
}

func (l *trialLog) replay(line int, text []byte) error {
	if line == 1 {
		return l.replayHeader(text)
	}
	var record struct {
		trialRecord
		Graph   map[string]*string `json:"graph"`
		Metrics []metric           `json:"metrics"`
	}
	if json.Unmarshal(text, &record) != nil {
		l.damaged++
		return nil //nolint:nilerr // the trial runs again
	}
	switch pt := l.byID[record.Point]; {
	case pt == nil: // not on this grid
	case record.Graph != nil:
		return l.replayDeclaration(pt, declaration{Point: record.Point, Graph: record.Graph, Metrics: record.Metrics})
	case pt.id == "": // its declaration was damaged
	case !record.fits(pt.metrics):
		l.damaged++
	case pt.group.wants(slot{record.Trial, pt.member}):
		pt.group.take(slot{record.Trial, pt.member}, record.measurement)
		l.resumed++
	}
	return nil
}

func (l *trialLog) replayHeader(text []byte) error {
	var h header
	err := json.Unmarshal(text, &h)
	was, now := slices.Sorted(maps.Keys(h.Values)), slices.Sorted(maps.Keys(l.valuesOf(l.plan.points[0])))
	switch {
	case h.Format > journalFormat:
		return fmt.Errorf("its journal has format %d, from a later flowrun", h.Format)
	case err != nil:
		return errors.New("the first line of its journal is damaged")
	case h.Seed != l.plan.Seed:
		return fmt.Errorf("its trials had seed %d, not %d", h.Seed, l.plan.Seed)
	case !slices.Equal(was, now):
		return fmt.Errorf("its sweep varied [%s], not [%s]", strings.Join(was, ", "), strings.Join(now, ", "))
	}
	l.header, l.keys.salt = &h, h.Salt
	if h.Version != version.String() || h.Platform != platform() {
		l.options.Notice(fmt.Sprintf("the journal was begun by flowrun %s on %s, and this is %s on %s; old and new trials will be mixed",
			h.Version, h.Platform, version.String(), platform()))
	}
	if l.byID[idOf(h.Values)] != nil {
		return nil // its declaration follows
	}
	// The grid may have moved away from every old point, yet the graph must be the same.
	changes := l.plan.recipe.changes(0)
	for i, axis := range l.plan.Vary {
		if slices.Equal(axis.Values, l.plan.labels[i].Values) {
			changes.Set[len(l.plan.recipe.Changes)+i].Value = h.Values[strings.ToLower(axis.Name)]
		}
	}
	if f, err := l.factsOf(changes); err == nil && f.explain(h.Graph) != "" {
		return fmt.Errorf("the graph has changed: %s", f.explain(h.Graph))
	}
	return nil
}

func (l *trialLog) replayDeclaration(pt *point, d declaration) error {
	if pt.id != "" {
		return nil
	}
	f, err := l.factsOf(l.plan.recipe.changes(pt.index))
	if err != nil {
		return err
	}
	if change := f.explain(l.header.Graph.with(d.Graph)); change != "" {
		return fmt.Errorf("the graph has changed: %s", change)
	}
	if d.Metrics == nil {
		d.Metrics = l.header.Metrics
	}
	if pt.id = d.Point; slices.Equal(d.Metrics, pt.metrics) {
		return nil
	}
	if len(d.Metrics) == 0 || pt.group.counted > 0 {
		return errors.New("its journal lists no metrics")
	}
	for _, m := range d.Metrics {
		i := findMetric(pt.metrics, m.Name)
		if i < 0 || pt.metrics[i].Kind != m.Kind {
			return fmt.Errorf("the metric %s is gone or has changed", m.Name)
		}
		pt.columns = append(pt.columns, i)
	}
	pt.metrics = d.Metrics
	return nil
}

func (l *trialLog) record(pt *point, o outcome) error {
	if l == nil {
		return nil
	}
	if pt.id == "" {
		if err := l.declare(pt); err != nil {
			return err
		}
	}
	return l.journal.Append(trialRecord{pt.id, o.Trial, o.measurement})
}

func (l *trialLog) declare(pt *point) error {
	if l.header == nil {
		l.keys.salt = rand.Text()
	}
	f, err := l.factsOf(l.plan.recipe.changes(pt.index))
	if err != nil {
		return err
	}
	values := l.valuesOf(pt)
	if l.header == nil {
		l.header = &header{journalFormat, version.String(), platform(), l.plan.Seed, l.keys.salt, values, f, pt.metrics}
		if err := l.journal.Append(l.header); err != nil {
			return err
		}
	}
	d := declaration{Point: idOf(values), Values: values, Graph: f.changesFrom(l.header.Graph)}
	if !slices.Equal(pt.metrics, l.header.Metrics) {
		d.Metrics = pt.metrics
	}
	pt.id = d.Point
	return l.journal.Append(d)
}
