package file_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	_ "github.com/flowrun/flowrun/blocks/basic"
	_ "github.com/flowrun/flowrun/blocks/framing"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/scheduler"
)

// constant sends its value four times.
type constant struct {
	Out   graph.Out[float32]
	Value float32
	Label string
	Key   string `is:"secret"`
}

func (b *constant) Run(*graph.Env) error {
	b.Out.Write(slices.Repeat([]float32{b.Value}, 4))
	return nil
}

type halve struct {
	In  graph.In[float32]
	Out graph.Out[float32]
}

func (b *halve) Run(*graph.Env) error {
	for x := range b.In.Groups(1) {
		for _, v := range x {
			b.Out.Write([]float32{v / 2})
		}
	}
	return nil
}

type level struct {
	In   graph.In[float32]
	Mean graph.Mean
}

func (b *level) Run(*graph.Env) error {
	for _, v := range b.In.All() {
		b.Mean.Add(float64(v), 1)
	}
	return nil
}

func init() {
	graph.Register("constant", "", &constant{})
	graph.Register("halve", "", &halve{})
	graph.Register("level", "", &level{})
}

const plain = `{
  "variables": {"x": 3, "label": "µ"},
  "blocks": {
    "a": {"type": "constant", "value": "${2 * x}", "label": "${label}"},
    "b": {"type": "delay", "samples": 0},
    "m": {"type": "level"}
  },
  "connections": ["a -> b -> m"]
}`

// write saves name, text, name, text, … in a fresh working directory.
func write(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for pair := range slices.Chunk(files, 2) {
		if err := os.MkdirAll(filepath.Dir(pair[0]), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(pair[0], []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func build(settings ...string) (*graph.Graph, error) {
	document, err := file.Open("g.json")
	if err != nil {
		return nil, err
	}
	var changes file.Changes
	for _, setting := range settings {
		assignment, _ := file.ParseAssignment(setting)
		changes.Set = append(changes.Set, assignment)
	}
	return document.Build(changes)
}

func run(t *testing.T, settings ...string) scheduler.Report {
	t.Helper()
	g, err := build(settings...)
	if err != nil {
		t.Fatal(err)
	}
	report, err := scheduler.Run(t.Context(), g, scheduler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func wide(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for name, text := range map[string]string{
		"mark":                "\ufeff" + plain,
		"UTF-16":              wide("\ufeff"+plain, binary.LittleEndian),
		"UTF-16 without mark": wide(plain, binary.BigEndian),
		"Windows-1252":        edit("µ", "\xb5"),
		"CRLF":                edit("\n", "\r\n"),
		"CR with a comment":   edit("\n", "\r", `"blocks": {`, `"blocks": { // here`),
		"no-break spaces":     edit("  ", "\u00a0 "),
		"comments":            "/* it's \"x\" */" + edit(`"blocks": {`, `"blocks": { // don't # [[[`) + "// end",
		"trailing commas":     edit(`"]`, `",]`, `"level"}`, `"level",},`),
		"quoted number":       edit(`"x": 3`, `"x": "3"`),
		"prefix":              edit(`"x": 3`, `"x": "0.003k"`),
		"letter case":         edit("constant", "Constant", `"value"`, `"VALUE"`, `"type"`, `"Type"`, `"blocks"`, `"Blocks"`, "b -> m", "b.In -> m"),
		"accents typed apart": edit(`"b": {`, "\"e\u0301\": {", "-> b ->", "-> é ->"),
		"null":                edit(`"samples": 0`, `"samples": 0, "when": null`),
	} {
		write(t, "g.json", text)
		if g, err := build(); err != nil || g.Nodes[0].Settings[1].Value != "µ" {
			t.Errorf("%s: %v", name, err)
		} else if mean := run(t).Value("m", "mean"); mean != 6 {
			t.Errorf("%s: %v", name, mean)
		}
	}
}

func TestAmbiguityIsNamedWithItsPlace(t *testing.T) {
	for _, c := range [][3]string{
		{`"samples": 0`, `"samples": 0, "samples": 1`, `g.json:5:42: "samples" is repeated, first on line 5`},
		{`"samples": 0`, `"samples": 0, "Samples": 1`, `g.json:5:28: b: "samples" repeats "Samples"`},
		{`"delay"`, `“delay”`, "g.json:5:19: “ is a curly quote"},
		{`"delay"`, `'delay'`, "g.json:5:19: ' is a single quote"},
		{`"x": 3`, `"x": 3,5`, "g.json:2:21: a number with a decimal comma"},
		{`"x": 3`, `"x": "3,5"`, `g.json:4:40: ${2 * x}: "3,5" has a comma in it`},
		{`"x": 3`, `"x": 6.5M`, "g.json:2:22: JSON has no 6.5M; put text"},
		{`"µ"`, `"C:\new\test.cf32"`, "g.json:2:34: a backslash"},
		{`"µ"`, `"data\rx.cf32"`, "g.json:2:34: a backslash"},
		{`"µ"`, `"C:\users\me"`, "g.json:2:34: a backslash"},
		{`0},`, `0}`, "g.json:6:5: a comma or a closing bracket is missing"},
		{"]\n}", "]", "g.json:8:33: the file ends too early"},
		{plain, " \n", "g.json:1:1: the file is empty"},
		{plain, "[]", "g.json:1:1: a graph file is one object"},
		{"2 * x", "2 * y", `g.json:4:40: ${2 * y}: no variable "y"`},
		{"2 * x", "1 / (x - 3)", "g.json:4:31: a: value: +Inf is not a finite number"},
		{"2 * x}", "2 * x", "has a ${ without its }"},
		{`"x": 3`, `"x": "${x + 1}"`, "variables depend on each other: x -> x"},
		{`"connections"`, `"conections"`, `g.json:8:3: no section "conections"; did you mean "connections"?`},
		{`{"type": "level"}`, `"level"`, `g.json:6:10: m: a block is an object`},
		{`"delay"`, `"g.json"`, "includes itself"},
		{`"delay"`, `"gone.json"`, "g.json:5:11: b: gone.json: no such file"},
		{`"x": 3`, `"x": ` + strings.Repeat("[", 1e6), "nested more than 100 deep"},
	} {
		write(t, "g.json", strings.Replace(plain, c[0], c[1], 1))
		if _, err := build(); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40s: want %q, got %v", c[1], c[2], err)
		}
	}
}

const halver = `{
  "variables": {"below": 1},
  "inputs": ["in"], "outputs": ["out"],
  "blocks": {
    "cut": {"type": "cut", "length": 2},
    "down": {
      "type": "loop", "inputs": ["in"], "outputs": ["out"], "feedback": {"x": {"start": "in"}},
      "until": "size.mean < below",
      "blocks": {"half": {"type": "halve"}, "size": {"type": "level"}},
      "connections": ["x -> half -> x", "x -> size", "x -> out"]
    }
  },
  "connections": ["in -> cut -> down -> out"],
  "metrics": {"passes": "down.iterations", "size": "down/size.mean"}
}`

func TestSubgraphsLoopsAndChanges(t *testing.T) {
	write(t, "parts/halver.json", halver, "base/plain.json", plain, "g.json", `{
		"extends": "base/plain.json", "variables": {"x": 8},
		"blocks": {"b": {"type": "parts/halver.json", "below": "${x / 2}"}}}`)
	for setting, want := range map[string]float64{
		"label=": 2, "x=100": 25, "b.below=0.6": 0.5, "b/down.iterations=1": 8, "b/down.until=size.mean < 10": 8,
		"b/down/half.type=pass": 16, "b.type=pass": 16, "a.value=1k": 3.90625, "x=null": 2,
	} {
		if got := run(t, setting).Value("m", "mean"); got != want {
			t.Errorf("%s: %v, want %v", setting, got, want)
		}
	}
	if report := run(t); report.Value("b", "passes") != 3 || report.Value("b", "size") != 2 {
		t.Error(report.Readings)
	}
	for setting, want := range map[string]string{
		"xx=1":                      `--set xx: the graph has no variable "xx"; did you mean "x"?`,
		"b/dwn.iterations=1":        `--set b/dwn.iterations: no block "b/dwn"; did you mean "b/down"?`,
		"b.above=1":                 `has no variable "above"`,
		"b/down.until=size.mode":    `b/down/size has no metric "mode"`,
		"b/down.until=size.mean<up": `no variable "up"`,
		"b/down.min_gain=1":         `needs a "keep_lowest"`,
		"b/cut.type=pass":           "b/down.in takes frames here, but b/cut.out gives a stream",
		"b/down/half.type=unframe":  "cannot run inside a loop",
	} {
		if _, err := build(setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", setting, err)
		}
	}
}

func TestAnExtensionMayChangeOneParameter(t *testing.T) {
	write(t, "base.json", plain, "g.json", `{"extends": "base.json", "blocks": {"b": {"samples": 4}}}`)
	if mean := run(t).Value("m", "mean"); mean != 3 {
		t.Error(mean)
	}
}

func TestASwapSaysWhatItDropped(t *testing.T) {
	document, _ := file.FromFiles("g.json", map[string]string{"g.json": plain})
	var notices []string
	_, err := document.Build(file.Changes{
		Swap: []file.Assignment{{Name: "b", Value: "halve"}}, Notice: func(text string) { notices = append(notices, text) },
	})
	if err != nil || !slices.Equal(notices, []string{"b: dropped samples, which halve does not have"}) {
		t.Fatal(notices, err)
	}
}

func TestKeysStayHidden(t *testing.T) {
	write(t, "g.json", plain)
	g, err := build("a.key=0042")
	if err != nil || strings.Contains(fmt.Sprint(g.Nodes[0].Settings), "0042") || !slices.Equal(g.Secrets, []string{"0042"}) {
		t.Fatal(g.Nodes[0].Settings, g.Secrets, err)
	}
}

func TestGrowthByDoublingIsRefused(t *testing.T) {
	variables, files := `"v0": "xx", "l0": [1, 1]`, []string{"s40.json", `{"inputs": ["in"]}`}
	for i := range 40 {
		variables += fmt.Sprintf(`, "v%d": "${v%d}${v%[2]d}", "l%[1]d": ["${l%[2]d}", "${l%[2]d}"]`, i+1, i)
	}
	for i := 10; i < 40; i++ {
		files = append(files, fmt.Sprintf("s%d.json", i), fmt.Sprintf(`{"blocks": {"a": {"type": "s%d.json"}, "b": {"type": "s%[1]d.json"}}}`, i+1))
	}
	for want, text := range map[string]string{
		"grows beyond 1 MiB":      `{"variables": {` + variables + `}, "blocks": {"a": {"type": "constant", "value": "${l40}", "label": "${l40 == l39}"}}}`,
		"more than 100000 blocks": `{"blocks": {"a": {"type": "s10.json"}}}`,
	} {
		write(t, append(files, "g.json", text)...)
		if _, err := build(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %.300v", want, err)
		}
	}
}

func chainOf(blocks int) string {
	var list, connections strings.Builder
	for i := range blocks {
		fmt.Fprintf(&list, `"b%d": {"type": "delay", "samples": "${x - 3}"},`, i+1)
		fmt.Fprintf(&connections, `"b%d -> b%d",`, i, i+1)
	}
	return fmt.Sprintf(`{"variables": {"x": 3}, "blocks": {"b0": {"type": "constant", "value": 7}, %s "m": {"type": "level"}},
		"connections": [%s "b%d -> m"]}`, &list, &connections, blocks)
}

func TestFiveThousandBlocks(t *testing.T) {
	write(t, "g.json", chainOf(5000))
	if mean := run(t).Value("m", "mean"); mean != 7 {
		t.Fatal(mean)
	}
}

// BenchmarkLongChain shows that time per block does not grow with the graph.
func BenchmarkLongChain(b *testing.B) {
	for _, blocks := range []int{500, 5000, 50_000} {
		b.Run(fmt.Sprint(blocks), func(b *testing.B) {
			files := map[string]string{"g.json": chainOf(blocks)}
			for b.Loop() {
				document, _ := file.FromFiles("g.json", files)
				g, _ := document.Build(file.Changes{})
				if _, err := scheduler.Run(b.Context(), g, scheduler.Options{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*blocks), "µs/block")
		})
	}
}

func FuzzGraph(f *testing.F) {
	f.Add(plain)
	f.Add(halver)
	f.Add(strings.Replace(plain, `"delay", "samples": 0`, `"halver.json", "below": "${{'a': [1, 2]}['a'][x > 2 ? 1 : 0]}"`, 1))
	f.Add(strings.Replace(halver, `"inputs": ["in"], "outputs": ["out"],`, "", 1))
	f.Fuzz(func(t *testing.T, text string) {
		document, err := file.FromFiles("g.json", map[string]string{"g.json": text, "halver.json": halver})
		if err == nil {
			_, err = document.Build(file.Changes{})
		}
		if err != nil && (strings.Contains(err.Error(), "panic: ") && !strings.Contains(text, "panic") || !strings.Contains(err.Error(), ".json")) {
			t.Errorf("a panic, or a mistake without a place: %v", err)
		}
	})
}
