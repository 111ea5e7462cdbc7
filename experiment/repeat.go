package experiment

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/secret"
	"github.com/flowrun/flowrun/internal/version"
)

const (
	repeatName = "repeat.json"
	copiesName = "graph"
)

// saveRepeat writes copies of the graph's files, and a graph that extends them with this sweep.
func (p *plan) saveRepeat(options Options) error {
	if options.Dir == "" {
		return nil
	}
	files := p.Document.Files()
	for name := range files {
		full, dir := absolute(name), absolute(options.Dir)
		if full == filepath.Join(dir, repeatName) || within(full, filepath.Join(dir, copiesName)) {
			return nil // the copies are what is running
		}
	}
	copies, places := p.withoutKeys(files), placesOf(files)
	if copies == nil {
		options.Notice("the graph is not copied to the folder, since its key could not be left out")
		return nil
	}
	for name, text := range copies {
		path := filepath.Join(options.Dir, copiesName, places[name])
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			return err
		}
	}
	text, err := json.MarshalIndent(p.repeatGraph(filepath.ToSlash(filepath.Join(copiesName, places[p.Document.Name()]))), "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(options.Dir, repeatName), append(text, '\n'), 0o666)
}

func within(path, folder string) bool {
	relative, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(relative)
}

func exampleOf(name string) (string, bool) { return strings.CutPrefix(name, "example:") }

// placesOf lays the files out under one folder, so that their paths to each other still hold.
func placesOf(files map[string]string) map[string]string {
	places, root := map[string]string{}, ""
	for name := range files {
		if example, ok := exampleOf(name); ok {
			places[name] = filepath.Join("examples", example)
			continue
		}
		if places[name], _ = filepath.Abs(name); root == "" { // it has been read, so it has a path
			root = filepath.Dir(places[name])
		}
		for !within(places[name], root) && root != filepath.Dir(root) {
			root = filepath.Dir(root)
		}
	}
	for name, place := range places {
		if filepath.IsAbs(place) {
			places[name] = strings.ReplaceAll(strings.TrimPrefix(place, root), ":", "")
		}
	}
	return places
}

// ordered is a JSON object that keeps its members in order.
type ordered []member

type member struct {
	key   string
	value any
}

func (o ordered) MarshalJSON() ([]byte, error) {
	var members [][]byte
	for _, m := range o {
		pair, err := json.Marshal(map[string]any{m.key: m.value})
		if err != nil {
			return nil, err
		}
		members = append(members, pair[1:len(pair)-1])
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

func (p *plan) repeatGraph(base string) ordered {
	literal := strings.NewReplacer("${", "$${").Replace
	var variables, set, vary ordered
	given := map[string]bool{}
	for _, change := range slices.Backward(p.shown) { // the last of a name holds
		if given[strings.ToLower(change.Name)] {
			continue
		}
		given[strings.ToLower(change.Name)] = true
		i := slices.IndexFunc(p.Document.Variables(), func(v file.Variable) bool { return strings.EqualFold(v.Name, change.Name) })
		if i >= 0 && change.Value != "null" && change.Value != secret.Hidden {
			variables = append(variables, member{p.Document.Variables()[i].Name, literal(change.Value)})
		} else {
			set = append(set, member{change.Name, literal(change.Value)})
		}
	}
	for i, axis := range p.Vary {
		var values []any
		for _, value := range axis.Values {
			values = append(values, literal(value))
		}
		if !slices.Equal(axis.Values, p.labels[i].Values) {
			values = []any{secret.Hidden}
		}
		vary = append(vary, member{axis.Name, values})
	}
	section := ordered{{"vary", vary}, {"set", set}, {"seed", p.Seed}, {"trials", p.Trials}, {"min_trials", p.MinTrials}}
	for i, limits := range [][]Limit{p.Until, p.Width, p.Floor, p.Target} {
		var object ordered
		for _, l := range limits {
			object = append(object, member{l.Metric, l.Value})
		}
		if object != nil {
			section = append(section, member{[]string{"until", "width", "floor", "target"}[i], object})
		}
	}
	if p.Time > 0 {
		section = append(section, member{"time", p.Time.String()})
	}
	if p.Timeout > 0 {
		section = append(section, member{"timeout", p.Timeout.String()})
	}
	if p.Plot != nil {
		section = append(section, member{"plot", p.Plot})
	}
	about := fmt.Sprintf("Repeats a sweep of %s, made by flowrun %s on %s.", p.Document.Name(), version.String(), platform())
	return ordered{{"description", about}, {"extends", base}, {"variables", variables}, {"sweep", section}}
}
