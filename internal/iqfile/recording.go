// Package iqfile reads and writes recordings: SigMF, raw IQ, WAV, NumPy and text.
// Samples stream through at level memory. Errors and warnings name the file.
package iqfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Container is the kind of file that holds the samples.
type Container string

// The containers.
const (
	Raw     Container = "raw"
	SigMF   Container = "SigMF"
	Archive Container = "SigMF archive"
	WAV     Container = "WAV"
	NumPy   Container = "NumPy"
	Text    Container = "text"
)

// Standard is the path of standard input and output.
const Standard = "-"

// mostChannels is SigMF's own limit.
const mostChannels = 1000

// Recording is what is known of a file before its samples are read.
type Recording struct {
	Name        string   // of the file with the samples, for messages
	Files       []string // all that belong to it
	Container   Container
	Datatype    Datatype
	Channels    int
	Rate        float64 // 0 if unknown
	Samples     int64   // per channel; −1 if unknown
	Captures    []Capture
	Annotations []Annotation
	Warnings    []string
	Pipe        bool // it can be read only once, and its header has not been read

	path     string
	forced   *Datatype // given by the user, in place of the header's
	extent   extent    // of the dataset within the file
	sections []extent  // of the samples within a SigMF dataset
	sha512   string
}

// Capture says where a run of samples came from.
type Capture struct {
	Start     int64
	Gap       bool  // samples are missing before Start
	Lost      int64 // how many, or 0 if that is unknown
	Frequency *float64
	Time      time.Time // zero if unknown
}

// Annotation describes Count samples from Start.
type Annotation struct {
	Start, Count   int64
	Label, Comment string
}

type extent struct{ offset, size int64 }

// Format is the user's word on how a file is written: a container, a datatype or neither.
type Format struct {
	container Container
	datatype  *Datatype
}

var containerNames = map[string]Container{
	"wav": WAV, "wave": WAV, "rf64": WAV, "npy": NumPy, "text": Text, "txt": Text, "csv": Text, "tsv": Text,
}

// ParseFormat reads "auto", a datatype or the name of a container.
func ParseFormat(name string) (Format, error) {
	if name == "" || strings.EqualFold(name, "auto") {
		return Format{}, nil
	}
	if format := namedFormat(name); format != (Format{}) {
		return format, nil
	}
	return Format{}, fmt.Errorf("%q is not auto, wav, npy, text or a datatype such as cf32_le, ci16_le, ci8 or cu8", name)
}

func namedFormat(name string) Format {
	if t, ok := parseDatatype(name); ok {
		return Format{datatype: &t}
	}
	return Format{container: containerNames[strings.ToLower(name)]}
}

func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// Describe finds out what a file holds. It reads nothing from a pipe.
// Member names the recording in an archive that holds several.
func Describe(path string, format Format, member string) (*Recording, error) {
	r := &Recording{Name: path, Files: []string{path}, Channels: 1, Samples: -1, path: path, forced: format.datatype}
	var err error
	if meta, data, ok := findSigMF(path, format); ok {
		err = r.describePair(meta, data)
	} else {
		err = r.describeFile(format, member)
	}
	if err == nil && member != "" && r.Container != Archive {
		err = fmt.Errorf("is not a SigMF archive, so it has no recording %q", member)
	}
	if err != nil {
		return nil, named(r.Name, err)
	}
	return r, nil
}

// named starts an error with the file's name, once.
func named(name string, err error) error {
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) && pathError == err { //nolint:errorlint // only a bare one repeats the name
		err = pathError.Err
	}
	if placed := (*placedError)(nil); errors.As(err, &placed) {
		return fmt.Errorf("%s:%w", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// placedError is a fault at a line, or line:column, of a text.
type placedError struct{ place, cause string }

func (e *placedError) Error() string { return e.place + ": " + e.cause }

func (r *Recording) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, r.Name+": "+fmt.Sprintf(format, args...))
}

var errNeedsFormat = errors.New(`its type of sample cannot be told; set "format" to a datatype such as cf32_le, ci16_le or cu8`)

func (r *Recording) describeFile(format Format, member string) error {
	if r.path == Standard {
		r.Name = "standard input"
		return r.describePipe(format)
	}
	info, err := os.Stat(r.path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("is a folder, not a recording")
	case !info.Mode().IsRegular():
		return r.describePipe(format)
	}
	file, err := os.Open(r.path)
	if err != nil {
		return err
	}
	defer file.Close()
	r.extent.size = info.Size()
	whole := func() *io.SectionReader { return io.NewSectionReader(file, 0, info.Size()) }
	if r.Container, err = r.identify(whole(), format); err != nil {
		return err
	}
	switch r.Container {
	case Archive:
		return r.describeArchive(whole(), member)
	case Raw:
		r.count(info.Size(), info.Size())
		return nil
	}
	body, err := r.readHeader(whole())
	if wav, ok := body.(*wavReader); ok && err == nil {
		err = wav.measure()
	}
	return err
}

func (r *Recording) describePipe(format Format) error {
	r.Pipe = true
	if r.Container = cmp.Or(format.container, namedFormat(extension(r.path)).container); r.Container != "" {
		return nil
	}
	r.Container = Raw
	if !r.describeRaw() {
		return fmt.Errorf("%w, or to wav, npy or text", errNeedsFormat)
	}
	return nil
}

// identify goes by the content where that is unmistakable, then by the format given, then by the name.
func (r *Recording) identify(file *io.SectionReader, format Format) (Container, error) {
	head := make([]byte, 512)
	if _, err := file.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	has := func(at int, mark string) bool { return bytes.HasPrefix(head[at:], []byte(mark)) }
	ext := extension(r.path)
	byName := namedFormat(ext)
	switch {
	case has(8, "WAVE") && (has(0, "RIFF") || has(0, "RF64") || has(0, "BW64") || has(0, "RIFX")):
		return WAV, nil
	case has(0, npyMagic):
		return NumPy, nil
	case has(257, "ustar\x00") || has(257, "ustar "):
		return Archive, nil
	case format.container != "":
		return format.container, nil
	case byName.container == Text && (format.datatype == nil || looksLikeText(file)):
		return Text, nil
	case r.describeRaw():
		return Raw, nil
	case byName.container != "":
		return byName.container, nil
	case has(0, "\x1f\x8b\x08") || has(0, "PK\x03\x04") || has(0, "\xfd7zXZ") || has(0, "\x28\xb5\x2f\xfd") || has(0, "7z\xbc\xaf"):
		return "", errors.New("is compressed; unpack it first")
	case ext == "sigmf":
		return Archive, nil
	case ext == "sigmf-collection":
		return "", errors.New("is a collection; name one of its recordings")
	case looksLikeText(file):
		return Text, nil
	}
	return "", errNeedsFormat
}

// readHeader fills in what the file's own header says, and returns the bytes of its samples.
func (r *Recording) readHeader(file io.Reader) (io.Reader, error) {
	switch r.Container {
	case WAV:
		return r.readWAVHeader(file)
	case NumPy:
		return r.readNumPyHeader(file)
	case Text:
		return r.readTextHeader(file)
	}
	return file, nil
}

// setDatatype takes the header's datatype, unless the user gave another.
func (r *Recording) setDatatype(t Datatype, channels int) {
	r.Datatype, r.Channels = t, channels
	if r.forced == nil || *r.forced == t {
		return
	}
	r.Datatype, r.Channels = *r.forced, max(channels*t.parts()/r.forced.parts(), 1)
	asPairs := t
	asPairs.Complex = true
	if channels%2 == 1 || asPairs != *r.forced {
		r.warn("read as %v, as \"format\" says, though the file says %v", *r.forced, t)
	}
}

// frameBytes is the size of one sample of every channel.
func (r *Recording) frameBytes() int { return r.Channels * r.Datatype.sampleBytes() }

// count sets the length from the number of bytes of samples, which end at the given offset.
func (r *Recording) count(size, end int64) {
	r.Samples = size / int64(r.frameBytes())
	if spare := size % int64(r.frameBytes()); spare > 0 {
		r.warn("%d spare bytes from byte %d on do not make a whole %v sample, and are left out", spare, end-spare, r.Datatype)
	}
}
