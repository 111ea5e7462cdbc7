package experiment

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/secret"
)

// conceal hides the changes that go into a key, and numbers the values of such an axis.
func (p *plan) conceal() {
	concealer := secret.NewConcealer(p.Document, p.recipe.changes(0), nil)
	hidden := func(name string) bool { return concealer.Value(name, "any") == secret.Hidden }
	for _, change := range p.recipe.Changes {
		if change.Value != "" && change.Value != "null" && hidden(change.Name) {
			p.keys[change.Value], change.Value = true, secret.Hidden
		}
		p.shown = append(p.shown, change)
	}
	for _, axis := range p.Vary {
		shown := Axis{axis.Name, slices.Clone(axis.Values)}
		if hidden(axis.Name) {
			for i, value := range axis.Values {
				p.keys[value], shown.Values[i] = true, fmt.Sprintf("key %d", i+1)
			}
		}
		p.labels = append(p.labels, shown)
	}
}

// scrub hides the keys in what a block has said.
func (p *plan) scrub(text string) string { return secret.Scrub(text, slices.Sorted(maps.Keys(p.keys))) }

// A keyHider turns keys into digests that show a change, and are slow to guess from.
type keyHider struct {
	salt    string
	digests map[string]string
}

const hiddenPrefix = "hidden:"

func (h *keyHider) hide(key string) string {
	if h.digests[key] == "" {
		digest, _ := pbkdf2.Key(sha256.New, key, []byte(h.salt), 20_000, 16) // the sizes are valid
		h.digests[key] = fmt.Sprintf("%s%x", hiddenPrefix, digest)
	}
	return h.digests[key]
}

// keysIn returns the keys that a document holds itself, even if the sweep overrides them.
func (p *plan) keysIn(document *file.Document) map[string]bool {
	open := slices.DeleteFunc(slices.Clone(p.shown), func(a file.Assignment) bool { return a.Value == secret.Hidden })
	keys, spec := map[string]bool{}, document.Spec(file.Changes{Set: open})
	facts{}.addSpec(&spec, "", func(key string) string {
		keys[key] = true
		return ""
	})
	return keys
}

// withoutKeys returns the files with a variable that does not exist in place of each key, so that they run only when
// it is given again. It returns nil if a key is written in a way that it cannot find. Those of shipped examples are public.
func (p *plan) withoutKeys(files map[string]string) map[string]string {
	keys, copies, public := p.keysIn(p.Document), map[string]string{}, map[string]bool{"": true}
	maps.Copy(keys, p.keys)
	for name, text := range files {
		_, example := exampleOf(name)
		for key := range keys {
			if key == "" || !strings.Contains(text, key) {
				continue
			}
			value := regexp.MustCompile(regexp.QuoteMeta(strconv.Quote(key)) + `(\s*[^\s:])`) // and not a member's name
			if example {
				public[key] = true
			} else if text = value.ReplaceAllString(text, `"$${key_withheld}"$1`); secret.Scrub(text, []string{key}) != text {
				return nil
			}
		}
		copies[name] = text
	}
	document, err := file.FromFiles(p.Document.Name(), copies)
	if err != nil {
		return nil
	}
	for key := range p.keysIn(document) {
		if !public[key] {
			return nil
		}
	}
	return copies
}
