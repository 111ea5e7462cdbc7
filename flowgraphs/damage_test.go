package flowgraphs_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
)

// damage makes one slip of the kind that users make, somewhere in a spec or below it.
func damage(spec *graph.Spec, random *rand.Rand, types []*graph.Type) {
	if len(spec.Blocks) == 0 || len(spec.Connections) == 0 {
		return
	}
	block, at := &spec.Blocks[random.IntN(len(spec.Blocks))], random.IntN(len(spec.Connections))
	other := spec.Blocks[random.IntN(len(spec.Blocks))].Name
	if bodies := slices.DeleteFunc(slices.Clone(spec.Blocks), func(b graph.BlockSpec) bool { return b.Body == nil }); len(bodies) > 0 && random.IntN(2) == 0 {
		damage(bodies[random.IntN(len(bodies))].Body, random, types)
		return
	}
	switch _, rest, _ := strings.Cut(spec.Connections[at].Chain, "->"); random.IntN(6) {
	case 0:
		spec.Connections = slices.Delete(spec.Connections, at, at+1)
	case 1:
		spec.Connections[at].Chain = other + " ->" + rest
	case 2:
		spec.Connections[at].Chain += " -> " + other
	case 3:
		block.Off = !block.Off
	case 4:
		swapped := types[random.IntN(len(types))]
		block.Type, block.Params, block.Body, block.Loop = swapped.Name, swapped.Example(), nil, nil
	default:
		if known := graph.Lookup(block.Type); known != nil && len(known.Params) > 0 && block.Params != nil {
			block.Params[known.Params[random.IntN(len(known.Params))].Name] = []any{0, 1, -1, 3, 1e15, "", "x", []any{}, nil}[random.IntN(9)]
		}
	}
}

func TestDamagedGraphsAreRefusedWithoutAPanic(t *testing.T) {
	t.Chdir(t.TempDir())
	random, types := rand.New(rand.NewPCG(1, 1)), graph.Types()
	for _, name := range flowgraphs.Names() {
		document, err := file.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		for try := 0; try < 60 && !strings.Contains(name, "/"); try++ {
			spec := document.Spec(file.Changes{})
			spec.Figures = try%2 == 0
			for range 1 + random.IntN(3) {
				damage(&spec, random, types)
			}
			if _, err := graph.Build(spec); err != nil && strings.Contains(err.Error(), "panic") {
				t.Errorf("%s, try %d: %v", name, try, err)
			}
		}
	}
}
