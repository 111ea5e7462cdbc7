package secret

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/spell"
)

// Concealer tells which of a graph's variables and parameters go into a secret.
type Concealer struct {
	document *file.Document
	changes  file.Changes
	secrets  []string
	given    map[string]string
}

// NewConcealer is for the graph that the changes make of the document, which has those secrets.
func NewConcealer(document *file.Document, changes file.Changes, secrets []string) *Concealer {
	changes.Notice = nil
	return &Concealer{document, changes, secrets, secretParams(document.Spec(changes))}
}

// A block that is switched off has no parameters to go by, so some names are secret in themselves.
var secretName = regexp.MustCompile(`(?i)(^|[._/])(key|secret|token|password|passphrase)s?$`)

// Value is what may be shown of the value of a variable or BLOCK.PARAM. To see
// whether it goes into a secret, by whatever expressions and subgraphs, it tries another value.
func (c *Concealer) Value(name, value string) string {
	if value == "" {
		return ""
	}
	trial := c.changes
	trial.Set = append(slices.Clip(trial.Set), file.Assignment{Name: name, Value: "7919"})
	if value == "7919" {
		trial.Set[len(trial.Set)-1].Value = "7907"
	}
	for param, tried := range secretParams(c.document.Spec(trial)) {
		if given, ok := c.given[param]; ok && given != tried {
			return Hidden
		}
	}
	if secretName.MatchString(name) {
		return Hidden
	}
	return Scrub(value, c.secrets)
}

// secretParams are the values of the secret parameters of all blocks.
func secretParams(spec graph.Spec) map[string]string {
	found := map[string]string{}
	for _, block := range spec.Blocks {
		if block.Body != nil {
			for name, value := range secretParams(*block.Body) {
				found[block.Name+"/"+name] = value
			}
		}
		t := graph.Lookup(block.Type)
		if t == nil {
			continue
		}
		for key, value := range block.Params {
			if slices.ContainsFunc(t.Params, func(p graph.Param) bool { return p.Secret && spell.Find(key, []string{p.Name}) == 0 }) {
				found[block.Name+"."+key] = fmt.Sprint(value)
			}
		}
	}
	return found
}
