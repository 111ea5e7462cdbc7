package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

// texts draws f as SVG, which must be well formed, and returns all that is written in it.
func texts(t *testing.T, f Figure) (found []string) {
	t.Helper()
	var svg bytes.Buffer
	if err := Write(&svg, f, SVG); err != nil {
		t.Fatal(err)
	}
	if s := svg.String(); strings.Contains(s, "NaN") || strings.Contains(s, "Inf") {
		t.Fatalf("a coordinate is not finite in %+v", f)
	}
	for d := xml.NewDecoder(&svg); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(data)) > 0 {
			found = append(found, string(data))
		}
	}
}

func TestLabels(t *testing.T) {
	const name = `<script>&"$x^2$`
	got := texts(t, Chart{
		Title: "a\x00b\xff", X: Axis{Label: "frequency", Unit: "Hz"}, Y: Axis{Label: "BER", Log: true},
		Series: []Series{{Name: name, X: []float64{-3e6, 0, 3e6}, Y: []float64{0.1, 1e-5, 0}}},
	})
	for _, want := range []string{name, "a b\ufffd", "frequency (MHz)", "−2", "10", "−4"} {
		if !slices.Contains(got, want) {
			t.Errorf("no %q among %q", want, got)
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	odd := []float64{0, 1, 1 + 1e-15, -1, 1e-320, 1e-140, 1e140, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}
	r := rand.New(rand.NewPCG(1, 2))
	some := func() []float64 {
		values := make([]float64, r.IntN(4))
		for i := range values {
			values[i] = odd[r.IntN(len(odd))]
		}
		return values
	}
	axis := func() Axis {
		return Axis{Log: r.IntN(2) == 0, Unit: "s", Min: odd[r.IntN(len(odd))], Max: odd[r.IntN(len(odd))]}
	}
	for range 200 {
		series := Series{X: some(), Y: some(), Low: some(), High: some(), Style: Style(r.IntN(5))}
		texts(t, Chart{X: axis(), Y: axis(), Series: []Series{series}, Square: r.IntN(4) == 0})
		texts(t, Heatmap{X: axis(), Y: axis(), Z: axis(), Values: [][]float64{some(), some()}, Numbers: true})
	}
}

func TestWaterfallKeepsANarrowPeakInItsPlace(t *testing.T) {
	h := Heatmap{Values: [][]float64{make([]float64, 7200), make([]float64, 7200)}}
	h.Values[0][1805] = 1
	img := h.image(h.Z.over(0, h.Values...), 7200)
	if img.At(180, 519) != shade(1) || img.At(180, 0) != shade(0) || img.At(181, 519) != shade(0) {
		t.Error("the peak is not a quarter along the bottom row")
	}
	var file bytes.Buffer
	if err := Write(&file, h, PNG); err != nil {
		t.Fatal(err)
	}
	if _, err := png.Decode(&file); err != nil {
		t.Fatal(err)
	}
}

func TestThinningKeepsExtremes(t *testing.T) {
	line := make([]vg.Point, 100_000)
	for i := range line {
		line[i].X = vg.Length(i) / 1000
	}
	line[777].Y, line[778].Y = 5, -5
	if kept := thin(line); len(kept) > 1000 || !slices.Contains(kept, line[777]) || !slices.Contains(kept, line[778]) {
		t.Errorf("kept %d points, or lost a spike", len(kept))
	}
}

func TestSaveRefusesOtherFormats(t *testing.T) {
	if err := Save(filepath.Join(t.TempDir(), "a.jpg"), Chart{}); err == nil {
		t.Error("saved a .jpg")
	}
}
