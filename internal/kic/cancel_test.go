package kic

import (
	"math"
	"os"
	"runtime"
	"testing"

	"github.com/flowrun/flowrun/internal/channel"
	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/ki"
	"github.com/flowrun/flowrun/internal/nco"
	"github.com/flowrun/flowrun/internal/simd"
)

// scene is an endless link: interference 44 dB over the noise, with the paper's offsets and a linewidth of 1 Hz.
type scene struct {
	sent, known   *ki.Generator
	link          *channel.Link
	noise         *gauss.Source
	pushed, given int64
	x, y          []complex64
}

func newScene(sfo float64) *scene {
	const rate = 6.5e6
	carrier := nco.New(0.3, 1500/rate, 5/rate/rate)
	carrier.SetLinewidth(1/rate, [32]byte{1})
	paths := []channel.Path{{Delay: 3.37, Gain: 150i}, {Delay: 4.07, Gain: 47}, {Delay: 5.27, Gain: -15i}}
	return &scene{
		sent: ki.New([]byte("a"), 0, 5/6.5), known: ki.New([]byte("a"), 0, 5/6.5),
		link: channel.New(paths, sfo, carrier), noise: gauss.New([32]byte{2}),
	}
}

func (s *scene) received(n int) ([]complex64, []Gap) {
	for s.x = resize(s.x, 8192); s.link.Ready() < int64(n); s.pushed += 8192 {
		s.sent.Fill(s.x, s.pushed)
		s.link.Push(s.x)
	}
	x, noise := s.x[:n], make([]complex64, n)
	s.link.Pull(x)
	s.noise.Fill(noise, 1)
	simd.Add(x, x, noise)
	return x, nil
}

func (s *scene) reference(n int) ([]complex64, []Gap) {
	s.y = resize(s.y, n)
	s.known.Fill(s.y, s.given)
	s.given += int64(n)
	return s.y, nil
}

// first ends a stream after so many samples.
func first(samples int, read func(int) ([]complex64, []Gap)) func(int) ([]complex64, []Gap) {
	return func(most int) ([]complex64, []Gap) {
		most = min(most, samples)
		samples -= most
		return read(most)
	}
}

func replay(x []complex64) func(int) ([]complex64, []Gap) {
	return func(most int) (piece []complex64, _ []Gap) {
		piece, x = x[:min(most, len(x))], x[min(most, len(x)):]
		return piece, nil
	}
}

type receiverFunc func(in, estimate []complex64)

func (receiverFunc) Offsets(Offsets)                                         {}
func (receiverFunc) Locked()                                                 {}
func (f receiverFunc) Samples(in, estimate []complex64, _ complex64, _ bool) { f(in, estimate) }

func usual(method Method) *Canceller {
	taps := map[bool]int{true: 12, false: 16}[method == VSS]
	return &Canceller{Config: Config{Method: method, Taps: taps, Order: 1, MaxDelay: 32768, MaxCFO: 20 / 6500.0, Step: 0.05, Window: 1 << 21}}
}

// With FLOWRUN_LONG set this is a billion samples, which take about a minute.
func TestALongStreamKeepsItsDepthAndItsMemory(t *testing.T) {
	const parts = 10
	samples := 3_000_000
	if os.Getenv("FLOWRUN_LONG") != "" {
		samples = 1_000_000_000
	}
	s, noise := newScene(20e-6), gauss.New([32]byte{2})
	var in, reference Tape
	in.Load(first(samples, s.received))
	reference.Load(s.reference)
	var left, count, heap [parts]float64
	var rest []complex64
	done := 0
	usual(Tracker).Run(&in, &reference, Hint{}, receiverFunc(func(in, estimate []complex64) {
		rest = resize(rest, len(in))
		noise.Fill(rest, 1)
		simd.Add(rest, rest, estimate)
		simd.Sub(rest, in, rest)
		part := done / (samples / parts)
		if count[part] == 0 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap[part] = float64(stats.HeapAlloc) / 1e6
		}
		left[part], count[part], done = left[part]+simd.Energy(rest), count[part]+float64(len(in)), done+len(in)
	}))
	for part := range parts {
		db := 10 * math.Log10(left[part]/count[part])
		t.Logf("part %d: %.2f dB left, %.2f MB in use", part, db, heap[part])
		if !(db < -7) || heap[part] > heap[1]+1 {
			t.Errorf("part %d lost depth or took memory", part)
		}
	}
}

func BenchmarkCancel(b *testing.B) {
	const n = 1 << 20
	s := newScene(1.7e-6)
	var received []complex64
	for len(received) < n {
		piece, _ := s.received(8192)
		received = append(received, piece...)
	}
	sent, _ := s.reference(n + 100)
	other := make([]complex64, n)
	s.known.Fill(other, 1e9)
	for _, c := range []struct {
		name      string
		method    Method
		order     int
		reference []complex64
	}{
		{"tracker", Tracker, 1, sent}, {"smoother", Smoother, 1, sent}, {"vss", VSS, 1, sent}, {"nlms", NLMS, 1, sent},
		{"order5", Tracker, 5, sent}, {"absent", Tracker, 1, other},
	} {
		b.Run(c.name, func(b *testing.B) {
			canceller := usual(c.method)
			canceller.Order = c.order
			var in, reference Tape
			for b.Loop() {
				in.Load(replay(received))
				reference.Load(replay(c.reference))
				canceller.Run(&in, &reference, Hint{}, receiverFunc(func(_, _ []complex64) {}))
			}
			b.ReportMetric(float64(n*b.N)/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
