package plots

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/basic"
	_ "github.com/flowrun/flowrun/blocks/framing"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/plot"
	_ "github.com/flowrun/flowrun/sinks"
)

type (
	params = blocktest.Params
	stream = blocktest.Stream[complex64]
)

// composed runs a graph as a report would, and returns what its only plot would draw.
func composed(t *testing.T, blocks []graph.BlockSpec, chains ...string) plot.Figure {
	t.Helper()
	spec := blocktest.Spec(blocks, chains...)
	spec.Figures = true
	result, err := blocktest.Try(t, spec)
	if err != nil || len(result.Pictures) != 1 {
		t.Fatalf("%d pictures, error %v", len(result.Pictures), err)
	}
	return result.Pictures[0].Figure.(interface{ figure() plot.Figure }).figure()
}

func (c *canvas) figure() plot.Figure { return c.compose() }

func tone(n int, cyclesPerSample, amplitude float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		sin, cos := math.Sincos(2 * math.Pi * cyclesPerSample * float64(i))
		x[i] = complex64(complex(amplitude*cos, amplitude*sin))
	}
	return x
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

// powerOf integrates a curve in dB/Hz.
func powerOf(s plot.Series) (power float64) {
	for _, level := range s.Y {
		if !math.IsNaN(level) {
			power += math.Pow(10, level/10) * (s.X[1] - s.X[0])
		}
	}
	return power
}

func TestSpectraHaveTheSignalsPowerAndFrequency(t *testing.T) {
	chart := composed(t, []graph.BlockSpec{
		blocktest.Source("noise", stream{Items: blocktest.Noise(100_000, 1), Rate: 1e6}),
		blocktest.Source("tone", stream{Items: tone(3000, -0.125, 2), Rate: 8e3}),
		blocktest.Source("short", stream{Items: tone(40, 0.25, 3), Rate: 1e6}),
		blocktest.Block("p", "spectrum_plot", params{"size": 64, "labels": []string{"noise", "tone"}}),
	}, "noise -> p", "tone -> p.in2", "short -> p.in4").(plot.Chart)
	for i, want := range []struct {
		name  string
		power float64
	}{{"noise", 1}, {"tone", 4}, {"in4", 9}} {
		if chart.Series[i].Name != want.name {
			t.Errorf("curve %d is %q", i, chart.Series[i].Name)
		}
		near(t, want.name+"'s power", powerOf(chart.Series[i]), want.power, 0.02*want.power)
	}
	near(t, "the noise density", chart.Series[0].Y[10], -60, 0.4)
	line := chart.Series[1]
	near(t, "the tone's bin", line.Y[slices.Index(line.X, -1000)], 10*math.Log10(4/(1.5*8e3/64)), 0.01) // Hann's bandwidth is 1.5 bins
}

// halving is a loop that halves its input until the power is below −10 dB, with a plot of each pass and of the input.
func halving(plotType string, frames ...[]complex64) ([]graph.BlockSpec, string) {
	var list []graph.Frame[complex64]
	for i, items := range frames {
		list = append(list, graph.Frame[complex64]{Start: int64(i * len(items)), Span: int64(len(items)), Items: items})
	}
	body := blocktest.Spec([]graph.BlockSpec{
		blocktest.Block("halve", "multiply_const", params{"value": 0.5}), blocktest.Block("level", "power_meter", nil), blocktest.Block("p", plotType, nil),
	}, "x -> halve -> x", "x -> level", "x -> p", "in -> p.in2")
	body.Inputs = []string{"in"}
	loop := graph.BlockSpec{Name: "l", Body: &body, Loop: &graph.LoopSpec{
		Feedback: []graph.Feedback{{Name: "x", Start: "in"}},
		Until: &graph.Expression{Metrics: []string{"level.power_db"}, Eval: func(v []float64) (float64, error) {
			return map[bool]float64{true: 1}[v[0] < -10], nil
		}},
	}}
	return []graph.BlockSpec{blocktest.FrameSource("frames", 1e3, list...), loop}, "frames -> l"
}

func TestALoopGivesACurvePerPassAndStaysParallel(t *testing.T) {
	blocks, chain := halving("spectrum_plot", tone(1024, 0.1, 1), tone(1024, 0.1, 0.5))
	chart := composed(t, blocks, chain).(plot.Chart)
	// The weaker frame stops after pass 1, and counts as that in pass 2.
	want := map[string]float64{"in, pass 0": (1 + 0.25) / 2, "in, pass 1": (0.25 + 0.0625) / 2, "in, pass 2": 0.0625, "in2": (1 + 0.25) / 2}
	if len(chart.Series) != len(want) {
		t.Fatalf("%d curves", len(chart.Series))
	}
	for _, s := range chart.Series {
		near(t, s.Name, powerOf(s), want[s.Name], 1e-4)
	}
	spec := blocktest.Spec(blocks, chain)
	spec.Figures = true
	if g, err := graph.Build(spec); err != nil || g.Nodes[1].Holds {
		t.Errorf("the loop is held to one frame at a time, or: %v", err)
	}
}

func TestConstellationsSampleTheWholeRunHoweverItIsChunked(t *testing.T) {
	ramp := make([]complex64, 50_000)
	for i := range ramp {
		ramp[i] = complex(float32(i), 0)
	}
	cloud := func(piece int) plot.Cloud {
		return composed(t, []graph.BlockSpec{
			blocktest.Source("in", stream{Items: ramp, Piece: func() int { return piece }}), blocktest.Block("p", "constellation_plot", params{"points": 1000}),
		}, "in -> p").(plot.Panels)[0].(plot.Cloud)
	}
	whole, mean := cloud(8192), 0.0
	for _, z := range whole.Points {
		mean += float64(real(z)) / 1000
	}
	near(t, "the mean place", mean, 25_000, 1500)
	if len(whole.Points) != 1000 || !reflect.DeepEqual(whole, cloud(37)) {
		t.Errorf("%d points, or they depend on the chunks", len(whole.Points))
	}
}

func TestAWaterfallPlacesAToneInTimeWithBoundedRows(t *testing.T) {
	const half = 1 << 16
	h := composed(t, []graph.BlockSpec{
		blocktest.Source("in", stream{Items: slices.Concat(tone(half, 0.25, 1), tone(half, -0.25, 1)), Rate: half}),
		blocktest.Block("p", "waterfall_plot", params{"size": 16}),
	}, "in -> p").(plot.Panels)[0].(plot.Heatmap)
	if len(h.Values) > mostBins || h.Y.Max != 2 || !(h.Values[10][12] > -45) || h.Values[10][4] > -100 || !(h.Values[len(h.Values)-10][4] > -45) {
		t.Errorf("%d rows over %g s; early row %.0f", len(h.Values), h.Y.Max, h.Values[10])
	}
}

func TestPowerAndMetricsOverTime(t *testing.T) {
	const half = 1 << 17
	step := blocktest.Source("in", stream{Items: slices.Concat(tone(half, 0.1, 1), tone(half, 0.1, 10)), Rate: half})
	meter, watch := blocktest.Block("level", "power_meter", nil), blocktest.Block("p", "metric_plot", params{"metrics": "level.power_db"})
	cut := blocktest.Block("cut", "cut", params{"length": 128})
	for name, figure := range map[string]plot.Figure{
		"stream's power":  composed(t, []graph.BlockSpec{step, blocktest.Block("p", "time_plot", nil)}, "in -> p"),
		"frames' power":   composed(t, []graph.BlockSpec{step, cut, blocktest.Block("p", "time_plot", nil)}, "in -> cut -> p"),
		"stream's metric": composed(t, []graph.BlockSpec{step, meter, watch}, "in -> level").(plot.Panels)[0],
		"frames' metric":  composed(t, []graph.BlockSpec{step, cut, meter, watch}, "in -> cut -> level").(plot.Panels)[0],
	} {
		chart := figure.(plot.Chart)
		s := chart.Series[0]
		if len(s.X) < 30 || len(s.X) > mostBins || chart.X.Unit != "s" || chart.Y.Unit != "dB" {
			t.Fatalf("%s: %d points, %s against %s", name, len(s.X), chart.Y.Unit, chart.X.Unit)
		}
		near(t, name+": the last time", s.X[len(s.X)-1], 2, 0.04)
		for i, seconds := range s.X {
			near(t, fmt.Sprintf("%s at %g s", name, seconds), s.Y[i], 20*math.Floor(seconds), 0.01)
		}
	}
}

func TestAPlotWithoutAPathIsPrunedWithWhatFeedsIt(t *testing.T) {
	body := blocktest.Spec([]graph.BlockSpec{blocktest.Block("level", "power_meter", nil), blocktest.Block("p", "spectrum_plot", nil)}, "in -> level", "truth -> p")
	body.Inputs = []string{"in", "truth"}
	g, err := graph.Build(blocktest.Spec([]graph.BlockSpec{
		blocktest.FrameSource[complex64]("a", 0), blocktest.FrameSource[complex64]("b", 0), {Name: "l", Body: &body, Loop: &graph.LoopSpec{}},
	}, "a -> l", "b -> l.truth"))
	if err != nil {
		t.Fatal(err)
	}
	var left []string
	g.Walk(func(n *graph.Node) { left = append(left, n.Name) })
	if !slices.Equal(left, []string{"a", "l", "l/level"}) {
		t.Errorf("left: %v", left)
	}
}

func TestAnyInputGivesAFile(t *testing.T) {
	nan, huge := float32(math.NaN()), float32(math.MaxFloat32)
	odd := []complex64{complex(nan, 0), complex(huge, huge), complex(float32(math.Inf(1)), 0), 1e-45}
	for i, items := range [][]complex64{nil, {1}, make([]complex64, 100), slices.Repeat(odd, 20)} {
		for _, plotType := range []string{"spectrum_plot", "constellation_plot", "waterfall_plot", "time_plot"} {
			path := filepath.Join(t.TempDir(), []string{"p.PNG", "p.svg", "p.svg", "p.svg"}[i])
			blocktest.Run(t, []graph.BlockSpec{blocktest.Source("in", stream{Items: items}), blocktest.Block("p", plotType, params{"path": path})}, "in -> p")
			file, err := os.ReadFile(path)
			if i == 0 && err == nil {
				_, err = png.Decode(bytes.NewReader(file))
			} else if !bytes.HasSuffix(bytes.TrimSpace(file), []byte("</svg>")) {
				t.Errorf("%s of input %d is no SVG", plotType, i)
			}
			if err != nil {
				t.Errorf("%s of input %d: %v", plotType, i, err)
			}
		}
	}
}

func TestMistakesAreFoundBeforeTheRun(t *testing.T) {
	source, folder := blocktest.Source("in", stream{}), t.TempDir()
	for want, blocks := range map[string][]graph.BlockSpec{
		"must end in .svg or .png": {blocktest.Block("p", "time_plot", params{"path": "p.jpg"})},
		"there is no folder":       {blocktest.Block("p", "time_plot", params{"path": filepath.Join(folder, "no", "p.svg")})},
		`did you mean "power_db"`: {
			blocktest.Block("p", "power_meter", nil), blocktest.Block("m", "metric_plot", params{"metrics": "p.power", "path": filepath.Join(folder, "p.svg")}),
		},
		"writes too": {
			blocktest.Block("p", "time_plot", params{"path": filepath.Join(folder, "p.svg")}),
			blocktest.Block("m", "metric_plot", params{"metrics": "p.x", "path": filepath.Join(folder, "p.svg")}),
		},
	} {
		if _, err := graph.Build(blocktest.Spec(append(blocks, source), "in -> p")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
