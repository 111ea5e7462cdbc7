package iqfile

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"
)

const (
	wavPCM        = 1
	wavFloat      = 3
	wavExtensible = 0xfffe

	sizeUnknown = math.MaxUint32 // in a stream, and in RF64, where the ds64 chunk has the size
)

// wavReader gives the contents of all the data chunks.
type wavReader struct {
	*Recording
	file    io.Reader
	from    *bufio.Reader
	order   binary.ByteOrder
	at      int64 // in the file
	size    int64 // of the file, or MaxInt64 for a pipe
	size64  int64 // of the data, from the ds64 chunk
	left    int64 // of the current data chunk
	open    bool  // that chunk runs to the end of the file
	odd     bool  // the last chunk is followed by padding
	hasData bool
}

func (r *Recording) readWAVHeader(file io.Reader) (io.Reader, error) {
	w := &wavReader{Recording: r, file: file, from: bufio.NewReader(file), order: binary.LittleEndian, size: math.MaxInt64}
	if section, ok := file.(*io.SectionReader); ok {
		w.size = section.Size()
	}
	head, err := w.from.Peek(12)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(head) < 12 || string(head[8:]) != "WAVE" {
		return nil, errors.New(`has no WAV header; if it is raw IQ, set "format" to its datatype`)
	}
	if string(head[:4]) == "RIFX" {
		w.order = binary.BigEndian
	}
	r.Datatype = Datatype{}
	if err = w.skip(12); err == nil {
		err = w.nextData()
	}
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("has no data chunk in its %d bytes", w.at)
	}
	return w, err
}

func (w *wavReader) skip(n int64) error {
	if n > w.size-w.at {
		w.at = w.size
		return io.EOF
	}
	if seeker, ok := w.file.(io.Seeker); ok && n > int64(w.from.Buffered()) {
		w.at += n
		w.from.Reset(w.file)
		_, err := seeker.Seek(w.at, io.SeekStart)
		return err
	}
	skipped, err := w.from.Discard(int(n))
	w.at += int64(skipped)
	return err
}

func isChunkName(name []byte) bool {
	for _, c := range name {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return true
}

// nextData moves on to the contents of the next data chunk.
func (w *wavReader) nextData() error {
	for {
		if pad, _ := w.from.Peek(1); w.odd && len(pad) == 1 && (pad[0] < 'A' || pad[0] > 'z') { // some writers leave it out
			_ = w.skip(1) // it is in the buffer
		}
		head, err := w.from.Peek(8)
		if len(head) == 0 || err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if len(head) < 8 || !isChunkName(head[:4]) {
			w.warn("what follows byte %d is not a WAV chunk, and is left out", w.at)
			return io.EOF
		}
		name, size := string(head[:4]), int64(w.order.Uint32(head[4:]))
		_ = w.skip(8) // it is in the buffer
		if name == "data" {
			return w.beginData(size)
		}
		if !w.hasData {
			body, _ := w.from.Peek(int(min(size, 40))) // a short chunk fails below
			if err := w.readChunk(name, body); err != nil {
				return err
			}
		}
		w.odd = size%2 == 1
		start := w.at - 8
		if err := w.skip(size); err != nil {
			if errors.Is(err, io.EOF) {
				w.warn("the chunk %q at byte %d runs past the end of the file, and is left out", name, start)
			}
			return err
		}
	}
}

func (w *wavReader) beginData(size int64) error {
	if w.Datatype.Bits == 0 {
		return fmt.Errorf("has no fmt chunk before its data at byte %d", w.at)
	}
	rest := w.size - w.at
	switch {
	case size == sizeUnknown && w.size64 > 0:
		size = w.size64
	case size == sizeUnknown:
		w.open = true
	case w.hasData:
	case w.Pipe && size >= 0x7fff0000: // what writers to a pipe put for "unknown"
		w.open = true
	case size == 0:
		next, _ := w.from.Peek(8) // an error comes again with the next read
		if w.open = len(next) > 0 && (len(next) < 8 || !isChunkName(next[:4]) || int64(w.order.Uint32(next[4:])) > rest); w.open {
			w.warn("its header was never finished; reading to the end of the file")
		}
	case !w.Pipe && rest > sizeUnknown && !w.chunkAt(w.at+size+size%2):
		w.open = true
		w.warn("is too long for its header to count; reading to the end of the file")
	}
	if !w.open && size > rest {
		w.warn("the header promises %d bytes of samples from byte %d, but the file holds only %d", size, w.at, rest)
		w.open = true
	}
	if w.left, w.odd, w.hasData = size, size%2 == 1, true; w.open {
		w.left = rest
	}
	return nil
}

func (w *wavReader) chunkAt(offset int64) bool {
	name := make([]byte, 4)
	_, err := w.file.(io.ReaderAt).ReadAt(name, offset)
	return err == nil && (string(name) == "kiwi" || string(name) == "data")
}

func (w *wavReader) readChunk(name string, body []byte) error {
	switch {
	case name == "fmt ":
		return w.readFormat(body)
	case name == "ds64" && len(body) >= 16:
		w.size64 = int64(w.order.Uint64(body[8:]))
	case name == "auxi" && len(body) >= 36:
		// Start and stop, each as year, month, weekday, day, hour, minute, second and millisecond; then the frequency.
		field := func(i int) int { return int(w.order.Uint16(body[2*i:])) }
		if field(0) < 1970 || field(0) > 2200 || field(1) > 12 { // some programs put XML here
			return nil
		}
		c := Capture{Time: time.Date(field(0), time.Month(field(1)), field(3), field(4), field(5), field(6), field(7)*1e6, time.UTC)}
		if hertz := float64(w.order.Uint32(body[32:])); hertz > 0 {
			c.Frequency = &hertz
		}
		w.Captures = []Capture{c}
	}
	return nil
}

func (w *wavReader) readFormat(body []byte) error {
	if len(body) < 16 {
		return fmt.Errorf("the fmt chunk at byte %d is cut short", w.at-8)
	}
	coding, channels := w.order.Uint16(body), int(w.order.Uint16(body[2:]))
	if coding == wavExtensible && len(body) >= 26 {
		coding = w.order.Uint16(body[24:])
	}
	if channels < 1 || channels > mostChannels {
		return fmt.Errorf("has %d channels, not 1 to %d", channels, mostChannels)
	}
	// Numbers are aligned to the top of their space, so that is all that counts.
	t := Datatype{Kind: 'i', Bits: max(int(w.order.Uint16(body[12:]))/channels, (int(w.order.Uint16(body[14:]))+7)/8) * 8}
	t.BigEndian = w.order == binary.BigEndian && t.Bits > 8
	switch {
	case coding == wavFloat:
		t.Kind = 'f'
	case coding != wavPCM:
		return fmt.Errorf("is compressed (WAV coding %#x); only PCM and float are read", coding)
	case t.Bits == 8:
		t.Kind = 'u'
	}
	if !t.valid() {
		return fmt.Errorf("has samples of %d bits, which are not supported", t.Bits)
	}
	if t.Complex = channels%2 == 0; t.Complex {
		channels /= 2
	}
	w.Rate = float64(w.order.Uint32(body[4:]))
	w.setDatatype(t, channels)
	return nil
}

// advance reports io.EOF unless there are more bytes of samples.
func (w *wavReader) advance() error {
	for w.left == 0 {
		if w.open {
			return io.EOF
		}
		if err := w.nextData(); err != nil {
			return err
		}
	}
	return nil
}

func (w *wavReader) Read(p []byte) (int, error) {
	if err := w.advance(); err != nil {
		return 0, err
	}
	n, err := w.from.Read(p[:min(int64(len(p)), w.left)])
	w.at, w.left = w.at+int64(n), w.left-int64(n)
	if errors.Is(err, io.EOF) && !w.open {
		w.warn("ends at byte %d, %d bytes short of what its header promises", w.at, w.left)
	}
	return n, err
}

// measure passes over the samples to count them.
func (w *wavReader) measure() error {
	var total, end int64
	for {
		if err := w.advance(); errors.Is(err, io.EOF) {
			w.count(total, end)
			return nil
		} else if err = cmp.Or(err, w.skip(w.left)); err != nil {
			return err
		}
		total, end, w.left = total+w.left, w.at, 0
	}
}

// wavHeader is as long for any size of data: a JUNK chunk keeps the room
// for RF64's sizes, which take over beyond limit. A negative size is unknown.
func wavHeader(t Datatype, rate uint32, size, limit int64) []byte {
	const headerBytes = 12 + 36 + 26 + 8
	le := binary.LittleEndian
	kind, spare, sizes := "RIFF", "JUNK", make([]byte, 28)
	total := headerBytes - 8 + size + size%2
	if size >= 0 && total >= limit {
		kind, spare = "RF64", "ds64"
		le.PutUint64(sizes, uint64(total))
		le.PutUint64(sizes[8:], uint64(size))
		le.PutUint64(sizes[16:], uint64(size)/uint64(t.sampleBytes()))
	}
	if size < 0 || total >= limit {
		total, size = sizeUnknown, sizeUnknown
	}
	coding := uint16(wavPCM)
	if t.Kind == 'f' {
		coding = wavFloat
	}
	var header []byte
	for _, field := range []any{
		[]byte(kind), uint32(total), []byte("WAVE"), []byte(spare), uint32(len(sizes)), sizes,
		[]byte("fmt "), uint32(18), coding, uint16(t.parts()), rate, rate * uint32(t.sampleBytes()), uint16(t.sampleBytes()), uint16(t.Bits), uint16(0),
		[]byte("data"), uint32(size),
	} {
		header, _ = binary.Append(header, le, field) // all have a fixed size
	}
	return header
}
