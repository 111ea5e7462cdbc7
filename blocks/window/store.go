package window

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
	"github.com/flowrun/flowrun/internal/window"
)

// sender names a transmitter. It is an alias, so that any package can send one.
type sender = string

type source struct {
	In     graph.In[complex64] `doc:"the frames that need a window"`
	Sender graph.In[sender]    `is:"optional" doc:"who sent each frame"`
	Out    graph.Out[window.Window]
	Path   string `doc:"a file from window_sink; without one, no frame gets a window"`

	pool *window.Pool
}

func init() {
	graph.Register("window_source", `Gives each frame the saved window of its sender.
A window saved under the sender "" serves all who have none of their own. Other frames get nothing, which counts as the rectangle.`, &source{})
	graph.Register("window_sink", `Pools windows by sender, and saves and plots them.
Each estimate counts by its number of symbols and by how deeply it cancelled.`, &sink{})
}

func (b *source) Check(setup *graph.Setup) error {
	b.Out.Detach()
	if b.pool = (&window.Pool{}); b.Path != "" {
		setup.Reads(b.Path)
		file, err := os.Open(b.Path)
		if err != nil {
			return graph.BadParam("path", "%v", err)
		}
		defer file.Close()
		if b.pool, err = window.ReadPool(file); err != nil {
			return graph.BadParam("path", "%s: %v", b.Path, err)
		}
	}
	return burst.NeedFrames(setup)
}

func (b *source) Run(*graph.Env) error {
	name, _ := burst.One(&b.Sender)
	if w, ok := b.pool.Find(name); ok && b.In.Available() > 0 {
		w.Weight = 0 // it is no evidence from this frame
		b.Out.Write([]window.Window{w})
	}
	return nil
}

type sink struct {
	In     graph.In[window.Window]
	Sender graph.In[sender] `is:"optional" doc:"who sent each frame; without it all windows are pooled as one"`
	Path   string           `example:"windows.json" doc:"JSON file for the pooled windows"`
	Plot   string           `doc:"SVG or PNG file for a picture of them"`

	pool *window.Pool
	file *os.File
}

func (b *sink) Check(setup *graph.Setup) error {
	if b.Path == "" && b.Plot == "" {
		return errors.New(`needs a "path", a "plot" or both`)
	}
	if b.Path != "" {
		setup.Writes(b.Path)
	}
	if b.Plot != "" {
		setup.Writes(b.Plot)
		if _, err := plot.FormatOf(b.Plot); err != nil {
			return graph.BadParam("plot", "%v", err)
		}
	}
	return nil
}

func (b *sink) Open(*graph.Env) (err error) {
	if b.pool = (&window.Pool{}); b.Path != "" {
		b.file, err = burst.Create(b.Path)
	}
	return err
}

func (b *sink) Run(*graph.Env) error {
	for w, ok := burst.One(&b.In); ok; w, ok = burst.One(&b.In) {
		if name, _ := burst.One(&b.Sender); w.Weight > 0 {
			b.pool.Add(name, w)
		}
	}
	return nil
}

func (b *sink) Close() (err error) {
	if b.file != nil {
		err = errors.Join(b.pool.Write(b.file), burst.Close(b.file))
	}
	if b.Plot != "" {
		err = errors.Join(err, plot.Save(b.Plot, chart(b.pool.Entries())))
	}
	return err
}

func chart(entries []window.Entry) plot.Chart {
	const mostSenders = 6
	c := plot.Chart{
		Title: "Transmit windows: rising edge solid, falling edge dashed",
		X:     plot.Axis{Label: "samples after the symbol boundary"}, Y: plot.Axis{Label: "weight"},
	}
	for i, e := range entries[:min(len(entries), mostSenders)] {
		rising := plot.Series{Name: fmt.Sprintf("%s (packets: %d)", cmp.Or(e.Sender, "any sender"), e.Packets), Style: plot.Line, Color: i + 1}
		falling := plot.Series{Style: plot.Dashed, Color: i + 1}
		for j := range e.Rising {
			rising.X, rising.Y = append(rising.X, float64(j-e.Reach())), append(rising.Y, float64(e.Rising[j]))
			falling.X, falling.Y = rising.X, append(falling.Y, float64(e.Falling[j]))
		}
		c.Series = append(c.Series, rising, falling)
	}
	return c
}
