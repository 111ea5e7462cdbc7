package experiment

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/scheduler"
)

// resources keeps trials from spoiling each other's files and devices.
type resources struct {
	plan          *plan
	options       *Options
	read, written map[string]bool // by absolute path
}

func newResources(p *plan, options *Options) *resources {
	return &resources{p, options, map[string]bool{}, map[string]bool{}}
}

// admit checks the graph of one more point.
func (r *resources) admit(g *graph.Graph) error {
	if r.options.Network != nil {
		if err := fitForWorkers(g); err != nil {
			return refusal("%v, so this sweep cannot use workers", err)
		}
	}
	if err := scheduler.Permitted(g, r.options.Run.Allow); err != nil {
		return err
	}
	if device := deviceOf(g); device != "" && r.options.Jobs > 1 {
		r.options.Jobs = 1
		r.options.Notice("running one trial at a time, since " + device + " holds a radio or socket")
	}
	for path, private := range inputsOf(g) {
		if r.plan.private[path] = private; r.plan.inputs[path] != "" {
			continue
		}
		sum, err := checksum(path)
		if err != nil {
			return refusal("%v", err)
		}
		if r.written[absolute(path)] || r.isOutput(path) {
			return refusal("the sweep would overwrite %s, which it reads", path)
		}
		r.plan.inputs[path], r.read[absolute(path)] = sum, true
	}
	for _, path := range g.Writes {
		switch full := absolute(path); {
		case path == os.DevNull:
		case r.read[full] || r.isOutput(path):
			return refusal("the graph would overwrite %s, which the sweep needs", path)
		case r.plan.Trials > 1 || r.written[full] || path == "-":
			return refusal("every trial would overwrite %s; switch that output off with --set %s.when=false, "+
				"or give each point a path of its own and --trials 1", path, writerOf(g, path))
		default:
			r.written[full] = true
		}
	}
	return nil
}

// isOutput reports whether path is one of the tables or the journal in the sweep's folder.
func (r *resources) isOutput(path string) bool {
	return r.options.Dir != "" && filepath.Dir(absolute(path)) == absolute(r.options.Dir) &&
		slices.Contains([]string{journalName, repeatName, "results.csv", "results.json", "passes.csv"}, filepath.Base(path))
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		path = full
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func writerOf(g *graph.Graph, path string) string {
	stem := func(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }
	name := "BLOCK"
	g.Walk(func(n *graph.Node) {
		if slices.ContainsFunc(n.Settings, func(s graph.Setting) bool { return stem(s.Value) == stem(path) }) {
			name = n.Name
		}
	})
	return name
}

// deviceOf names a block that holds a radio or a socket, if there is one.
func deviceOf(g *graph.Graph) (name string) {
	g.Walk(func(n *graph.Node) {
		addressed := slices.ContainsFunc(n.Type.Params, func(p graph.Param) bool { return p.Name == "address" })
		if n.LiveQueue > 0 || addressed || slices.Contains(n.Needs, graph.Transmit) {
			name = n.Name
		}
	})
	return name
}

// fitForWorkers refuses a graph that does anything but read files and compute.
func fitForWorkers(g *graph.Graph) (err error) {
	if device := deviceOf(g); device != "" {
		err = fmt.Errorf("%s uses a radio or socket", device)
	}
	if len(g.Writes) > 0 {
		err = fmt.Errorf("%s writes %s", writerOf(g, g.Writes[0]), g.Writes[0])
	}
	g.Walk(func(n *graph.Node) {
		if slices.Contains(n.Needs, graph.Transmit) {
			err = fmt.Errorf("%s transmits", n.Name)
		} else if len(n.Needs) > 0 {
			err = fmt.Errorf("%s starts a program", n.Name)
		}
	})
	return err
}

// absent is the checksum of a file that a block only looks for, such as metadata beside a recording.
const absent = "absent"

// environment starts the name of an input that is an environment variable, not a file.
const environment = "$"

// inputsOf names all that a graph reads from outside itself, and says which of those hold a key.
func inputsOf(g *graph.Graph) map[string]bool {
	inputs := map[string]bool{}
	for _, path := range g.Reads {
		inputs[path] = false
	}
	g.Walk(func(n *graph.Node) {
		for _, s := range n.Settings {
			switch s.Name {
			case "key_file":
				inputs[s.Value] = true
			case "key_env":
				inputs[environment+s.Value] = true
			}
		}
	})
	return inputs
}

func checksum(path string) (string, error) {
	if name, ok := strings.CutPrefix(path, environment); ok && os.Getenv(name) != "" {
		return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(os.Getenv(name)))), nil
	}
	info, err := os.Stat(path)
	switch {
	case path == "-" || err == nil && !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is a stream that only one trial could read; save it to a file", path)
	case errors.Is(err, os.ErrNotExist):
		return absent, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return fmt.Sprintf("sha256:%x", hash.Sum(nil)), err
}
