package findings

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

// resultOver has one rate, m.ber, which is a hundredth of the point's number, and twice that in pass 0.
func resultOver(axes ...experiment.Axis) *experiment.Result {
	r := &experiment.Result{Vary: axes}
	for i := range size(axes) {
		e := func(v float64) experiment.Estimate { return experiment.Estimate{Value: v, Low: v / 2, High: v + 0.005} }
		v := float64(i) / 100
		r.Points = append(r.Points, experiment.Point{
			Values: valuesAt(axes, i), Trials: 5, Stopped: experiment.AllTrials,
			Metrics: []experiment.Metric{{Name: "m.ber", Kind: graph.KindRate, Total: e(v), Passes: []experiment.Estimate{e(2 * v), e(v)}}},
		})
	}
	return r
}

func axis(name string, values ...string) experiment.Axis {
	return experiment.Axis{Name: name, Values: values}
}

func readCSV(t *testing.T, path string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestCSVIsSafeInASpreadsheet(t *testing.T) {
	dir, r := t.TempDir(), resultOver(axis("=x", "-3.5", "=1+1", " @SUM(A1)", "-1+2", "a,\"b\"\nc"), axis("trials", "1"))
	r.Points[0].Metrics[0].Total.Low = math.NaN()
	if err := Save(dir, r, nil); err != nil {
		t.Fatal(err)
	}
	rows := readCSV(t, filepath.Join(dir, "results.csv"))
	for i, want := range []string{"'=x", "-3.5", "'=1+1", "' @SUM(A1)", "'-1+2", "a,\"b\"\nc"} {
		if rows[i][0] != want {
			t.Errorf("row %d starts with %q, want %q", i, rows[i][0], want)
		}
	}
	if got := strings.Join(rows[0][1:6], " ") + " / " + strings.Join(rows[1][2:6], " "); got != "trials (varied) trials m.ber m.ber_low m.ber_high / 5 0  0.005" {
		t.Error(got)
	}
	if got := strings.Join(readCSV(t, filepath.Join(dir, "passes.csv"))[3][2:5], " "); got != "0 5 0.02" {
		t.Errorf("pass 0 of the second point is %q", got)
	}
}

func names(figures []Figure) string {
	var list []string
	for _, f := range figures {
		list = append(list, f.Name)
	}
	return strings.Join(list, " ")
}

func TestFiguresSuitTheGrid(t *testing.T) {
	snr := axis("snr_db", "0", "2", "4", "6")
	for want, r := range map[string]*experiment.Result{
		"m.ber_passes":       resultOver(),
		"m.ber m.ber_passes": resultOver(snr, axis("fixed", "1")),
		"m.ber m.ber_map m.ber_passes_qam=4 m.ber_passes_qam=16": resultOver(snr, axis("qam", "4", "16")),
		"m.ber m.ber_passes_f=.._x m.ber_passes_f=.._X_2":        resultOver(snr, axis("f", "../x", "..\\X")),
	} {
		if figures, _ := Figures(r); names(figures) != want {
			t.Errorf("drew %s, want %s", names(figures), want)
		}
	}
}

func TestBestOverAnAxis(t *testing.T) {
	r := resultOver(axis("x", "2", "1"), axis("qam", "4", "16", "64"), axis("z", "a", "b"))
	r.Plot = []experiment.Plot{{Metrics: []string{"m.ber"}, Highest: "qam"}}
	r.Points[4].Metrics[0].Total.Value = math.NaN()
	figures, _ := Figures(r)
	chart := figures[0].Figure.(plot.Chart)
	if a, b := chart.Series[0], chart.Series[1]; !slices.Equal(a.Y, []float64{0.05, 0.02}) || !slices.Equal(b.Y, []float64{0.11, 0.10}) || b.Name != "z = b" {
		t.Errorf("%+v", chart.Series)
	}
}

func TestSaveRemovesOnlyItsOwnStalePlots(t *testing.T) {
	dir, r := t.TempDir(), resultOver()
	figures, _ := Figures(r)
	err := os.WriteFile(filepath.Join(dir, "mine.png"), nil, 0o666)
	for _, drawn := range [][]Figure{figures, nil} {
		if err == nil {
			err = Save(dir, r, drawn)
		}
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "*.??g")); err != nil || len(left) != 1 || filepath.Base(left[0]) != "mine.png" {
		t.Error(left, err)
	}
}
