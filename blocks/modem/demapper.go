package modem

import "github.com/flowrun/flowrun/graph"

// demapper is what all demappers share.
type demapper struct {
	In     graph.In[complex64]  `doc:"equalised cells"`
	Out    graph.Out[graph.Bit] `doc:"hard bits"`
	Points graph.Out[complex64] `doc:"the decided points"`
	LLR    graph.Out[float32]   `doc:"max-log ln(P0/P1) of each bit"`
	alphabet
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
