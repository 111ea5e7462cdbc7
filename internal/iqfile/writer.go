package iqfile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/flowrun/flowrun/internal/simd"
)

const (
	writeBytes = 1 << 16 // gathered before a write to a regular file
	piece      = 1 << 13 // items converted at a time
)

// file is what a Writer needs of an [os.File].
type file interface {
	io.WriteCloser
	io.WriterAt
	Truncate(size int64) error
}

// Writer writes a recording. However it ends, even on a full disk, Close leaves whole samples under a true header.
type Writer[T Item] struct {
	Target[T]
	warn      func(text string)
	file      file
	regular   bool
	sigMF     *sigMFWriter
	wavLimit  int64
	start     int64 // of the samples in the file
	size      int64 // bytes of whole samples in the file
	index     int64
	pending   []byte
	numbers   []float32
	clipped   tally
	strays    tally
	lostAGap  bool
	firstFail error
}

// Create empties the files and writes their headers. Warn is told what could not be written as it was.
func (t Target[T]) Create(warn func(text string)) (*Writer[T], error) {
	if t.Files[0] == Standard {
		return t.begin(os.Stdout, false, warn)
	}
	out, err := os.OpenFile(t.Files[0], os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, named(t.Name, err)
	}
	regular := isRegular(t.Files[0])
	if !regular && t.Files[0] != os.DevNull && (t.Container == NumPy || t.Container == Archive) {
		warn(t.Name + ": is no regular file, so its header cannot be given the length")
	}
	return t.begin(out, regular, warn)
}

func (t Target[T]) begin(out file, regular bool, warn func(string)) (*Writer[T], error) {
	w := &Writer[T]{Target: t, warn: warn, file: out, regular: regular, wavLimit: sizeUnknown}
	if t.Container == WAV && t.Rate != math.Round(t.Rate) {
		w.warnf("WAV holds only whole rates, so it says %.0f S/s", math.Round(t.Rate))
	}
	var err error
	if t.Container == SigMF || t.Container == Archive {
		w.sigMF, err = newSigMFWriter(t.Files, t.Datatype, t.Rate, w.warnf)
	}
	if header := w.header(-1); err == nil && len(header) > 0 {
		w.start = int64(len(header))
		if _, err = out.Write(header); err != nil {
			err = named(t.Name, err)
		}
	}
	if err != nil {
		_ = w.closeFile() // the first error says more
		return nil, err
	}
	return w, nil
}

func (w *Writer[T]) warnf(format string, args ...any) {
	w.warn(w.Name + ": " + fmt.Sprintf(format, args...))
}

// header is what stands before so many bytes of samples, or before an unknown number if size is negative.
func (w *Writer[T]) header(size int64) []byte {
	switch w.Container {
	case WAV:
		return wavHeader(w.Datatype, uint32(math.Round(w.Rate)), size, w.wavLimit)
	case NumPy:
		return numPyHeader(w.Datatype, max(size, 0)/int64(w.Datatype.sampleBytes()))
	case Archive:
		return archiveEntry(w.Name, dataSuffix, max(size, 0))
	case Text:
		if w.Datatype.Complex && extension(w.Name) == "csv" {
			return []byte("I,Q\n")
		}
	}
	return nil
}

// Samples is the number of items written so far.
func (w *Writer[T]) Samples() int64 { return w.index }

// Clipped is the number of them that were too large for the datatype.
func (w *Writer[T]) Clipped() int64 { return w.clipped.count }

// Capture records what a capture sets or changes. Starts must not decrease. Only SigMF keeps it.
func (w *Writer[T]) Capture(c Capture) {
	if w.sigMF != nil {
		w.sigMF.capture(c)
	} else if c.Gap && !w.lostAGap {
		w.lostAGap = true
		w.warnf("samples are missing before sample %d, which only SigMF can record", c.Start)
	}
}

// Annotate records an annotation. Starts must not decrease. Only SigMF keeps it.
func (w *Writer[T]) Annotate(a Annotation) {
	if w.sigMF != nil {
		w.sigMF.annotate(a)
	}
}

// Write adds items to the recording.
func (w *Writer[T]) Write(items []T) error {
	for part := range slices.Chunk(items, piece) {
		if w.firstFail != nil {
			break
		}
		w.encode(part)
		if w.index += int64(len(part)); len(w.pending) >= writeBytes || !w.regular {
			w.flush()
		}
	}
	return w.firstFail
}

func (w *Writer[T]) encode(items []T) {
	t, parts := w.Datatype, w.Datatype.parts()
	scale, zero := t.fullScale(), 0.0
	if t.Kind == 'u' {
		zero = scale
	}
	var numbers []float32
	switch items := any(items).(type) {
	case []complex64:
		numbers = simd.Floats(items)
	case []float32:
		w.numbers = widen(w.numbers, items, parts)
		numbers = w.numbers
	case []byte: // bits stay 0 and 1
		w.numbers = widen(w.numbers, items, parts)
		numbers, scale, zero = w.numbers, 1, 0
	}
	if w.strays.addNonFinite(numbers, parts, w.index) {
		w.warnf("sample %d is NaN or infinite", w.strays.first)
	}
	if w.Container == Text {
		w.pending = appendText(w.pending, numbers, parts, cmp.Or(map[string]byte{"csv": ',', "tsv": '\t'}[extension(w.Name)], ' '))
		return
	}
	w.pending = t.encode(w.pending, numbers, scale, zero, func(i int) {
		if w.clipped.add(w.index + int64(i/parts)) {
			w.warnf("sample %d is beyond ±1, and was clipped to fit %v", w.clipped.first, t)
		}
	})
}

// widen gives real items as samples of so many parts.
func widen[T float32 | byte](dst []float32, items []T, parts int) []float32 {
	dst = slices.Grow(dst[:0], parts*len(items))[:parts*len(items)]
	clear(dst)
	for i, v := range items {
		dst[i*parts] = float32(v)
	}
	return dst
}

func (w *Writer[T]) flush() {
	if len(w.pending) == 0 {
		return
	}
	n, err := w.file.Write(w.pending)
	if err != nil {
		w.firstFail = named(w.Name, err)
		if w.Container == Text {
			n = bytes.LastIndexByte(w.pending[:n], '\n') + 1
		} else {
			n -= n % w.Datatype.sampleBytes()
		}
	}
	if w.size += int64(n); w.sigMF != nil {
		w.sigMF.hash.Write(w.pending[:n])
	}
	w.pending = w.pending[:0]
}

// Close completes the files, and returns the first error of the whole recording.
func (w *Writer[T]) Close() error {
	w.flush()
	if w.clipped.count > 1 {
		w.warnf("%d of %d samples were clipped", w.clipped.count, w.index)
	}
	if w.strays.count > 1 {
		w.warnf("%d of %d samples are NaN or infinite", w.strays.count, w.index)
	}
	var cutErr, metaErr, headerErr error
	if w.firstFail != nil && w.regular {
		cutErr = w.file.Truncate(w.start + w.size)
	}
	switch {
	case w.Container == SigMF:
		metaErr = w.sigMF.finishPair(w.size / int64(w.Datatype.sampleBytes()))
	case !w.regular:
	case w.Container == Archive:
		w.size, headerErr = w.sigMF.finishArchive(w.file, w.Name, w.size)
	case w.Container == WAV && w.size%2 == 1:
		_, headerErr = w.file.WriteAt([]byte{0}, w.start+w.size)
	}
	if w.regular && w.start > 0 {
		_, err := w.file.WriteAt(w.header(w.size), 0)
		headerErr = cmp.Or(headerErr, err)
	}
	if err := cmp.Or(cutErr, headerErr, w.closeFile()); err != nil {
		return cmp.Or(w.firstFail, named(w.Name, err))
	}
	return cmp.Or(w.firstFail, metaErr)
}

func (w *Writer[T]) closeFile() error {
	if w.Files[0] == Standard {
		return nil
	}
	return w.file.Close()
}
