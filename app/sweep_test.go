package app

import (
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph/file"
)

// runExperiment runs a command line, split at spaces, and returns its standard output and error.
func runExperiment(t *testing.T, status int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if got := Run(t.Context(), strings.Fields(line), &out, &errs); got != status {
		t.Fatalf("%s: status %d, want %d: %s", line, got, status, errs.String())
	}
	return out.String(), errs.String()
}

func TestSweepOfQPSKMatchesTheory(t *testing.T) {
	t.Chdir(t.TempDir())
	text, _ := runExperiment(t, 0, "sweep qam_ber --set qam=4 --set symbols=10000 --vary ebn0_db=0:3:15 --floor errors.ber=1e-3 --out ber --json --report ber/report.html")
	var r experiment.Result
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		t.Fatal(err)
	}
	for _, p := range r.Points {
		ebn0, _ := strconv.ParseFloat(p.Values[0], 64)
		theory, bits := math.Erfc(math.Pow(10, ebn0/20))/2, p.Metric("errors.bits").Total.Value
		if skipped := p.Stopped == experiment.Skipped; skipped != (ebn0 > 9) {
			t.Errorf("%v dB stopped on %s", ebn0, p.Stopped)
		} else if got := p.Metric("errors.ber").Total.Value; !skipped && math.Abs(got-theory) > 4*math.Sqrt(theory/bits) {
			t.Errorf("%v dB: %v, theory %v", ebn0, got, theory)
		}
	}
	for _, name := range []string{"results.csv", "results.json", "errors.ber.svg", "errors.ber.png", "repeat.json", "report.html"} {
		if info, err := os.Stat("ber/" + name); err != nil || info.Size() == 0 {
			t.Errorf("no %s", name)
		}
	}
}

func TestCompareSwapsTypes(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = `{"blocks": {"n": {"type": "noise_source", "samples": 1000, "rate": 1e6}, "m": {"type": "power_meter"}}, "connections": ["n -> m"]}`
	if err := os.WriteFile("g.json", []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	table, _ := runExperiment(t, 0, "compare g.json --swap n=noise_source,tone_source --set n.samples=500")
	gain, _ := runExperiment(t, 0, "compare g.json --vary n.power_db=0,3 --out c")
	again, _ := runExperiment(t, 0, "compare c/repeat.json")
	for _, want := range []string{"noise_source", "tone_source", "m.power_db", "CPU per trial", "same"} {
		if !strings.Contains(table, want) {
			t.Errorf("no %q in\n%s", want, table)
		}
	}
	if !strings.Contains(gain, "+3.00") || !strings.Contains(again, "+3.00") {
		t.Errorf("3 dB more noise gave\n%s%s", gain, again)
	}
}

func TestAFailedTrialNamesItsReplay(t *testing.T) {
	t.Chdir(t.TempDir())
	_, said := runExperiment(t, 1, "sweep qam_awgn --vary symbols=1e11 --set qam=4 --timeout 10ms --seed 7 --out o")
	if want := "replay: flowrun qam_awgn --seed 7 --trial 0 --set qam=4 --set symbols=1e11"; !strings.Contains(said, want) {
		t.Errorf("no %q in\n%s", want, said)
	}
}

func TestExperimentUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(tokenVariable, "")
	for line, want := range map[string]string{
		"sweep qam_awgn":                                   "--out DIR",
		"sweep qam_awgn --out o --trials 0":                "--trials takes",
		"sweep qam_awgn --out o --jobs 0":                  "nothing would run",
		"sweep qam_awgn --out o --vary qam=4,5":            "qam",
		"sweep qam_awgn --out o --vary qam=4 --set qam=16": "keep one",
		"sweep qam_awgn --out o --vary ebn0_db=0:1e-9:1e9": "more than 50000",
		"sweep qam_awgn --out o --listen 0":                "FLOWRUN_TOKEN",
		"sweep qam_awgn --out o --tls-cert c.pem":          "go together",
		"sweep qam_awgn --out o --report r.txt":            ".html",
		"compare qam_awgn":                                 "compare what?",
		"compare qam_awgn --vary qam=4":                    "2 to 32 alternatives",
		"worker":                                           "address",
		"worker nats://127.0.0.1:1":                        "FLOWRUN_TOKEN",
	} {
		if _, said := runExperiment(t, 2, line); !strings.Contains(said, want) {
			t.Errorf("%s: no %q in %s", line, want, said)
		}
	}
	if _, err := os.Stat("o"); err == nil {
		t.Error("a refused sweep made its folder")
	}
}

// A sweep checks its rules and plots before it makes its folder, so a file in the folder's place stops it just then.
func TestShippedSweepsPassTheirCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("taken", nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for _, name := range flowgraphs.Names() {
		if !strings.HasPrefix(name, "sweeps/") {
			continue
		}
		document, err := file.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		sweep, err := experiment.ReadSweep(document, file.Changes{})
		for i, axis := range sweep.Vary {
			if len(axis.Values) > 2 {
				sweep.Vary[i].Values = []string{axis.Values[0], axis.Values[len(axis.Values)-1]}
			}
		}
		if err == nil {
			_, err = experiment.Run(t.Context(), sweep, experiment.Options{Dir: "taken"})
		}
		if err == nil || !strings.Contains(err.Error(), "mkdir taken") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
