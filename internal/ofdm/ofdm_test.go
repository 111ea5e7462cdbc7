package ofdm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/constellation"
)

func testFormat(size, prefix, carriers, pilots, symbols int) Format {
	return NewFormat(Layout{size, prefix, AroundDC(carriers)}, symbols, 1, Spread(pilots, carriers))
}

func randomCells(f Format, points *constellation.Constellation, random *rand.Rand) []complex64 {
	cells := make([]complex64, f.FrameCells())
	for i := range cells {
		cells[i] = points.Points[random.IntN(len(points.Points))]
	}
	return cells
}

type link struct {
	delay, cfo, sfo float64 // samples, cycles per sample, ratio
	noiseDB, gain   float64
	echo            complex128 // 2.3 samples late
}

// receive evaluates the frame's sum of carriers at the receiver's own sample times, with no FFT or interpolator.
func (l link) receive(f Format, data []complex64, length int, random *rand.Rand) []complex64 {
	cells := make([][]complex128, f.Symbols)
	for symbol := range cells {
		cells[symbol] = make([]complex128, len(f.Carriers))
		for i, sign := range f.Known(nil, symbol) {
			if symbol >= f.Training {
				i = f.Pilots[i]
			}
			cells[symbol][i] = complex(float64(sign), 0)
		}
		for i := 0; symbol >= f.Training && i < len(f.Data); i++ {
			cells[symbol][f.Data[i]], data = complex128(data[0]), data[1:]
		}
	}
	at := func(t float64) (sum complex128) {
		symbol := int(math.Floor(t / float64(f.Length())))
		if symbol < 0 || symbol >= f.Symbols {
			return 0
		}
		angle := 2 * math.Pi * (t - float64(symbol*f.Length()+f.Prefix)) / float64(f.Size)
		step, turn, k := cmplx.Rect(1, angle), cmplx.Rect(f.Scale, angle*float64(f.Carriers[0])), f.Carriers[0]
		for i, cell := range cells[symbol] {
			for ; k < f.Carriers[i]; k++ {
				turn *= step
			}
			sum += cell * turn
		}
		return sum
	}
	x := make([]complex64, length)
	for n := range x {
		t := float64(n)*(1+l.sfo) - l.delay
		signal := at(t)
		if l.echo != 0 {
			signal += l.echo * at(t-2.3)
		}
		noise := complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Pow(10, l.noiseDB/20)/math.Sqrt2, 0)
		x[n] = complex64((signal*cmplx.Rect(1, 1+2*math.Pi*l.cfo*float64(n)) + noise) * complex(l.gain, 0))
	}
	return x
}

func errorDB(got, want []complex64) float64 {
	var wrong, signal float64
	for i := range want {
		wrong, signal = wrong+power(got[i]-want[i]), signal+power(want[i])
	}
	return 10 * math.Log10(wrong/signal)
}

func TestModulatorIsTheSumOfItsCarriers(t *testing.T) {
	f, random := testFormat(60, 7, 44, 5, 4), rand.New(rand.NewPCG(1, 1))
	points, _ := constellation.QAM(16)
	data, got := randomCells(f, points, random), make([]complex64, f.FrameLength())
	NewModulator(f).Fill(got, 0, data)
	want := link{noiseDB: -300, gain: 1}.receive(f, data, len(got), random)
	for i := range want {
		want[i] *= complex64(cmplx.Rect(1, -1))
	}
	if e := errorDB(got, want); e > -120 {
		t.Errorf("error %.0f dB", e)
	}
}

func TestKnownCellsNeverChange(t *testing.T) {
	f := testFormat(256, 16, 192, 32, 2000)
	if got := f.Known(nil, 0)[:16]; !slices.Equal(got, []float32{1, 1, -1, -1, -1, -1, 1, 1, 1, -1, 1, -1, -1, 1, -1, 1}) {
		t.Errorf("training starts %v", got)
	}
	// Symbol 1018 takes signs 32736 to 32767, and the last of those is the first again.
	if f.Known(nil, 1018)[31] != 1 || !slices.Equal(f.Known(nil, 1019), f.Known(nil, 0)[1:33]) || !slices.Equal(f.Pilots[:4], []int{0, 6, 12, 18}) {
		t.Error("the pilots' places or their period changed")
	}
}

func TestDemodulatorReachesTheNoiseLimit(t *testing.T) {
	for name, c := range map[string]struct {
		format Format
		qam    int
		link   link
	}{
		"poor clocks":       {testFormat(256, 16, 192, 32, 700), 256, link{0.4, -20e3 / 6.5e6, 20e-6, -35, 1e-6, 0.2i}},
		"clock at its most": {testFormat(256, 16, 192, 32, 300), 16, link{-0.3, 0.002, -95e-6, -20, 3e4, -0.1}},
		"QPSK in noise":     {testFormat(256, 16, 192, 32, 300), 4, link{0, 0.001, -17e-6, -10, 1, 0}},
		"short frame":       {testFormat(256, 16, 192, 32, 12), 64, link{0.5, 0.0003, 2e-6, -30, 1, 0.1}},
		"small symbol":      {testFormat(64, 16, 52, 12, 400), 64, link{0.2, -0.01, 10e-6, -30, 1, 0.1i}},
	} {
		f, random := c.format, rand.New(rand.NewPCG(2, 2))
		points, _ := constellation.QAM(c.qam)
		data, got := randomCells(f, points, random), make([]complex64, f.FrameCells())
		q := NewDemodulator(f, points, 1).Demodulate(got, c.link.receive(f, data, f.FrameLength()+20, random))
		limit := c.link.noiseDB + 10*math.Log10(float64(len(f.Carriers))/float64(f.Size))
		e, pilots := errorDB(got, data), 10*math.Log10(q.PilotError/float64(q.Pilots))
		if q.Cells != len(data) || e > limit+0.8 || math.Abs(pilots-e) > 1 || math.Abs(q.CFO-c.link.cfo) > 2e-6 {
			t.Errorf("%s: error %.2f dB (noise alone %.2f, pilots %.2f), %+v", name, e, limit, pilots, q)
		}
		if f.Symbols > 100 && math.Abs(q.SFO-c.link.sfo) > 0.3e-6 {
			t.Errorf("%s: SFO %g", name, q.SFO)
		}
	}
}

func TestFinderFindsWeakFramesAndNotNoise(t *testing.T) {
	f, random := testFormat(256, 16, 192, 32, 3), rand.New(rand.NewPCG(3, 3))
	points, _ := constellation.QAM(4)
	finder := NewFinder(f, 1, DefaultThreshold(f))
	for range 30 {
		l := link{delay: random.Float64() * float64(finder.Step()-2), cfo: (2*random.Float64() - 1) / 256, gain: math.Pow(10, 20*random.Float64()-10)}
		x := l.receive(f, randomCells(f, points, random), finder.Window(), random)
		if start, found := finder.Search(x); !found || math.Abs(float64(start)-l.delay) > 1 {
			t.Errorf("%+v: found %v at %d", l, found, start)
		}
		l.delay = -float64(f.Length()) // data symbols only
		if start, found := finder.Search(l.receive(f, randomCells(f, points, random), finder.Window(), random)); found {
			t.Errorf("%+v: a frame at %d", l, start)
		}
	}
}

func BenchmarkDemodulate(b *testing.B) {
	f := testFormat(256, 16, 192, 32, 5000)
	points, _ := constellation.QAM(256)
	data, x := randomCells(f, points, rand.New(rand.NewPCG(1, 1))), make([]complex64, f.FrameLength())
	NewModulator(f).Fill(x, 0, data)
	d := NewDemodulator(f, points, 1)
	for b.Loop() {
		d.Demodulate(data, x)
	}
	b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "MS/s")
}

func TestABadSampleCostsOnlyItsSymbol(t *testing.T) {
	f := testFormat(256, 16, 192, 32, 100)
	points, _ := constellation.QAM(16)
	data, x, got := randomCells(f, points, rand.New(rand.NewPCG(1, 1))), make([]complex64, f.FrameLength()), make([]complex64, f.FrameCells())
	NewModulator(f).Fill(x, 0, data)
	x[f.Length()+10], x[f.Length()+100] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(1)))
	NewDemodulator(f, points, 1).Demodulate(got, x)
	if e := errorDB(got[160:], data[160:]); e > -35 || math.IsNaN(e+errorDB(got, data)) {
		t.Errorf("error %.0f dB after the spoilt symbol", e)
	}
}
