package iqfile

import (
	"context"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/internal/simd"
)

// readBytes bounds one read of a file that needs converting.
const readBytes = 1 << 18

// ReadOptions say how to read a recording.
type ReadOptions struct {
	// Channel is the one to read. Without it two real channels are I and Q, and otherwise the first is read.
	Channel *int
	Verify  bool // compare the checksum, if there is one
	// Warn is told what is wrong with the samples. If it is nil they are not examined.
	Warn func(text string)
}

// Reader gives a recording's samples. A real channel becomes I.
type Reader struct {
	Recording // complete, even for a pipe

	options ReadOptions
	file    io.Closer
	body    io.Reader
	hash    hash.Hash
	first   int  // the place of I among a frame's numbers
	paired  bool // Q follows it
	raw     []byte
	partial []byte // the start of a frame whose rest has not come
	numbers []float32
	index   int64
	strays  tally
	err     error
}

// CheckChannel returns an error if the recording is known to lack the channel.
func (r *Recording) CheckChannel(channel *int) error {
	if unread := r.Pipe && r.Container != Raw; channel != nil && !unread && (*channel < 0 || *channel >= r.Channels) {
		return fmt.Errorf("%s has no channel %d; it has %d, counted from 0", r.Name, *channel, r.Channels)
	}
	return nil
}

// Open starts reading from the first sample. A read that waits on a pipe ends with ctx.
func (r *Recording) Open(ctx context.Context, options ReadOptions) (*Reader, error) {
	reader := &Reader{Recording: *r, options: options}
	reader.Warnings = nil
	if err := reader.open(ctx); err != nil {
		return nil, named(r.Name, err)
	}
	if !r.Pipe { // its header has been through this before
		reader.Recording = *r
	}
	reader.Warnings = slices.Clone(reader.Warnings)
	if options.Channel != nil && *options.Channel >= reader.Channels {
		reader.Pipe = false
		return nil, errors.Join(reader.CheckChannel(options.Channel), reader.Close())
	}
	reader.paired = reader.Datatype.Complex
	switch {
	case options.Channel != nil:
		reader.first = *options.Channel * reader.Datatype.parts()
	case reader.Channels == 2 && !reader.Datatype.Complex:
		reader.paired = true
	case reader.Channels > 1:
		reader.warn("has %d channels; reading channel 0, as no \"channel\" is set", reader.Channels)
	}
	reader.tell()
	return reader, nil
}

func (r *Reader) open(ctx context.Context) (err error) {
	var source io.Reader
	if r.Pipe {
		pipe := openPipe(ctx, r.path)
		source, r.file = pipe, pipe
	} else {
		file, err := os.Open(r.path)
		if err != nil {
			return err
		}
		source, r.file = io.NewSectionReader(file, r.extent.offset, r.extent.size), file
	}
	if r.sha512 != "" && r.options.Verify {
		r.hash = sha512.New()
		source = io.TeeReader(source, r.hash)
	}
	if r.sections != nil {
		source = &sectionReader{from: source, sections: r.sections}
	}
	if r.body, err = r.readHeader(source); err != nil {
		_ = r.file.Close() // nothing was written
	}
	return err
}

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }

// tell passes on the warnings that have gathered.
func (r *Reader) tell() {
	for _, text := range r.Warnings {
		if r.options.Warn != nil {
			r.options.Warn(text)
		}
	}
	r.Warnings = nil
}

// Read gives at least one sample, or an error, which at the end is io.EOF. It does not wait to fill dst.
func (r *Reader) Read(dst []complex64) (n int, err error) {
	if r.err != nil {
		return 0, r.err
	}
	frame := r.frameBytes()
	direct := r.Datatype.native() && r.paired && frame == 8
	room := Bytes(dst)
	if !direct {
		size := min(len(dst), max(readBytes/frame, 1)) * frame
		r.raw = slices.Grow(r.raw[:0], size)
		room = r.raw[:size]
	}
	filled := copy(room, r.partial)
	for filled < frame && err == nil {
		n, err = r.body.Read(room[filled:])
		filled += n
	}
	n = filled / frame
	r.partial = append(r.partial[:0], room[n*frame:filled]...)
	if !direct {
		r.convert(dst[:n], room[:n*frame])
	}
	if r.options.Warn != nil && r.Datatype.Kind == 'f' {
		if r.strays.addNonFinite(simd.Floats(dst[:n]), 2, r.index) {
			r.warn("sample %d is NaN or infinite", r.strays.first)
			r.tell()
		}
	}
	r.index += int64(n)
	if err != nil {
		r.finish(err)
	}
	if n == 0 {
		return 0, r.err
	}
	return n, nil
}

func (r *Reader) convert(dst []complex64, src []byte) {
	stride := r.Channels * r.Datatype.parts()
	if stride == 2 && r.paired {
		r.Datatype.decode(simd.Floats(dst), src)
		return
	}
	r.numbers = slices.Grow(r.numbers[:0], len(dst)*stride)[:len(dst)*stride]
	r.Datatype.decode(r.numbers, src)
	for i := range dst {
		if at := i*stride + r.first; r.paired {
			dst[i] = complex(r.numbers[at], r.numbers[at+1])
		} else {
			dst[i] = complex(r.numbers[at], 0)
		}
	}
}

func (r *Reader) finish(err error) {
	if r.err = err; !errors.Is(err, io.EOF) {
		r.err = named(r.Name, err)
		return
	}
	if r.Pipe && len(r.partial) > 0 {
		r.warn("%d spare bytes after %d samples do not make a whole %v sample, and are left out", len(r.partial), r.index, r.Datatype)
	}
	if !r.Pipe { // the header's reader has repeated what Describe found
		r.Warnings = nil
	}
	if r.index < r.Samples {
		r.warn("ends after %d samples, not the %d that it should hold", r.index, r.Samples)
	}
	if r.strays.count > 1 {
		r.warn("%d of %d samples are NaN or infinite", r.strays.count, r.index)
	}
	if r.hash != nil && !r.Verified() {
		r.warn("fails its SHA-512 checksum, so bytes 0 to %d are not all as they were recorded", r.extent.size)
	}
	r.tell()
}

// Verified reports whether all the samples have been read and match a checksum.
func (r *Reader) Verified() bool {
	return r.hash != nil && strings.EqualFold(hex.EncodeToString(r.hash.Sum(nil)), r.sha512)
}

// sectionReader gives the sections of a stream, and reads all the rest too, for the checksum.
type sectionReader struct {
	from     io.Reader
	sections []extent
	at       int64
}

func (s *sectionReader) Read(p []byte) (int, error) {
	for len(s.sections) > 0 && s.at >= s.sections[0].offset+s.sections[0].size {
		s.sections = s.sections[1:]
	}
	next := extent{offset: math.MaxInt64}
	if len(s.sections) > 0 {
		next = s.sections[0]
	}
	if s.at < next.offset {
		skipped, err := io.CopyN(io.Discard, s.from, next.offset-s.at)
		if s.at += skipped; err != nil {
			return 0, err
		}
	}
	n, err := s.from.Read(p[:min(int64(len(p)), next.offset+next.size-s.at)])
	s.at += int64(n)
	return n, err
}

// tally counts the samples that have some fault.
type tally struct{ count, first, last int64 }

// add counts a sample once, and reports whether it is the first.
func (t *tally) add(index int64) bool {
	if t.count > 0 && index == t.last {
		return false
	}
	if t.count++; t.count == 1 {
		t.first = index
	}
	t.last = index
	return t.count == 1
}

// addNonFinite examines samples of so many parts, from the given index, and reports whether it met the first fault.
func (t *tally) addNonFinite(numbers []float32, parts int, index int64) (first bool) {
	if len(numbers)%2 == 0 {
		if energy := float64(simd.Energy(simd.Complexes(numbers))); energy < math.Inf(1) {
			return false
		}
	}
	for i, v := range numbers {
		if math.Float32bits(v)&0x7f800000 == 0x7f800000 {
			first = t.add(index+int64(i/parts)) || first
		}
	}
	return first
}
