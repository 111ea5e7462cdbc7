package experiment

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
)

// facts are a resolved graph as flat names and values: all that bears on its results, and nothing of
// how its files are laid out. Parameters left at their defaults are not among them.
type facts map[string]string

func (f facts) addSpec(spec *graph.Spec, prefix string, hide func(string) string) {
	for _, b := range spec.Blocks {
		if !b.Off {
			f.addBlock(b, prefix+b.Name, hide)
		}
	}
	for _, c := range spec.Connections {
		ends := strings.Split(c.Chain, "->")
		for i := range ends[1:] {
			f[prefix+strings.TrimSpace(ends[i])+" -> "+prefix+strings.TrimSpace(ends[i+1])] = "connected"
		}
	}
}

func (f facts) addBlock(b graph.BlockSpec, name string, hide func(string) string) {
	var declared []graph.Param
	if t := graph.Lookup(b.Type); t != nil {
		f[name+".type"], declared = t.Name, t.Params
	}
	for key, value := range b.Params {
		if value == nil {
			continue
		}
		key, text := strings.ToLower(key), asText(value)
		if slices.ContainsFunc(declared, func(p graph.Param) bool { return p.Secret && p.Name == key }) {
			text = hide(text)
		} else if len(text) > 200 {
			text = fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(text)))
		}
		f[name+"."+key] = text
	}
	if b.Body != nil {
		f.addSpec(b.Body, name+"/", hide)
	}
	if b.Loop == nil {
		return
	}
	for _, feedback := range b.Loop.Feedback {
		f[name+".feedback."+feedback.Name] = cmp.Or(feedback.Start, fmt.Sprint(feedback.Zeros, " zeros"))
	}
	for key, e := range map[string]*graph.Expression{"until": b.Loop.Until, "keep_lowest": b.Loop.KeepLowest} {
		if e != nil {
			f[name+"."+key] = e.Text
			for variable, value := range e.Variables {
				f[name+"."+key+"."+variable] = asText(value)
			}
		}
	}
}

// changesFrom returns what turns base into f, with nil for what f lacks.
func (f facts) changesFrom(base facts) map[string]*string {
	changes := map[string]*string{}
	for name := range base {
		if _, kept := f[name]; !kept {
			changes[name] = nil
		}
	}
	for name, value := range f {
		if old, had := base[name]; !had || old != value {
			changes[name] = &value
		}
	}
	return changes
}

func (f facts) with(changes map[string]*string) facts {
	changed := facts{}
	maps.Copy(changed, f)
	for name, value := range changes {
		if delete(changed, name); value != nil {
			changed[name] = *value
		}
	}
	return changed
}

// explain words how f differs from old, or is empty if it does not.
func (f facts) explain(old facts) string {
	const mostShown = 4
	changes := f.changesFrom(old)
	var list []string
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		was, had := old[name]
		switch now := changes[name]; {
		case len(list) == mostShown:
			return fmt.Sprintf("%s, and %d more", strings.Join(list, ", "), len(changes)-mostShown)
		case now == nil:
			list = append(list, name+" is gone")
		case !had:
			list = append(list, name+" is new")
		case strings.HasPrefix(was, hiddenPrefix) || strings.HasPrefix(was, "sha256:"):
			list = append(list, name+" has changed")
		default:
			list = append(list, fmt.Sprintf("%s was %s and is now %s", name, was, *now))
		}
	}
	return strings.Join(list, ", ")
}
