package sources

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unsafe"

	"github.com/flowrun/flowrun/graph"
)

type fileSource struct {
	Out         graph.Out[complex64]
	Path        string  `is:"required" doc:"the recording"`
	Format      string  `default:"auto" doc:"a SigMF datatype, or auto"`
	Rate        float64 `min:"0" unit:"S/s" doc:"sample rate, in place of the file's"`
	DefaultRate float64 `min:"0" unit:"S/s" doc:"sample rate if the file gives none"`
	Repeat      bool    `doc:"start again at the end, for ever"`

	data string
	file *os.File
}

func init() { graph.Register("file_source", "Reads a recording.", &fileSource{}) }

func (b *fileSource) Check(setup *graph.Setup) error {
	var meta struct {
		Global struct {
			Datatype string  `json:"core:datatype"`
			Rate     float64 `json:"core:sample_rate"`
		}
	}
	b.data = b.Path
	if base, _, ok := strings.Cut(b.Path, ".sigmf-"); ok {
		b.data = base + ".sigmf-data"
		setup.Reads(base + ".sigmf-meta")
		text, err := os.ReadFile(base + ".sigmf-meta")
		if err = cmp.Or(err, json.Unmarshal(text, &meta)); err != nil {
			return err
		}
	}
	if meta.Global.Datatype != "cf32_le" && b.Format != "cf32_le" && !strings.HasSuffix(b.Path, ".cf32") {
		return fmt.Errorf("%s: only the format cf32_le can be read", b.Path)
	}
	setup.Reads(b.data)
	b.Out.SetRate(cmp.Or(b.Rate, meta.Global.Rate, b.DefaultRate))
	_, err := os.Stat(b.data)
	return err
}

func (b *fileSource) Open(*graph.Env) (err error) {
	b.file, err = os.Open(b.data)
	return err
}

func (b *fileSource) Close() error { return b.file.Close() }

func (b *fileSource) Run(*graph.Env) error {
	for {
		x := b.Out.Buffer(graph.ChunkSize)
		n, err := io.ReadFull(b.file, unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*len(x)))
		if !b.Out.Send(n / 8) {
			return nil
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			if !b.Repeat || b.Out.Index() == 0 {
				return nil
			}
			_, err = b.file.Seek(0, io.SeekStart)
		}
		if err != nil {
			return err
		}
	}
}
