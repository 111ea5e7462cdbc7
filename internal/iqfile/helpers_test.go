package iqfile

import (
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// reading is all that came of a file.
type reading struct {
	*Recording
	samples  []complex64
	warnings string
	err      error
}

func read(t testing.TB, path, format string, channel ...int) (r reading) {
	t.Helper()
	f, err := ParseFormat(format)
	if err != nil {
		t.Fatal(err)
	}
	if r.Recording, r.err = Describe(path, f, ""); r.err != nil {
		return r
	}
	options := ReadOptions{Verify: true, Warn: func(text string) { r.warnings += text + "\n" }}
	if len(channel) > 0 {
		options.Channel = &channel[0]
	}
	reader, err := r.Open(t.Context(), options)
	if r.err = err; err != nil {
		return r
	}
	defer reader.Close()
	for buffer := make([]complex64, 777); ; {
		n, err := reader.Read(buffer)
		if r.samples = append(r.samples, buffer[:n]...); err != nil {
			if !errors.Is(err, io.EOF) {
				r.err = err
			}
			return r
		}
	}
}

// is requires exactly these samples, and either no warning or one with all the given words.
func (r reading) is(t testing.TB, want []complex64, warning ...string) {
	t.Helper()
	if r.err != nil || !slices.Equal(r.samples, want) {
		t.Fatalf("got %d samples %.3v and error %v, want %d %.3v", len(r.samples), r.samples[:min(len(r.samples), 6)], r.err, len(want), want[:min(len(want), 6)])
	}
	if r.Samples >= 0 && r.Samples != int64(len(want)) {
		t.Errorf("%d samples were announced, but %d came", r.Samples, len(want))
	}
	if len(warning) == 0 && r.warnings != "" {
		t.Errorf("unexpected warning: %s", r.warnings)
	}
	contains(t, r.warnings, warning...)
}

func (r reading) fails(t testing.TB, words ...string) {
	t.Helper()
	if r.err == nil {
		t.Fatalf("read %v, want an error with %q", r.samples[:min(len(r.samples), 6)], words)
	}
	contains(t, r.err.Error(), words...)
}

func contains(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q lacks %q", text, word)
		}
	}
}

func save[T string | []byte](t testing.TB, name string, content T) string {
	t.Helper()
	if !filepath.IsAbs(name) {
		name = filepath.Join(t.TempDir(), name)
	}
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func pack(order binary.ByteOrder, values ...any) (data []byte) {
	for _, value := range values {
		if text, ok := value.(string); ok {
			value = []byte(text)
		}
		var err error
		if data, err = binary.Append(data, order, value); err != nil {
			panic(err)
		}
	}
	return data
}

func little(values ...any) []byte { return pack(binary.LittleEndian, values...) }

// two are samples that every datatype holds exactly, and twoAsInt16 their bytes.
var (
	two        = []complex64{0.5 - 0.25i, -1 + 0.125i}
	twoAsInt16 = little([]int16{16384, -8192, -32768, 4096})
)
