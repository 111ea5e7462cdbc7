package live

import (
	"math"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/welch"
	"github.com/flowrun/flowrun/scheduler"
)

const (
	captureSize = 4096
	bins        = 256
)

// probe counts what leaves one output, and copies a few items each time the page has asked.
// The block never waits for it.
type probe struct {
	items atomic.Int64
	armed atomic.Bool

	mu            sync.Mutex
	filling, full []complex64
	serial, pass  int
}

// newProbe is armed, so that an edge which is seldom used has something to show at the first click.
func newProbe() *probe {
	p := &probe{}
	p.armed.Store(true)
	return p
}

func (p *probe) see(s scheduler.Sighting) {
	p.items.Add(int64(reflect.ValueOf(s.Items).Len()))
	if !p.armed.Load() || !p.mu.TryLock() {
		return
	}
	defer p.mu.Unlock()
	switch items := s.Items.(type) {
	case []complex64:
		capture(p, s, items, func(z complex64) complex64 { return z })
	case []float32:
		capture(p, s, items, func(x float32) complex64 { return complex(x, 0) })
	case []graph.Bit:
		capture(p, s, items, func(bit graph.Bit) complex64 { return complex(float32(bit), 0) })
	default:
		p.armed.Store(false)
	}
}

func capture[T any](p *probe, s scheduler.Sighting, items []T, convert func(T) complex64) {
	room := captureSize - len(p.filling)
	if s.Span > 0 && len(items) > room { // the middle of a frame says more than its preamble
		items = items[(len(items)-room)/2:]
	}
	for _, item := range items[:min(room, len(items))] {
		p.filling = append(p.filling, convert(item))
	}
	if p.pass = s.Pass; p.full == nil || len(p.filling) == captureSize {
		p.serial++
	}
	if len(p.filling) == captureSize {
		p.full, p.filling = p.filling, p.full[:0]
		p.armed.Store(false)
	}
}

// signal is a capture as the page draws it.
type signal struct {
	Serial   int       `json:"serial"` // it changes with the capture
	Pass     int       `json:"pass"`
	Re       []float32 `json:"re"`
	Im       []float32 `json:"im"`
	Spectrum []float32 `json:"spectrum"` // dB; white noise of unit power is 0
}

// signal returns the latest capture, and asks for another.
func (p *probe) signal() signal {
	p.mu.Lock()
	s, items := signal{Serial: p.serial, Pass: p.pass}, append([]complex64{}, p.full...)
	if p.full == nil {
		items = append(items, p.filling...)
	}
	p.mu.Unlock()
	p.armed.Store(true)

	s.Re, s.Im, s.Spectrum = make([]float32, len(items)), make([]float32, len(items)), make([]float32, bins)
	for i, z := range items {
		if size := float64(real(z)) + float64(imag(z)); !math.IsNaN(size) && !math.IsInf(size, 0) {
			s.Re[i], s.Im[i] = real(z), imag(z)
		}
	}
	var sum [bins]float64
	segments := 0.0
	gather := func(_ int64, power []float64) {
		segments++
		for i := range sum {
			sum[i] += power[i]
		}
	}
	estimator := welch.New(bins, "hann")
	estimator.Add(items, gather)
	estimator.End(gather)
	const silence = 1e-30
	for i, power := range sum {
		s.Spectrum[i] = float32(10 * math.Log10(power/max(segments, 1)+silence))
	}
	return s
}
