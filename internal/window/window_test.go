package window

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
)

// bySymbol builds a signal the slow way: each cyclic symbol times the whole window, all added up. It has a symbol of silence at each end.
func bySymbol(size, prefix, count int, w Window) []complex64 {
	length, reach := size+prefix, w.Reach()
	x := make([]complex64, (count+2)*length)
	for s := range count {
		body := blocktest.Noise(size, uint64(s))
		for n := -reach; n < length+reach; n++ {
			weight := float32(1)
			if n < reach {
				weight = w.Rising[n+reach]
			} else if n >= length-reach {
				weight = w.Falling[n-length+reach]
			}
			x[(s+1)*length+n] += complex(weight, 0) * body[(n+2*size-prefix)%size]
		}
	}
	return x
}

func TestAnyWindowIsAppliedAndRecovered(t *testing.T) {
	const count, firstLag = 150, -1
	taps := []complex64{0.2i, 0.8 - 0.5i, 0, -0.3 + 0.1i}
	random := rand.New(rand.NewPCG(1, 0))
	for _, c := range []struct{ size, prefix, reach int }{{64, 16, 16}, {256, 16, 9}, {30, 7, 5}, {48, 0, 3}} {
		truth, rectangle := RaisedCosine(c.reach, float64(c.reach)), RaisedCosine(c.reach, 0)
		for i := range truth.Rising {
			truth.Rising[i] += float32(0.1 * random.NormFloat64())
		}
		plain, windowed := bySymbol(c.size, c.prefix, count, rectangle), bySymbol(c.size, c.prefix, count, truth)
		grid := NewGrid(c.size, c.prefix, nil, c.size+c.prefix, len(plain)-c.size-c.prefix)
		applied := slices.Clone(plain)
		if truth.Apply(applied, plain, grid); blocktest.ErrorDB(applied, windowed) > -120 {
			t.Errorf("%+v: Apply is off by %.0f dB", c, blocktest.ErrorDB(applied, windowed))
		}
		e := Evidence{Grid: grid, Sent: plain, Taps: taps, FirstLag: firstLag, Residue: make([]complex64, len(plain)), To: len(plain), Current: rectangle}
		for n := range e.Residue {
			for i, tap := range taps {
				e.Residue[n] += tap * (at(windowed, n-firstLag-i) - at(plain, n-firstLag-i))
			}
		}
		if ls, lms := new(Solver).Estimate(&e, Window{}, 0).Distance(truth), LMS(&e, 0.01, 20).Distance(truth); ls > 1e-4 || lms > 1e-3 {
			t.Errorf("%+v: errors of %.2g by least squares and %.2g by LMS", c, ls, lms)
		}
		if stiff := new(Solver).Estimate(&e, RaisedCosine(2, 4), 1e12); stiff.Distance(RaisedCosine(2, 4)) > 1e-4 {
			t.Errorf("%+v: a stiff estimate left the expected window", c)
		}
		if diverged := LMS(&e, 1e3, 5); diverged.Distance(rectangle) != 0 {
			t.Errorf("%+v: a diverged estimate was kept", c)
		}
	}
}

func TestPoolWeighsAndSurvivesItsFile(t *testing.T) {
	var pool Pool
	pool.Add("a", Window{Falling: []float32{1, 0}, Rising: []float32{0, 0.2}, Weight: 3})
	pool.Add("a", Window{Falling: []float32{1, 1, 0.4, 0}, Rising: []float32{0, 0, 1, 1}, Weight: 1})
	var text bytes.Buffer
	if err := pool.Write(&text); err != nil {
		t.Fatal(err)
	}
	loaded, err := ReadPool(strings.NewReader("\ufeff" + text.String())) // as Notepad saves it
	if err != nil {
		t.Fatal(err)
	}
	w, _ := loaded.Find("a")
	if _, found := loaded.Find("b"); found || w.Weight != 4 || math.Abs(w.Distance(Window{Falling: []float32{1, 0.1}, Rising: []float32{0, 0.4}})) > 1e-6 {
		t.Errorf("pooled %+v; found a stranger: %v", w, found)
	}
	for text, want := range map[string]string{
		"": "not a list", `{}`: "not a list", `[{"rising":[1],"falling":[0]}]`: "even number", `[{"rise":[]}]`: "rise", `[] 1`: "text follows", `[null]`: "window 1",
	} {
		if _, err := ReadPool(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
