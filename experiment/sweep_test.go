package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/scheduler"
)

func TestCountsDoNotDependOnJobs(t *testing.T) {
	sweep := coins(t, `"vary": {"p": [0.3, 0.03, 0.003, 0.0003], "c.tosses": [50, 200]}, "trials": 150,
		"until": {"c.errors": 100}, "floor": {"c.rate": 0.01}`)
	one := run(t, sweep, Options{Jobs: 1})
	for _, jobs := range []int{2, 7, 64} {
		wantSame(t, run(t, sweep, Options{Jobs: jobs}), one)
	}
}

func TestAPointIsTheMergeOfItsReplayedTrials(t *testing.T) {
	sweep := coins(t, `"vary": {"p": [0.2]}, "trials": 7, "seed": 5`)
	got := run(t, sweep, Options{}).Points[0]
	g, err := sweep.Document.Build(changesOf([]string{"p=0.2"}))
	check(t, err)
	merged := make([]graph.Reading, len(got.Metrics))
	for trial := range 7 {
		report, err := scheduler.Run(t.Context(), g, scheduler.Options{Seed: 5, Trial: trial})
		check(t, err)
		for i, reading := range report.Readings {
			merged[i] = reading.Merge(merged[i])
		}
	}
	for i, m := range got.Metrics {
		if m.Total.Value != merged[i].Value() {
			t.Errorf("%s is %v, but its trials give %v", m.Name, m.Total.Value, merged[i].Value())
		}
	}
}

func TestPassesMergeAsReadingsDo(t *testing.T) {
	var sum total
	merged := graph.Reading{Kind: graph.KindRate}
	for _, sums := range [][]float64{{0, 0}, {1, 10, 5, 10, 1, 10}, {0, 10, 9, 10, 4, 10, 2, 10, 0, 10}, {3, 10, 3, 10}} {
		sum.add(graph.KindRate, sums)
		reading := graph.Reading{Sum: sums[0], Weight: sums[1]}
		for pair := range slices.Chunk(sums[2:], 2) {
			reading.Passes = append(reading.Passes, graph.Sums{Sum: pair[0], Weight: pair[1]})
		}
		merged = merged.Merge(reading)
	}
	for pass, want := range merged.Passes {
		if got := sum.passes[pass]; got.Sum != want.Sum || got.Weight != want.Weight || got.Trials != 4 {
			t.Errorf("pass %d: %+v, want %+v", pass, got, want)
		}
	}
}

func TestEachPointSaysWhyItStopped(t *testing.T) {
	for section, want := range map[string]string{
		`"vary": {"p": [0.5, 0.001]}, "trials": 20, "until": {"C.Rate": 100}`:            "until trials",
		`"vary": {"p": [0.5, 0]}, "trials": 200, "width": {"c.rate": 0.2}`:               "width trials",
		`"vary": {"p": [0.5]}, "time": "1ms"`:                                            "time",
		`"vary": {"p": [0.5]}, "timeout": 0.01, "set": {"c.hang": true}`:                 "failed",
		`"vary": {"p": [0.1, 0, 0.2], "c.tosses": [100, 50]}, "floor": {"c.rate": 1e-3}`: "trials trials skipped trials trials skipped",
	} {
		if got := stops(run(t, coins(t, section), Options{})); got != want {
			t.Errorf("%s: %s, want %s", section, got, want)
		}
	}
}

func TestNoErrorsGiveABound(t *testing.T) {
	alone := run(t, coins(t, `"trials": 100`, "p=0"), Options{}).Points[0].Metric("c.rate").Total
	if want := 1 - math.Pow(0.025, 0.01); alone.Value != 0 || math.Abs(alone.High-want) > 1e-9 {
		t.Errorf("alone: %v, want at most %v", alone, want)
	}
	onCurve := run(t, coins(t, `"vary": {"p": [0.01, 0]}, "trials": 100`), Options{}).Points[1].Metric("c.rate").Total
	if independent := 3.6 / 1e4; onCurve.High < independent || onCurve.High > 3*independent {
		t.Errorf("beside a point with scattered errors: %v", onCurve)
	}
	few := run(t, coins(t, `"vary": {"p": [0.01, 0]}, "trials": 2`), Options{}).Points[1].Metric("c.rate").Total
	if few.High < 3.6/200 {
		t.Errorf("%v claims more than 200 independent tosses could", few)
	}
}

func TestAFailedTrialStopsItsPointOnly(t *testing.T) {
	sweep := coins(t, `"vary": {"c.fail": [0.05, 0]}, "trials": 300`)
	r := run(t, sweep, Options{Jobs: 1})
	if p := r.Points[0]; stops(r) != "failed trials" || p.Failure != "c: the coin rolled away" {
		t.Fatal(counts(r))
	}
	wantSame(t, run(t, sweep, Options{Jobs: 16}), r)
	g, err := sweep.Document.Build(changesOf([]string{"c.fail=0.05"}))
	check(t, err)
	_, err = scheduler.Run(t.Context(), g, scheduler.Options{Seed: 1, Trial: r.Points[0].Trials})
	wantError(t, err, "rolled away")
}

func TestComparisonIsPaired(t *testing.T) {
	sweep := coins(t, `"vary": {"p": [0.1, 0.11]}, "until": {"c.errors": 500}`)
	sweep.Paired = true
	r := run(t, sweep, Options{Jobs: 3})
	a, b := r.Points[0], r.Points[1]
	if a.Trials != b.Trials || a.Metric("c.errors").Total.Value < 500 {
		t.Error(counts(r))
	}
	// The level is p plus noise that both share.
	if d := b.Metric("c.level").Difference; math.Abs(d.Low-0.01) > 1e-6 || math.Abs(d.High-0.01) > 1e-6 {
		t.Errorf("the levels differ by %v", d)
	}
	d, own := b.Metric("c.rate").Difference, b.Metric("c.rate").Total
	if d.Low <= 0 || d.Low > 0.01 || d.High < 0.01 || d.High-d.Low > (own.High-own.Low)/2 {
		t.Errorf("the rates differ by %v, where one alone is %v", d, own)
	}
	wantSame(t, run(t, sweep, Options{Jobs: 1}), r)
}

func TestGainBetweenCurves(t *testing.T) {
	r := &Result{Vary: []Axis{{"ebn0_db", []string{"10", "0", "2", "4", "6", "8", "12"}}, {"loss", []string{"1.5", "0", "30"}}}}
	for _, loss := range numbers(r.Vary[1].Values) {
		for _, x := range numbers(r.Vary[0].Values) {
			ber := math.Erfc(math.Pow(10, (x-loss)/20)) / 2
			r.Points = append(r.Points, Point{Values: []string{"", ""}, Metrics: []Metric{{Name: "m.ber", Kind: graph.KindRate, Total: Estimate{ber, ber * 0.9, ber * 1.1}}}})
		}
	}
	c := r.crossings([]Limit{{"m.ber", 1e-3}})
	if at := c[1].At; math.Abs(at.Value-6.79) > 0.05 || !(at.Low < at.Value && at.Value < at.High) {
		t.Errorf("BPSK crosses 1e-3 at %v, not 6.79 dB", at)
	}
	if c[0].Gain != nil || math.Abs(c[1].Gain.Value-1.5) > 0.05 || !math.IsNaN(c[2].At.Value) {
		t.Errorf("gain %v, and a curve that never gets there at %v", c[1].Gain, c[2].At)
	}
	if chosen := r.crossings(nil); chosen[0].Target != 1e-5 {
		t.Errorf("the default target is %v", chosen[0].Target)
	}
}

func TestParseAxis(t *testing.T) {
	for text, want := range map[string]string{
		"0:2:7": "0 2 4 6", "-0.3:0.1:0.1": "-0.3 -0.2 -0.1 0 0.1", "3:-1.5:0": "3 1.5 0", "1:3, 10": "1 2 3 10", "1M:500k:2M": "1000000 1500000 2000000",
		"1/2,5/6,0042": "1/2 5/6 0042", "[1,2],[3,4]": "[1,2] [3,4]", `c:\x,host:5`: `c:\x host:5`, "1e-9:1e-9:2e-9": "1e-09 2e-09",
		"0:0:5": "", "5:1:0": "", "0:10:2": "", "1:2:3:4": "", "a,,b": "", "0:1e-9:1e9": "", "0:1e308:-1e308": "",
	} {
		axis, err := ParseAxis("x", text)
		if got := strings.Join(axis.Values, " "); (err != nil) != (want == "") || err == nil && got != want {
			t.Errorf("%s: %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestSectionKeepsItsOrderAndYieldsToChanges(t *testing.T) {
	const section = `"Vary": {"p": "${'0:0.5:1'}", "key": ["a"], "c.tosses": [1, 2]}, "set": {"c.work": 3}`
	if got := fmt.Sprint(coins(t, section).Vary); got != "[{p [0 0.5 1]} {key [a]} {c.tosses [1 2]}]" {
		t.Error(got)
	}
	if s := coins(t, section, "P=1", "c.work=4"); len(s.Vary) != 2 || fmt.Sprint(s.Changes.Set) != "[{P 1} {c.work 4}]" {
		t.Error(s.Vary, s.Changes.Set)
	}
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	before := trialsRun.Load()
	for section, want := range map[string]string{
		`"trails": 5`:                       `g.json:2:11: a sweep has no "trails"; did you mean "trials"?`,
		`"trials": 1e30`:                    "must be a whole number",
		`"vary": ["p"]`:                     "must be an object",
		`"vary": {"p": []}`:                 "g.json:2:20: p: has no values",
		`"vary": {"p": [1, 1]}`:             "values 1 and 2 of p are the same",
		`"vary": {"q": [1]}`:                `vary q: the graph has no variable "q"`,
		`"vary": {"c.tosses": [1, "many"]}`: "not a number",
		`"vary": {"p": "0:1e-4:1", "c.tosses": "1:9999"}`:                  "more than 50000 points",
		`"until": {"c.erors": 5}`:                                          `did you mean "c.errors"`,
		`"until": {"c.level": 5}`:                                          "is no count",
		`"until": {"c.rate": 1e-3}`:                                        "give a floor",
		`"width": {"c.errors": 0.1}`:                                       "has no interval",
		`"target": {"c.rate": 0.1}`:                                        "needs numbers",
		`"plot": [{"metrics": "c.rate", "highest": "x"}]`:                  `no varied name "x"`,
		`"set": {"c.needs": "allow-tx"}`:                                   "needs --allow-tx",
		`"set": {"c.read": "-"}`:                                           "only one trial could read",
		`"set": {"c.write": "x.cf32"}`:                                     "--set c.when=false",
		`"vary": {"p": [0, 1]}, "trials": 1, "set": {"c.write": "x.cf32"}`: "would overwrite x.cf32",
		`"set": {"c.read": "out/results.csv"}`:                             "which it reads",
	} {
		sweep, err := readSweep(coinGraph(section))
		if err == nil {
			_, err = Run(t.Context(), sweep, Options{Dir: "out"})
		}
		if wantError(t, err, want); !errors.As(err, &graph.Mistakes{}) {
			t.Errorf("%s: %v is no refusal", section, err)
		}
	}
	if trialsRun.Load() != before {
		t.Error("a refused sweep ran trials")
	}
	run(t, coins(t, `"vary": {"c.write": ["a", "b"]}, "trials": 1`), Options{})
}

func TestProgressAndInterruption(t *testing.T) {
	ctx, cancel := context.WithCancel(deadline(t))
	defer cancel()
	var last Progress
	r, err := Run(ctx, coins(t, `"trials": 1e9`), Options{Jobs: 1, Progress: func(p Progress) {
		if last = p; p.Trials > 0 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || stops(r) != "unfinished" || r.Points[0].Trials < last.Trials {
		t.Fatal(err, counts(r))
	}
	if want := float64(last.Trials) / 1e9; math.Abs(last.Share/want-1) > 0.01 {
		t.Errorf("%+v", last)
	}
}
