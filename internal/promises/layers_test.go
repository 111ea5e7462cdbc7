package promises

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// mayImport gives, for each folder and those below it, what it may import from the project. The longest match counts.
var mayImport = map[string][]string{
	"internal":   {"internal"},
	"flowgraphs": {},
	"graph":      {"internal/wire", "internal/spell", "internal/units"},
	"graph/file": {"graph", "flowgraphs", "internal"},
	"graph/draw": {"graph", "internal"},
	"scheduler":  {"graph", "internal/wire", "internal/units"},
	"blocks":     {"graph", "internal", "blocks/internal"},
	"blocks/all": {"blocks", "sources", "sinks"},
	"sources":    {"graph", "internal"},
	"sinks":      {"graph", "internal"},
	"experiment": {"graph", "graph/file", "scheduler", "internal", "experiment"},
	"app":        {"graph", "graph/file", "graph/draw", "scheduler", "blocks/all", "experiment", "flowgraphs", "internal", "app"},
	"cmd":        {"app"},
	"tools":      {"internal"},

	// These three speak of graphs, and are shared by folders that have no closer common one.
	"internal/blocktest": {"graph", "graph/file", "scheduler"},
	"internal/secret":    {"graph", "graph/file", "internal"},
	"internal/zmq":       {"graph", "internal"}, // for tags
}

// soleImporters keeps heavy libraries out of the packages that users link to write a block or run a graph.
var soleImporters = map[string]string{
	"github.com/goccy/go-graphviz": "graph/draw",
	"gonum.org/v1/plot":            "internal/plot",
	"github.com/ebitengine/purego": "internal/radio",
	"github.com/urfave/cli":        "app",
}

func within(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

func TestImportsPointDownwards(t *testing.T) {
	for _, p := range load(t, packages.NeedImports, module+"...") {
		path, layer := strings.TrimPrefix(p.PkgPath, module), ""
		for folder := range mayImport {
			if within(path, folder) && len(folder) > len(layer) {
				layer = folder
			}
		}
		for _, imported := range slices.Sorted(maps.Keys(p.Imports)) {
			own, isOwn := strings.CutPrefix(imported, module)
			if isOwn && !slices.ContainsFunc(mayImport[layer], func(allowed string) bool { return own == allowed || allowed != "graph" && within(own, allowed) }) {
				t.Errorf("%s imports %s", path, own)
			}
			for library, importer := range soleImporters {
				if within(imported, library) && !within(path, importer) {
					t.Errorf("%s imports %s, which belongs in %s", path, imported, importer)
				}
			}
		}
	}
}
