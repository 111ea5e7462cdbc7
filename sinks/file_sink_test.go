package sinks_test

import (
	"path/filepath"
	"slices"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/iqfile"
)

func TestFramesAreRecordedEndToEndWithOneAnnotationEach(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.sigmf-meta")
	packet := graph.Tag{Key: graph.TagAnnotation, Value: 2, Data: graph.Annotation{Label: "packet"}}
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.FrameSource("in", 1e6,
			graph.Frame[float32]{Start: 100, Span: 3, Items: []float32{1, 2, 3}, Tags: []graph.Tag{{Key: graph.TagFrame, Value: 3}}},
			graph.Frame[float32]{Start: 200, Span: 5},
			graph.Frame[float32]{Start: 300, Span: 2, Items: []float32{4, 5}, Tags: []graph.Tag{packet, {Key: graph.TagFrame, Value: 2}}}),
		blocktest.Block("file", "file_sink", blocktest.Params{"path": path}),
	}, "in -> file")
	r, err := iqfile.Describe(path, iqfile.Format{}, "")
	if err != nil {
		t.Fatal(err)
	}
	want := []iqfile.Annotation{{Count: 3, Label: "frame"}, {Start: 3, Count: 2, Label: "packet"}}
	if r.Samples != 5 || r.Datatype.String() != "rf32_le" || !slices.Equal(r.Annotations, want) {
		t.Errorf("%+v", r)
	}
}
