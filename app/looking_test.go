package app_test

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/app"
)

// look runs a command line that must end with the status, and returns all that it printed.
func look(t *testing.T, status int, args ...string) string {
	t.Helper()
	var out, notices strings.Builder
	if got := app.Run(t.Context(), args, &out, &notices); got != status {
		t.Fatalf("%q ended with %d: %s", args, got, notices.String())
	}
	return out.String() + notices.String()
}

func pageText(t *testing.T, path string) string {
	t.Helper()
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return html.UnescapeString(string(page))
}

func TestAReportShowsDFKICsPassesAndChangesNoResult(t *testing.T) {
	t.Chdir(t.TempDir())
	args := []string{"df_kic", "--set", "symbols=300", "--set", "iterations=2"}
	plain := look(t, 0, args...)
	if files, _ := os.ReadDir("."); len(files) > 0 {
		t.Errorf("a plain run wrote %v", files)
	}
	if watched := look(t, 0, append(args, "--report", "r.html", "--live=0")...); !strings.HasPrefix(watched, plain[:strings.Index(plain, "iterations")]) {
		t.Errorf("watching changed\n%s\nto\n%s", plain, watched)
	}
	page := pageText(t, "r.html")
	for _, want := range []string{"left, pass 0", "left, pass 1", "before feedback", "after feedback", "flowrun df_kic --set symbols=300 --set iterations=2 --seed 1 --report r.html<"} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}

func TestAReportKeepsKeysOut(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("g.json", []byte(`{"variables": {"half": "tango", "pin": 1, "n": 9, "spare_key": ""}, "blocks": {
		"a": {"type": "ki_generator", "key": "${half}-${pin + 1}", "rate": 1e6, "bandwidth": 5e5, "samples": "${n}"},
		"b": {"type": "ki_generator", "key": "foxtrot", "rate": 1e6, "bandwidth": 5e5},
		"sum": {"type": "add"}, "level": {"type": "power_meter"}}, "connections": ["a -> sum -> level", "b -> sum.b"]}`), 0o666); err != nil {
		t.Fatal(err)
	}
	look(t, 0, "g.json", "--report", "r.html", "--set", "pin=86420135", "--set", "b.KEY=whiskey", "--set", "spare_key=zulu", "--set", "n=100")
	page := pageText(t, "r.html")
	if leak := regexp.MustCompile(`tango|foxtrot|whiskey|zulu|8642013`).FindString(page); leak != "" || !strings.Contains(page, "'pin=(hidden)'") || !strings.Contains(page, "--set n=100") {
		t.Errorf("%q is in the report, or its command is wrong: %s", leak, regexp.MustCompile(`<code>.*`).FindString(page))
	}
}

func TestBadRequestsToLookAreRefusedBeforeTheRun(t *testing.T) {
	t.Chdir(t.TempDir())
	for want, args := range map[string][]string{
		"must end in .html":              {"df_kic", "--report", "rx.cf32"},
		"no folder":                      {"df_kic", "--report", "no/r.html"},
		"takes a port":                   {"df_kic", "--live=localhost"},
		"must end in .svg, .png or .dot": {"draw", "df_kic", "-o", "g.pdf"},
		"right or down":                  {"draw", "df_kic", "--direction", "up"},
		"--only":                         {"draw", "parts/df_receiver"},
		`did you mean "null_sink"`:       {"blocks", "nul_sink"},
		"bash, fish, zsh":                {"completion", "csh"},
	} {
		if said := look(t, 2, args...); !strings.Contains(said, want) {
			t.Errorf("%q said %q, not %q", args, said, want)
		}
	}
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"dr":                                     "draw",
		"df_k":                                   "df_kic",
		"check qam_":                             "qam_awgn",
		"blocks spectrum_":                       "spectrum_plot",
		"df_kic --rep":                           "--report",
		"df_kic --json --set ki_":                "ki_db=",
		"--seed 3 df_kic --set kic.ta":           "kic.taps=",
		"df_kic --swap kic=kic_s":                "kic=kic_smoother",
		"compare df_kic --swap kic=nlms,kic_t":   "kic=nlms,kic_tracker",
		"draw df_kic --only df/f":                "df/feedback",
		"kic_recording --set rx=some/recording.": ":files",
	} {
		if got := strings.Fields(look(t, 0, append([]string{"__complete", "--"}, strings.Fields(line)...)...)); !slices.Contains(got, want) {
			t.Errorf("%q completes to %q, not %q", line, got, want)
		}
	}
}

func TestBashGetsWhatFollowsTheEqualsSign(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("no bash")
	}
	script := look(t, 0, "completion", "bash") + `
		flowrun() { [[ $* == "__complete -- g --swap kic=k" ]] && echo kic=kic_tracker; }
		COMP_LINE="flowrun g --swap kic=k"; COMP_POINT=${#COMP_LINE}; _flowrun flowrun k; echo "${COMPREPLY[@]}"`
	if out, err := exec.CommandContext(t.Context(), "bash", "-c", script).CombinedOutput(); err != nil || string(out) != "kic_tracker\n" {
		t.Errorf("got %q, %v", out, err)
	}
}

// Graphviz is loaded before any test runs, so a test binary that starts at all has passed.
func TestADamagedGraphvizCacheIsReplaced(t *testing.T) {
	home, temporary := t.TempDir(), t.TempDir()
	start := func() (cache string, content []byte) {
		t.Helper()
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^$")
		command.Env = append(os.Environ(), "HOME="+home, "XDG_CACHE_HOME="+home, "LocalAppData="+home, "TMPDIR="+temporary)
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %.300s", err, out)
		}
		files, _ := filepath.Glob(filepath.Join(home, "flowrun", "go-graphviz", "*", "*"))
		onMac, _ := filepath.Glob(filepath.Join(home, "Library", "Caches", "flowrun", "go-graphviz", "*", "*"))
		if strays, _ := os.ReadDir(temporary); len(files)+len(onMac) != 1 || len(strays) > 0 {
			t.Fatalf("the cache holds %v, and the temporary folder %v", files, strays)
		}
		cache = append(files, onMac...)[0]
		content, _ = os.ReadFile(cache)
		return cache, content
	}
	cache, sound := start()
	if err := os.Truncate(cache, 1000); err != nil {
		t.Fatal(err)
	}
	if _, again := start(); len(again) != len(sound) {
		t.Errorf("the cache has %d bytes, not %d", len(again), len(sound))
	}
}
