package graph_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
)

type idle struct{}

func (idle) Run(*graph.Env) error { return nil }

type source[T any] struct {
	idle
	Out  graph.Out[T]
	Rate float64
	Path string
}

func (b *source[T]) Check(setup *graph.Setup) error {
	if b.Out.SetRate(b.Rate); b.Path != "" {
		setup.Reads(b.Path)
	}
	return nil
}

type sink struct {
	idle
	In   graph.In[complex64]
	Path string
}

func (b *sink) Check(setup *graph.Setup) error {
	if b.Path != "" {
		setup.Writes(b.Path)
	}
	return nil
}

type join struct {
	idle
	A, B graph.In[complex64]
	Out  graph.Out[complex64]
}

type tuner struct {
	idle
	In       graph.In[complex64]
	Out      graph.Out[complex64]
	OffsetHz float64 `unit:"Hz"`
}

func (b *tuner) Check(setup *graph.Setup) error {
	if b.OffsetHz > setup.NeedRate()/2 {
		return graph.BadParam("offset_hz", "lies beyond half the rate")
	}
	return nil
}

type framer struct {
	idle
	In  graph.In[complex64]
	Out graph.FrameOut[complex64]
}

func init() {
	graph.Register("source", "", &source[complex64]{})
	graph.Register("real_source", "", &source[float32]{})
	graph.Register("sink", "", &sink{})
	graph.Register("join", "", &join{})
	graph.Register("tuner", "", &tuner{})
	graph.Register("framer", "", &framer{})
}

// spec makes a block for each "name:type" or "name:type:param=value", and a connection for each other word.
func spec(words ...string) (s graph.Spec) {
	for _, word := range words {
		parts := strings.SplitN(word, ":", 3)
		if len(parts) == 1 {
			s.Connections = append(s.Connections, graph.Connection{Chain: word})
			continue
		}
		block := bt.Block(parts[0], parts[1], nil)
		if len(parts) == 3 {
			name, value, _ := strings.Cut(parts[2], "=")
			block.Params, block.Off = bt.Params{name: value}, name == "off"
		}
		s.Blocks = append(s.Blocks, block)
	}
	return s
}

func TestEachMistakeIsNamedOnceWithoutAnAvalanche(t *testing.T) {
	for want, words := range map[string][]string{
		`b: unknown block type "tunr"; did you mean "tuner"?`:                      {"a:source", "b:tunr", "c:tuner", "d:sink", "a -> b -> c -> d"},
		`a: no parameter "rat"; did you mean "rate"?`:                              {"a:source:rat=1", "c:tuner", "d:sink", "a -> c -> d"},
		`no block "sauce"; did you mean "source"?`:                                 {"source:source", "d:sink", "sauce -> d"},
		`j has no input "c"; choose from a, b`:                                     {"a:source", "j:join", "d:sink", "a -> j -> d", "a -> j.c"},
		`j: input "b" is not connected`:                                            {"a:source", "j:join", "d:sink", "a -> j -> d"},
		`j.a already has a connection, from a; an input takes one, and a bare nam`: {"a:source", "j:join", "d:sink", "a -> j -> d", "a -> j", "a -> j.b"},
		`a.out gives float items, but d.in takes complex`:                          {"a:real_source", "d:sink", "a -> d"},
		`j joins unequal rates: 1000 S/s from a and 2000 S/s from b`:               {"a:source:rate=1k", "b:source:rate=2k", "j:join", "d:sink", "a -> j -> d", "b -> j.b"},
		`c: needs the sample rate, but none reaches it`:                            {"a:source", "c:tuner", "e:tuner", "d:sink", "a -> c -> e -> d"},
		`c: offset_hz: lies beyond half the rate`:                                  {"a:source:rate=1k", "c:tuner:offset_hz=1 kHz", "d:sink", "a -> c -> d"},
		`j, c form a cycle in which each waits for the other`:                      {"a:source", "j:join", "c:tuner", "d:sink", "a -> j -> d", "j -> c -> j.b"},
		`j form a cycle`: {"a:source", "j:join", "d:sink", "a -> j -> d", "j -> j.b"},
		`j.b takes frames here, but a.out gives a stream`:                    {"a:source", "f:framer", "j:join", "d:sink", "a -> f -> j -> d", "a -> j.b"},
		`g.in takes a stream, but f.out gives frames`:                        {"a:source", "f:framer", "g:framer", "d:sink", "a -> f -> g -> d"},
		`b: its output goes nowhere`:                                         {"a:source", "b:source", "d:sink", "a -> d"},
		`d: input "in" lost its connection, because "when" switched off a`:   {"a:source:off", "d:sink", "a -> d"},
		`"a > d" is no connection`:                                           {"a:source", "d:sink", "a > d"},
		`d has no output`:                                                    {"a:source", "d:sink", "e:sink", "a -> d -> e"},
		`the name "a" is used twice`:                                         {"a:source", "a:source", "d:sink", "a -> d"},
		`d: the path "data\tone" has a control character in it; a backslash`: {"a:source", "d:sink:path=data\tone", "a -> d"},
		`the graph has no blocks`:                                            {},
	} {
		_, err := graph.Build(spec(words...))
		if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("want only %q, got:\n%v", want, err)
		}
	}
}

func TestWhatOnlyFedABlockThatIsOffIsRemoved(t *testing.T) {
	g, err := graph.Build(spec("a:source", "c:tuner", "off:sink:off", "d:sink", "a -> c -> off", "a -> d"))
	if err != nil || len(g.Nodes) != 2 || len(g.Nodes[0].Outputs[0].To) != 1 {
		t.Fatal(g, err)
	}
}

func TestAnInputWithoutARateTakesItsPartners(t *testing.T) {
	g, err := graph.Build(spec("a:source", "b:source:rate=2M", "j:join", "d.1:sink", "a -> j.a -> d.1", "b.OUT -> j.B"))
	if err != nil || g.Nodes[3].Inputs[0].Rate != 2e6 {
		t.Fatal(g, err)
	}
}

func TestNoFileIsWrittenTwiceOrOverItself(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, err := range []error{os.WriteFile("x", nil, 0o600), os.Link("x", "hard"), os.Symlink("x", "soft"), os.Symlink(".", "here")} {
		if err != nil {
			t.Skip(err)
		}
	}
	absolute, _ := filepath.Abs("x")
	for _, alias := range []string{"x", "./x", "hard", "soft", "here/x", absolute} {
		if _, err := graph.Build(spec("a:source:path=x", "d:sink:path="+alias, "a -> d")); err == nil || !strings.Contains(err.Error(), "which a reads") {
			t.Errorf("%s: %v", alias, err)
		}
	}
	for _, pair := range [][2]string{{"new", "here/new"}, {"-", "-"}} {
		if _, err := graph.Build(spec("a:source", "d:sink:path="+pair[0], "e:sink:path="+pair[1], "a -> d", "a -> e")); err == nil {
			t.Errorf("%v were both accepted", pair)
		}
	}
	if _, err := graph.Build(spec("a:source:path=-", "d:sink:path=-", "e:sink:path="+os.DevNull, "f:sink:path="+os.DevNull, "a -> d", "a -> e", "a -> f")); err != nil {
		t.Error(err)
	}
}
