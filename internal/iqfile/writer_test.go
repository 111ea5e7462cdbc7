package iqfile

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/flowrun/flowrun/internal/blocktest"
)

func plan[T Item](t testing.TB, name, format string) (Target[T], error) {
	t.Helper()
	f, err := ParseFormat(format)
	if err != nil {
		t.Fatal(err)
	}
	return Plan[T](filepath.Join(t.TempDir(), name), f, 1e6)
}

// write returns the file's path and the writer's warnings.
func write[T Item](t testing.TB, name, format string, items []T, prepare ...func(*Writer[T])) (path, warnings string) {
	t.Helper()
	target, err := plan[T](t, name, format)
	if err != nil {
		t.Fatal(err)
	}
	w, err := target.Create(func(text string) { warnings += text + "\n" })
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range prepare {
		step(w)
	}
	if err := errors.Join(w.Write(items), w.Close()); err != nil {
		t.Fatal(err)
	}
	return target.Files[0], warnings
}

var writtenNames = []string{"x.cf32", "x.sigmf-meta", "x.sigmf", "x.wav", "x.npy", "x.csv", "x.tsv", "x.txt"}

func TestRoundTrips(t *testing.T) {
	for _, name := range writtenNames {
		for _, x := range [][]complex64{nil, two[:1], blocktest.Noise(20001, 1)} {
			path, _ := write(t, name, "auto", x)
			read(t, path, "auto").is(t, x)
		}
	}
	for name, formats := range map[string][]string{
		"x.sigmf-data": {"cf32_be", "cf64_le", "cf64_be", "ci32_be", "cu32_le", "ci16_le", "cu16_be", "ci8", "cu8"},
		"x.wav":        {"cu8", "ci16_le", "ci24_le", "ci32_le", "cf64_le"},
		"x.npy":        {"cf64_be", "ci16_le", "ci8"},
	} {
		for _, format := range formats {
			path, _ := write(t, name, format, slices.Repeat(two, 3))
			read(t, path, "auto").is(t, slices.Repeat(two, 3))
		}
	}
}

func TestRealItemsAndBits(t *testing.T) {
	for name, format := range map[string]string{"x.f32": "auto", "x.cs16": "auto", "x.npy": "auto", "x.wav": "ru8", "x.sigmf": "ri16_be"} {
		path, _ := write(t, name, format, []float32{0.5, -1, 0})
		read(t, path, "auto").is(t, []complex64{0.5, -1, 0})
	}
	for name, want := range map[string]string{"x.bin": "\x00\x01\x01", "x.txt": "0\n1\n1\n"} {
		path, _ := write(t, name, "auto", []byte{0, 1, 1})
		if got, err := os.ReadFile(path); string(got) != want {
			t.Errorf("%s holds %q, %v", name, got, err)
		}
	}
}

func TestClippingAndNaNOnIntegerOutput(t *testing.T) {
	const top = 32767.0 / 32768
	path, warnings := write(t, "x.cs16", "auto", []complex64{1, 0, 2 - 3i, complex(float32(math.NaN()), 0.5), -1.5})
	read(t, path, "auto").is(t, []complex64{top, 0, top - 1i, 0.5i, -1})
	contains(t, warnings, "x.cs16: sample 2 is beyond ±1", "2 of 5 samples were clipped", "sample 3 is NaN")
}

func TestImpossibleTargets(t *testing.T) {
	for _, c := range [][3]string{
		{"x.f32", "auto", "lose Q"}, {"x.cf32", "ci16_le", "misread"}, {"x.sigmf", "wav", "misread"}, {"x.wav", "ci16_be", "WAV cannot"},
		{"x.sigmf-meta", "ci24_le", "cannot be written"}, {"x.csv", "cu8", "text"}, {"none/x.cf32", "auto", "no folder"}, {".", "auto", "is a folder"},
	} {
		_, err := plan[complex64](t, c[0], c[1])
		reading{err: err}.fails(t, c[2])
	}
}

func TestLongWAVBecomesRF64(t *testing.T) {
	x := blocktest.Noise(200, 1)
	path, _ := write(t, "x.wav", "auto", x, func(w *Writer[complex64]) { w.wavLimit = 1000 })
	data, err := os.ReadFile(path)
	if err != nil || string(data[:4]) != "RF64" {
		t.Fatalf("starts with %.4q, %v", data, err)
	}
	read(t, save(t, "x.wav", append(data, chunk("LIST", []byte("tail"))...)), "auto").is(t, x)
}

func TestCapturesFollowGapsAndTuning(t *testing.T) {
	noon := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	after := func(samples int) time.Time { return noon.Add(time.Duration(samples) * time.Microsecond) }
	path, _ := write(t, "x.sigmf-meta", "auto", make([]complex64, 100), func(w *Writer[complex64]) {
		w.Capture(Capture{Frequency: new(1e9)})
		w.Capture(Capture{Time: noon})
		w.Capture(Capture{Start: 10, Frequency: new(1e9), Time: after(10)}) // nothing new
		w.Capture(Capture{Start: 20, Gap: true, Lost: 1234})
		w.Capture(Capture{Start: 30, Frequency: new(2e9)})
		w.Capture(Capture{Start: 40, Gap: true})
		w.Capture(Capture{Start: 100, Gap: true, Lost: 1}) // beyond the end
	})
	want := []Capture{
		{Frequency: new(1e9), Time: noon},
		{Start: 20, Gap: true, Lost: 1234, Frequency: new(1e9), Time: after(1254)},
		{Start: 30, Frequency: new(2e9), Time: after(1264)},
		{Start: 40, Frequency: new(2e9)},
	}
	if got := read(t, path, "auto").Captures; !reflect.DeepEqual(got, want) {
		t.Errorf("captures %+v", got)
	}
	_, warnings := write(t, "x.cf32", "auto", two, func(w *Writer[complex64]) { w.Capture(Capture{Start: 1, Gap: true}) })
	contains(t, warnings, "missing before sample 1")
}

// smallDisk is a file that cannot grow beyond a size.
type smallDisk struct {
	*os.File
	room, at int64
}

func (d *smallDisk) Write(p []byte) (int, error) {
	n, err := d.WriteAt(p, d.at)
	d.at += int64(n)
	return n, err
}

func (d *smallDisk) WriteAt(p []byte, at int64) (int, error) {
	n, err := d.File.WriteAt(p[:max(min(int64(len(p)), d.room-at), 0)], at)
	if err == nil && n < len(p) {
		err = syscall.ENOSPC
	}
	return n, err
}

func TestFullDiskLeavesWholeFiles(t *testing.T) {
	x := blocktest.Noise(30000, 1)
	for _, name := range writtenNames {
		t.Run(name, func(t *testing.T) {
			target, _ := plan[complex64](t, name, "auto")
			file, err := os.Create(target.Files[0])
			if err != nil {
				t.Fatal(err)
			}
			w, err := target.begin(&smallDisk{File: file, room: 100_003}, true, func(string) {})
			if err != nil {
				t.Fatal(err)
			}
			if writeErr, closeErr := w.Write(x), w.Close(); !errors.Is(writeErr, syscall.ENOSPC) || !errors.Is(closeErr, syscall.ENOSPC) {
				t.Errorf("errors %v and %v", writeErr, closeErr)
			}
			r := read(t, target.Files[0], "auto")
			if r.is(t, x[:len(r.samples)]); len(r.samples) < 4000 {
				t.Errorf("only %d samples are left", len(r.samples))
			}
		})
	}
}

func TestMetadataOnAFullDiskKeepsWhatFits(t *testing.T) {
	warned := false
	w, _ := newSigMFWriter([]string{""}, cf32, 0, func(string, ...any) { warned = true })
	for i := range int64(5000) {
		w.annotate(Annotation{Start: i, Count: 1})
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "x.sigmf-meta"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := w.overwrite(&smallDisk{File: file, room: reservedBytes}, 5000); !errors.Is(err, syscall.ENOSPC) || !warned {
		t.Errorf("error %v, warned %v", err, warned)
	}
	if m, err := readMetadataFile(file.Name()); err != nil || len(m.Annotations) < 500 {
		t.Errorf("what is left cannot be used: %v", err)
	}
}

func TestRecordingIsReadableWhileItGrows(t *testing.T) {
	x := blocktest.Noise(writeBytes/8, 1)
	for _, name := range []string{"x.sigmf-meta", "x.wav"} {
		write(t, name, "auto", nil, func(w *Writer[complex64]) {
			if err := w.Write(x); err != nil {
				t.Fatal(err)
			}
			read(t, w.Files[0], "auto").is(t, x)
		})
	}
}
