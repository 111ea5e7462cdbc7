package file

import "github.com/flowrun/flowrun/graph"

// SweepKeys returns the keys of the "sweep" section, or of the object at path within it, in the order of the file.
func (d *Document) SweepKeys(path ...string) (keys []graph.Reference) {
	object := d.root.get("sweep")
	for _, key := range path {
		object = object.get(key)
	}
	for _, m := range object.entries() {
		keys = append(keys, graph.Reference{Name: m.key, At: m.at})
	}
	return keys
}
