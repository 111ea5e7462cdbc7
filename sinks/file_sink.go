package sinks

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"os"
	"strings"

	"github.com/flowrun/flowrun/graph"
)

type fileSink[T complex64 | float32 | graph.Bit] struct {
	In     graph.In[T]
	Path   string `is:"required" doc:"the recording"`
	Format string `default:"auto" doc:"a SigMF datatype, or auto"`

	data, meta string
	file       *os.File
}

func init() {
	graph.Register("file_sink", "Writes a recording.", &fileSink[complex64]{}, &fileSink[float32]{}, &fileSink[graph.Bit]{})
}

func (b *fileSink[T]) Check(setup *graph.Setup) error {
	b.data = b.Path
	if base, _, ok := strings.Cut(b.Path, ".sigmf-"); ok {
		b.data, b.meta = base+".sigmf-data", base+".sigmf-meta"
		setup.Writes(b.meta)
	}
	setup.Writes(b.data)
	return nil
}

func (b *fileSink[T]) Open(*graph.Env) (err error) {
	b.file, err = os.Create(b.data)
	return err
}

func (b *fileSink[T]) Run(*graph.Env) error {
	for x := range b.In.Chunks() {
		if err := binary.Write(b.file, binary.LittleEndian, x); err != nil {
			return err
		}
	}
	return nil
}

func (b *fileSink[T]) Close() error {
	if err := b.file.Close(); err != nil || b.meta == "" {
		return err
	}
	global := map[string]any{"core:datatype": "cf32_le", "core:version": "1.2.6"}
	if b.In.Rate() > 0 {
		global["core:sample_rate"] = b.In.Rate()
	}
	text, err := json.Marshal(map[string]any{"global": global, "captures": []any{}, "annotations": []any{}})
	return errors.Join(err, os.WriteFile(b.meta, text, 0o666))
}
