package basic

import (
	"math"
	"sync"

	"github.com/mjibson/go-dsp/window"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

type transform struct {
	In       graph.In[complex64]
	Out      graph.Out[complex64]
	Size     int    `is:"required" min:"1" max:"4194304" unit:"samples" example:"64" doc:"points; any number works, and powers of two are fastest"`
	Inverse  bool   `doc:"go from bins to samples"`
	Centered bool   `doc:"order the bins from the lowest frequency to the highest, rather than from DC"`
	Window   string `default:"none" choices:"none,hann,hamming,blackman,flat_top" doc:"periodic window on the time-domain side"`
	Scale    string `default:"none" choices:"none,unitary,size" doc:"divide by nothing, by √size, or by size"`

	weights func() []complex64 // of window and scale together; nil if they change nothing
}

var windows = map[string]func(int) []float64{
	"none": window.Rectangular, "hann": window.Hann, "hamming": window.Hamming, "blackman": window.Blackman, "flat_top": window.FlatTop,
}

func init() {
	graph.Register("fft", "Transforms each group of consecutive samples.\nAn incomplete last group is dropped, with a notice.", &transform{})
}

func (b *transform) Check(*graph.Setup) error {
	size, shape := b.Size, windows[b.Window]
	divisor := map[string]float64{"none": 1, "unitary": math.Sqrt(float64(size)), "size": float64(size)}[b.Scale]
	if b.Window != "none" || divisor != 1 {
		b.weights = sync.OnceValue(func() []complex64 {
			weights := make([]complex64, size)
			for i, weight := range shape(size + 1)[:size] {
				weights[i] = complex(float32(weight/divisor), 0)
			}
			return weights
		})
	}
	return nil
}

func (b *transform) Run(*graph.Env) error {
	var plan *fft.Plan // made late: a stream may be too short to need it
	var bins []complex64
	graph.MapGroups(&b.In, b.Size, &b.Out, b.Size, func(dst, src []complex64) {
		if plan == nil {
			if plan = fft.New(b.Size); b.Centered {
				bins = make([]complex64, b.Size)
			}
		}
		for n := b.Size; len(dst) > 0; dst, src = dst[n:], src[n:] {
			if b.Inverse {
				b.inverse(plan, dst[:n], src[:n], bins)
			} else {
				b.forward(plan, dst[:n], src[:n], bins)
			}
		}
	})
	return nil
}

func (b *transform) forward(plan *fft.Plan, dst, src, bins []complex64) {
	if b.weights != nil {
		simd.Mul(dst, src, b.weights())
		src = dst
	}
	if !b.Centered {
		plan.Forward(dst, src)
		return
	}
	plan.Forward(bins, src)
	roll(dst, bins, (b.Size+1)/2)
}

func (b *transform) inverse(plan *fft.Plan, dst, src, bins []complex64) {
	if b.Centered {
		roll(bins, src, b.Size/2)
		src = bins
	}
	if plan.Inverse(dst, src); b.weights != nil {
		simd.Mul(dst, dst, b.weights())
	}
}

// roll copies src so that item first comes first.
func roll(dst, src []complex64, first int) { copy(dst[copy(dst, src[first:]):], src) }
