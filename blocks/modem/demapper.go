package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/constellation"
)

// demapper is what all demappers share.
type demapper struct {
	In     graph.In[complex64]  `doc:"equalised cells"`
	Out    graph.Out[graph.Bit] `doc:"hard bits"`
	Points graph.Out[complex64] `doc:"the decided points"`
	LLR    graph.Out[float32]   `doc:"max-log ln(P0/P1) of each bit"`
	alphabet
	noiseLevel

	labels []byte
}

func (d *demapper) Check(*graph.Setup) error {
	if err := d.choose(); err != nil {
		return err
	}
	d.Out.SetRatio(float64(d.set.Bits), 1)
	d.LLR.SetRatio(float64(d.set.Bits), 1)
	return nil
}

// send passes on n items from fill, if anything reads them.
func send[T any](out *graph.Out[T], n int, fill func(dst []T)) {
	if out.Connected() {
		fill(out.Buffer(n))
		out.Send(n)
	}
}

// decide sends the likeliest points for at most a window of cells. Each period of them has its own blur.
func (d *demapper) decide(cells []complex64, period int, blur func(first, end int) constellation.Blur) {
	if d.labels == nil {
		d.labels = make([]byte, window)
	}
	labels, width := d.labels[:len(cells)], d.set.Bits
	if d.Out.Connected() || d.Points.Connected() {
		for first := 0; first < len(cells); first += period {
			end := min(first+period, len(cells))
			d.set.DecideBlurred(labels[first:], cells[first:end], blur(first, end))
		}
	}
	send(&d.Out, len(cells)*width, func(dst []graph.Bit) { constellation.Unpack(dst, labels, width) })
	send(&d.Points, len(cells), func(dst []complex64) { d.set.MapLabels(dst, labels) })
	send(&d.LLR, len(cells)*width, func(dst []float32) {
		for first := 0; first < len(cells); first += period {
			end := min(first+period, len(cells))
			d.set.BlurredLLRs(dst[first*width:], cells[first:end], blur(first, end))
		}
	})
}
