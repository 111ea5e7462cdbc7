package promises

import (
	"bytes"
	"flag"
	"fmt"
	"go/types"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/flowrun/flowrun/app"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
)

const (
	module = "github.com/flowrun/flowrun/"
	list   = "testdata/names.txt"
)

var update = flag.Bool("update", false, "add new names to "+list)

type names []string

func (n *names) add(words ...any) { *n = append(*n, strings.TrimSpace(fmt.Sprintln(words...))) }

func TestNoPromisedNameIsLost(t *testing.T) {
	text, err := os.ReadFile(list)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	var present names
	present.goAPI(t)
	present.commands(t)
	present.blocks()
	present.graphs(t)
	slices.Sort(present)
	for _, name := range promised {
		if _, kept := slices.BinarySearch(present, name); !kept {
			t.Errorf("promised, but gone or changed: %s", name)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, present))))
	if *update {
		err = os.WriteFile(list, []byte(strings.Join(all, "\n")+"\n"), 0o600)
	} else if added := len(all) - len(promised); added > 0 {
		err = fmt.Errorf("%d new names are not listed yet; run this test with -update", added)
	}
	if err != nil {
		t.Error(err)
	}
}

func load(t *testing.T, mode packages.LoadMode, patterns ...string) []*packages.Package {
	t.Helper()
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | mode}, patterns...)
	if err != nil || len(loaded) == 0 || packages.PrintErrors(loaded) > 0 {
		t.Fatal("cannot load the packages:", err)
	}
	return loaded
}

func (n *names) goAPI(t *testing.T) {
	for _, p := range load(t, packages.NeedTypes, module+"...") {
		path := strings.TrimPrefix(p.PkgPath, module)
		if p.Name == "main" || strings.Contains(path, "internal") {
			continue
		}
		n.add("go", path)
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				n.goObject(path+"."+name, object)
			}
		}
	}
}

// spell writes a type without the names of parameters, which callers cannot depend on.
func spell(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	tuple := func(vars *types.Tuple) string {
		var parts []string
		for v := range vars.Variables() {
			parts = append(parts, spell(v.Type()))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	}
	return "func" + tuple(signature.Params()) + " " + tuple(signature.Results())
}

func (n *names) goObject(name string, object types.Object) {
	if _, isType := object.(*types.TypeName); !isType {
		n.add("go", name, spell(object.Type()))
		return
	}
	n.add("go", name)
	receiver := types.Type(types.NewPointer(object.Type()))
	switch underlying := object.Type().Underlying().(type) {
	case *types.Interface:
		receiver = underlying
		n.add("go", name, "has", underlying.NumMethods(), "methods") // one more would break its implementers
	case *types.Struct:
		for field := range underlying.Fields() {
			if field.Exported() {
				n.add("go", name+"."+field.Name(), spell(field.Type()))
			}
		}
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		// What speaks of the wire package is between graph and scheduler; nobody else can use it.
		if signature := spell(method.Type()); method.Obj().Exported() && !strings.Contains(signature, "wire.") {
			n.add("go", name+"."+method.Obj().Name(), signature)
		}
	}
}

func (n *names) commands(t *testing.T) {
	help := func(args ...string) string {
		var out bytes.Buffer
		app.Run(t.Context(), append(args, "--help"), &out, io.Discard)
		return out.String()
	}
	_, section, _ := strings.Cut(help(), "COMMANDS:")
	for _, command := range regexp.MustCompile(`(?m)^   ([a-z]+) `).FindAllStringSubmatch(section, -1) {
		n.add("command", command[1])
		for _, option := range regexp.MustCompile(`(?m)^   (--[a-z-]+)`).FindAllStringSubmatch(help(command[1]), -1) {
			n.add("command", command[1], option[1])
		}
	}
}

func (n *names) blocks() {
	for _, t := range append(graph.Types(), graph.LoopType()) {
		n.add("block", t.Name)
		for side, ports := range map[string][]graph.PortInfo{"input": t.Inputs, "output": t.Outputs} {
			for i, port := range ports {
				for _, item := range port.Items {
					n.add("block", t.Name, side, port.Name, item)
				}
				if i == 0 { // a bare name in a connection means this one
					n.add("block", t.Name, "first", side, port.Name)
				}
			}
		}
		n.params("block "+t.Name+" parameter ", t.Params)
		for _, m := range t.Metrics {
			n.add("block", t.Name, "metric", m.Name)
		}
	}
}

func (n *names) params(prefix string, params []graph.Param) {
	for _, p := range params {
		n.add(prefix + p.Name)
		for _, choice := range p.Choices {
			n.add(prefix+p.Name, "=", choice)
		}
		n.params(prefix+p.Name+".", p.Fields)
	}
}

func (n *names) graphs(t *testing.T) {
	for _, name := range flowgraphs.Names() {
		document, err := file.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		n.add("graph", name)
		if strings.HasPrefix(name, "sweeps/") { // the rest comes from the graph that it extends
			continue
		}
		for _, variable := range document.Variables() {
			n.add("graph", name, "variable", variable.Name)
		}
		spec := document.Spec(file.Changes{})
		for _, port := range slices.Concat(spec.Inputs, spec.Outputs) {
			n.add("graph", name, "port", port)
		}
		for _, export := range spec.Exports {
			n.add("graph", name, "metric", export.Name)
		}
		for _, result := range spec.Results {
			n.add("graph", name, "result", result.Name)
		}
	}
}
