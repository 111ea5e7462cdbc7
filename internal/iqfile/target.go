package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
)

// Item is what a stream may hold: complex samples, real ones, or bits.
type Item interface{ complex64 | float32 | byte }

// Target is a recording of T that is yet to be written.
type Target[T Item] struct {
	Name      string   // of the file with the samples, for messages
	Files     []string // that one first
	Container Container
	Datatype  Datatype
	Rate      float64 // 0 if unknown; WAV needs one
}

// Plan settles how a file is to be written, by its extension and the format, and touches nothing.
// Where neither gives a datatype, items are written as they are.
func Plan[T Item](path string, format Format, rate float64) (Target[T], error) {
	byName := namedFormat(extension(path))
	own := Datatype{Kind: 'f', Bits: 32}
	switch any(*new(T)).(type) {
	case complex64:
		own = cf32
	case byte:
		own = Datatype{Kind: 'u', Bits: 8}
	}
	t := Target[T]{
		Name: path, Files: []string{path}, Rate: rate,
		Container: cmp.Or(format.container, byName.container, Raw), Datatype: *cmp.Or(format.datatype, byName.datatype, &own),
	}
	if meta, data, ok := pairNames(path); ok {
		t.Name, t.Files, t.Container = data, []string{data, meta}, SigMF
	} else if extension(path) == "sigmf" {
		t.Container = Archive
	} else if path == Standard {
		t.Name = "standard output"
	}
	if err := cmp.Or(t.checkType(own), checkPlace(t.Files[0])); err != nil {
		return t, named(t.Name, err)
	}
	if format.container != "" && format.container != t.Container || byName.datatype != nil && (t.Datatype != *byName.datatype || t.Container != Raw) {
		return t, fmt.Errorf("%s: its extension stands for another format, so it would be misread later", path)
	}
	return t, nil
}

func (t *Target[T]) checkType(own Datatype) error {
	d, sigMF := t.Datatype, t.Container == SigMF || t.Container == Archive
	switch {
	case own.Complex && !d.Complex:
		return fmt.Errorf("%v is real, and would lose Q", d)
	case d.Kind == 'f' && d.Bits == 16, d.Bits == 24 && (sigMF || t.Container == NumPy):
		return fmt.Errorf("%s cannot be written as %v", t.Container, d)
	case t.Container == Text && d.Kind != 'f' && d != own:
		return fmt.Errorf("text holds numbers as they are, not as %v", d)
	case t.Container == WAV && (d.BigEndian || (d.Kind == 'u') != (d.Bits == 8)):
		return fmt.Errorf("WAV cannot hold %v; it takes cu8, ci16_le, ci24_le, ci32_le, cf32_le, cf64_le and their real forms", d)
	case t.Container == WAV && t.Rate != 0 && (t.Rate < 0.5 || t.Rate > math.MaxUint32):
		return fmt.Errorf("WAV cannot hold a rate of %g S/s", t.Rate)
	case t.Container == NumPy && t.Files[0] == Standard:
		return errors.New("a NumPy header gives the length, so it cannot go down a pipe")
	}
	return nil
}

// checkPlace finds the usual mistakes in a path before any other file is emptied.
func checkPlace(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() && path != Standard {
		return errors.New("is a folder")
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s", filepath.Dir(path))
	}
	return nil
}
