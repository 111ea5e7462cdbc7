package experiment

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/journal"
)

const small = `"vary": {"p": [0.5, 0.05]}, "trials": 6, "until": {"c.errors": 160}`

func TestResumesFromAnyCut(t *testing.T) {
	dir, sweep := t.TempDir(), coins(t, small)
	whole := run(t, sweep, Options{Dir: dir, Jobs: 3})
	text := read(t, dir, journalName)
	for cut := 0; cut < len(text); cut += 53 {
		write(t, filepath.Join(dir, journalName), text[:cut])
		wantSame(t, run(t, sweep, Options{Dir: dir}), whole)
		if after := read(t, dir, journalName); !strings.HasPrefix(after, text[:strings.LastIndex(text[:cut], "\n")+1]) {
			t.Fatalf("cut at %d: whole lines were lost", cut)
		}
		before := trialsRun.Load()
		if wantSame(t, run(t, sweep, Options{Dir: dir}), whole); trialsRun.Load() != before {
			t.Fatalf("cut at %d: a finished sweep ran more trials", cut)
		}
	}
}

func TestADamagedLineRunsAgain(t *testing.T) {
	dir, sweep := t.TempDir(), coins(t, small)
	whole := run(t, sweep, Options{Dir: dir})
	lines := strings.SplitAfter(strings.ReplaceAll(read(t, dir, journalName), "\n", "\r\n"), "\n")
	for i := 1; i < len(lines)-1; i++ {
		damaged := strings.NewReplacer(`"sums":[[`, `"sums":[[1`, `"values"`, `"valves"`).Replace(lines[i])
		write(t, filepath.Join(dir, journalName), strings.Join(lines[:i], "")+damaged+strings.Join(lines[i+1:], ""))
		var said notices
		wantSame(t, run(t, sweep, Options{Dir: dir, Notice: said.add}), whole)
		said.await(t, "damaged lines in the journal: 1;")
	}
}

func TestExtendingRunsOnlyWhatIsNew(t *testing.T) {
	dir := t.TempDir()
	for _, step := range []struct {
		section string
		paired  bool
		trials  int64
	}{
		{`"vary": {"p": [0.1, 0.2]}, "trials": 5`, false, 10},
		{`"vary": {"p": [0.3, 0.2, 0.1]}, "trials": 8`, false, 14},
		{`"vary": {"p": [0.2]}, "trials": 3`, false, 0},
		{`"vary": {"p": [0.9]}, "trials": 2`, false, 2},
		{`"vary": {"p": [0.1, 0.9]}, "trials": 8`, true, 6},
	} {
		sweep, before := coins(t, step.section), trialsRun.Load()
		sweep.Paired = step.paired
		extended := run(t, sweep, Options{Dir: dir})
		if ran := trialsRun.Load() - before; ran != step.trials {
			t.Errorf("%s: ran %d trials, want %d", step.section, ran, step.trials)
		}
		wantSame(t, extended, run(t, sweep, Options{}))
	}
}

func TestAChangedSweepIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "in", "one")
	sets := []string{"c.tosses=10", "key=first secret", "c.read=in", "c.key_env=COIN_KEY"}
	t.Setenv("COIN_KEY", "one")
	run(t, coins(t, small, sets...), Options{Dir: "out"})
	text := read(t, "out", journalName)
	refused := func(want, section string, more ...string) {
		t.Helper()
		_, err := Run(t.Context(), coins(t, section, append(sets[:4:4], more...)...), Options{Dir: "out"})
		if wantError(t, err, want); read(t, "out", journalName) != text {
			t.Error("the journal was changed")
		}
	}
	refused("c.tosses was 10 and is now 20", small, "c.tosses=20")
	refused("c.tosses was 10 and is now 20", `"vary": {"p": [0.7]}`, "c.tosses=20")
	refused("c.work is new", small, "c.work=1")
	refused("c.key has changed.", small, "key=second secret")
	refused("had seed 1, not 2", small+`, "seed": 2`)
	refused("varied [p], not [c.work]", `"vary": {"c.work": [1]}`)
	t.Setenv("COIN_KEY", "another")
	refused("input $COIN_KEY has changed", small)
	write(t, "in", "two")
	refused("input in has changed", small)
	for text2, want := range map[string]string{
		"my notes": "is not a journal", journalMagic + "1}\n": "first line", sealed(journalMagic + "2}"): "from a later flowrun",
	} {
		text = text2
		write(t, filepath.Join("out", journalName), text)
		refused(want, small)
	}
}

func TestTwoSweepsCannotShareAFolder(t *testing.T) {
	dir, sweep := t.TempDir(), coins(t, small)
	run(t, sweep, Options{Dir: dir, Finish: func(*Result) error {
		_, err := Run(t.Context(), sweep, Options{Dir: dir})
		wantError(t, err, "another sweep is running")
		return nil
	}})
}

func openSweep(t *testing.T, path string, sets ...string) (Sweep, error) {
	t.Helper()
	document, err := file.Open(path)
	check(t, err)
	return ReadSweep(document, changesOf(sets))
}

func TestTheFolderRepeatsTheSweepAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "src/parts/part.json", `{"variables": {"p": 0}, "blocks": {"c": {"type": "coin", "p": "${p}"}}, "metrics": {"rate": "c.rate"}}`)
	write(t, "src/base.json", `{"variables": {"p": 0, "q": 1}, "blocks": {"s": {"type": "parts/part.json", "p": "${p * q}"}}}`)
	write(t, "src/sweeps/s.json", `{"extends": "../base.json", "sweep": {"vary": {"s/c.work": [2, 1], "p": "0.1:0.1:0.2"}, "seed": 9, "until": {"s.rate": 50}}}`)
	sweep, err := openSweep(t, "src/sweeps/s.json", "q=2", "s/c.tosses=30")
	check(t, err)
	first := run(t, sweep, Options{Dir: "a"})
	check(t, os.RemoveAll("src"))
	sweep, err = openSweep(t, "a/repeat.json")
	check(t, err)
	wantSame(t, run(t, sweep, Options{Dir: "b"}), first)
	wantSame(t, run(t, sweep, Options{Dir: "a"}), first)
}

func TestKeysStayOutOfTheFolder(t *testing.T) {
	plain := coinGraph(small)
	for name, c := range map[string]struct {
		text string
		sets []string
	}{
		"set":                {plain, []string{"key=hunter2"}},
		"parameter":          {plain, []string{"c.key=hunter2"}},
		"written":            {strings.Replace(plain, "null", `"hunter2"`, 1), nil},
		"composed":           {strings.NewReplacer("null", `"hunter2"`, "${key}", "x${key}").Replace(plain), nil},
		"set, then composed": {strings.NewReplacer("null", `"a"`, "${key}", "x${key}").Replace(plain), []string{"key=hunter2"}},
		"varied":             {coinGraph(`"vary": {"key": ["hunter2", "hunter3"]}`), nil},
		"range":              {coinGraph(`"vary": {"key": "hunter2,hunter3"}`), nil},
		"overridden":         {strings.Replace(plain, "null", `"hunter2"`, 1), []string{"key=other"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			sweep, err := openSweep(t, write(t, "g.json", c.text), c.sets...)
			check(t, err)
			result, err := json.Marshal(run(t, sweep, Options{Dir: "out"}))
			check(t, err)
			write(t, "out/result", string(result))
			check(t, filepath.WalkDir("out", func(path string, entry fs.DirEntry, err error) error {
				if err == nil && !entry.IsDir() && strings.Contains(read(t, path), "hunter") {
					t.Errorf("%s shows the key", path)
				}
				return err
			}))
			if _, err := os.Stat("out/repeat.json"); err != nil {
				return
			}
			// The copy must not run with some other key.
			if sweep, err = openSweep(t, "out/repeat.json"); err == nil {
				_, err = Run(t.Context(), sweep, Options{})
			}
			wantError(t, err, "key")
		})
	}
}

// sealed makes a journal's line of a JSON object.
func sealed(object string) string {
	body := strings.TrimSuffix(object, "}")
	return fmt.Sprintf("%s,\"crc\":\"%08x\"}\n", body, crc32.ChecksumIEEE([]byte(body)))
}

func unsealed(text string) string {
	var objects []string
	for line := range strings.Lines(text) {
		objects = append(objects, line[:strings.LastIndex(line, `,"crc"`)]+"}")
	}
	return strings.Join(objects, "\n")
}

// Never regenerate this journal: it stands for those that users have.
// It has a torn last line, trials out of order, and fewer metrics than the graph has now.
func TestAJournalOfFormat1Resumes(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, journalName), read(t, "testdata", "format1.jsonl"))
	before := trialsRun.Load()
	r := run(t, coins(t, `"vary": {"p": [1, 0.5]}, "trials": 4`, "key=demo"), Options{Dir: dir})
	if ran := trialsRun.Load() - before; ran != 1 || stops(r) != "trials trials" {
		t.Fatalf("ran %d trials:\n%s", ran, counts(r))
	}
	if a, b := r.Points[0].Metric("c.errors").Total.Value, r.Points[1].Metric("c.errors").Total.Value; a != 400 || b != 208 {
		t.Errorf("%v and %v errors", a, b)
	}
}

// FuzzJournal tries each input as it is, and with good checksums, which reach further.
// Run it with -fuzzminimizetime 0: goroutines make coverage vary, so minimising never settles.
func FuzzJournal(f *testing.F) {
	stored := read(f, "testdata", "format1.jsonl")
	stored = stored[:strings.LastIndex(stored, "\n")+1]
	f.Add([]byte(stored), false)
	stored = regexp.MustCompile(`"c.key":"[^"]*",`).ReplaceAllString(stored, "") // checking a key is slow by design
	f.Add([]byte(unsealed(stored)), true)
	f.Add([]byte(strings.ReplaceAll(unsealed(stored), "[[", "[[-1e308,1e-320,1e308,1e308,")), true)
	sweep, dir := coins(f, `"vary": {"p": [1, 0.5]}, "trials": 4, "width": {"c.rate": 0.01}`), f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte, seal bool) {
		text := string(data)
		if seal {
			text = ""
			for line := range bytes.SplitSeq(data, []byte("\n")) {
				text += sealed(string(line))
			}
		}
		write(t, filepath.Join(dir, journalName), text)
		sweep.Paired = len(data)%2 == 0
		r, err := Run(deadline(t), sweep, Options{Dir: dir, Jobs: 1})
		if err != nil {
			if r != nil || read(t, dir, journalName) != text {
				t.Fatalf("%v, and not a clean refusal", err)
			}
			return
		}
		_, err = json.Marshal(r)
		check(t, err)
		wantSame(t, run(t, sweep, Options{Dir: dir, Jobs: 1}), r)
	})
}

func TestAnEndlessLineIsRefused(t *testing.T) {
	dir := t.TempDir()
	check(t, os.Truncate(write(t, filepath.Join(dir, journalName), journalMagic), 4*journal.MaxLine))
	_, err := Run(t.Context(), coins(t, small), Options{Dir: dir})
	wantError(t, err, "a line of more than 64 MiB")
}
