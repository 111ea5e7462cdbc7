package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

type nullSink struct {
	wire.Light
	In graph.In[graph.Any]
}

func init() { graph.Register("null_sink", "Reads its input and keeps nothing.", &nullSink{}) }

func (b *nullSink) Run(*graph.Env) error {
	for range b.In.Chunks() {
	}
	return nil
}
