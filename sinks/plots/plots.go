// Package plots has the sinks whose result is a picture. Their memory does not grow with the stream.
package plots

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

// mostPasses is the number of a loop's passes that a plot keeps.
const mostPasses = 16

// picture holds the parameters of every plot.
type picture struct {
	Path  string `doc:"file to write, .svg or .png; without one, the plot runs only for --report"`
	Title string `doc:"heading; the block's name unless given"`
}

func (p *picture) FigurePath() string { return p.Path }

// Check refuses now what would otherwise fail only when the run is over.
func (p *picture) Check(*graph.Setup) error {
	if p.Path == "" {
		return nil
	}
	if _, err := plot.FormatOf(p.Path); err != nil {
		return graph.BadParam("path", "%v", err)
	}
	if info, err := os.Stat(filepath.Dir(p.Path)); err != nil || !info.IsDir() {
		return graph.BadParam("path", "there is no folder %s", filepath.Dir(p.Path))
	}
	if info, err := os.Stat(p.Path); err == nil && info.IsDir() {
		return graph.BadParam("path", "%s is a folder", p.Path)
	}
	return nil
}

// canvas is the part of every figure that locks and renders it.
type canvas struct {
	sync.Mutex
	title   string
	compose func() plot.Figure
}

func (c *canvas) open(p picture, name string, compose func() plot.Figure) {
	c.title, c.compose = cmp.Or(p.Title, name), compose
}

func (c *canvas) Render(w io.Writer, format string) error {
	c.Lock()
	defer c.Unlock()
	return plot.Write(w, c.compose(), plot.Format(format))
}

// several are the inputs of a plot that compares signals.
type several[T any] struct {
	In     graph.In[T]
	In2    graph.In[T] `is:"optional,anyrate"`
	In3    graph.In[T] `is:"optional,anyrate"`
	In4    graph.In[T] `is:"optional,anyrate"`
	Labels []string    `doc:"a name for each input, in order; the ports' names unless given"`
}

const mostInputs = 4

func (s *several[T]) inputs() [mostInputs]*graph.In[T] {
	return [...]*graph.In[T]{&s.In, &s.In2, &s.In3, &s.In4}
}

func (s *several[T]) checkLabels() error {
	if len(s.Labels) > mostInputs {
		return graph.BadParam("labels", "%d are more than its %d inputs", len(s.Labels), mostInputs)
	}
	return nil
}

// label is empty for a lone input that has been given none.
func (s *several[T]) label(input int) string {
	switch {
	case input < len(s.Labels):
		return s.Labels[input]
	case !s.In2.Connected() && !s.In3.Connected() && !s.In4.Connected():
		return ""
	}
	return [...]string{"in", "in2", "in3", "in4"}[input]
}

// readAll reads each input to its end, always the one that is furthest behind in time, so that none piles up.
func (s *several[T]) readAll(use func(input int, start int64, items []T)) {
	inputs := s.inputs()
	var ended [mostInputs]bool
	for {
		behind, earliest := -1, math.Inf(1)
		for i, in := range inputs {
			if time := float64(in.Index()) / cmp.Or(in.Rate(), s.In.Rate(), 1); !ended[i] && in.Connected() && time < earliest {
				behind, earliest = i, time
			}
		}
		if behind < 0 {
			return
		}
		start := inputs[behind].Index()
		items := inputs[behind].Take(math.MaxInt)
		if ended[behind] = items == nil; items != nil {
			use(behind, start, items)
		}
	}
}

// named adds the pass to a label, where there are several.
func named(label string, pass, passes int) string {
	if passes <= 1 {
		return label
	}
	return strings.TrimPrefix(fmt.Sprintf("%s, pass %d", label, pass), ", ")
}

// panelTitle puts a panel's own name after the plot's, if it has one.
func panelTitle(title, panel string) string { return strings.TrimSuffix(title+": "+panel, ": ") }

// spread chooses at most so many of the passes, with the first and the last among them.
func spread(passes, most int) (chosen []int) {
	for i := range min(passes, most) {
		chosen = append(chosen, i*(passes-1)/max(min(passes, most)-1, 1))
	}
	return chosen
}

// at returns list[i], and first lengthens the list with zeros if it is too short.
func at[T any](list *[]T, i int) *T {
	if missing := i + 1 - len(*list); missing > 0 {
		*list = append(*list, make([]T, missing)...)
	}
	return &(*list)[i]
}

// decibels leaves out silence, which no axis could show.
func decibels(power float64) float64 {
	if power <= 0 {
		return math.NaN()
	}
	return 10 * math.Log10(power)
}
