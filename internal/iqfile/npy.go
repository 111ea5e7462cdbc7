package iqfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic           = "\x93NUMPY"
	mostNumPyHeader    = 1 << 16
	writtenNumPyHeader = 128
)

var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*(\[[^\]]*\]|['"][^'"]*['"])`)
	npyType    = regexp.MustCompile(`['"]([<>|=])([a-zA-Z])(\d*)[^'"]*['"]\s*(,\s*\()?`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*True`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	digits     = regexp.MustCompile(`\d+`)
)

func (r *Recording) readNumPyHeader(file io.Reader) (io.Reader, error) {
	header, offset, err := readNumPyDictionary(file)
	if err != nil {
		return nil, err
	}
	descr, shape := npyDescr.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || shape == nil {
		return nil, fmt.Errorf("its NumPy header gives no type or no shape: %.100q", header)
	}
	t, err := numPyDatatype(descr[1])
	if err != nil {
		return nil, err
	}
	samples, channels, planar, err := numPyLayout(shape[1], npyFortran.MatchString(header))
	if err != nil {
		return nil, err
	}
	size := samples * channels * int64(t.sampleBytes())
	r.setDatatype(t, int(channels))
	section, seekable := file.(*io.SectionReader)
	if seekable {
		switch held := section.Size() - offset; {
		case held < size:
			r.warn("the header promises %d bytes of samples from byte %d, but the file holds only %d", size, offset, held)
			size = held
		case held > size:
			r.warn("%d spare bytes from byte %d on follow the array, and are left out", held-size, offset+size)
		}
	}
	r.count(size, offset+size)
	switch {
	case !planar:
		return io.LimitReader(file, size), nil
	case !seekable || r.Samples != samples || r.Datatype != t:
		return nil, errors.New("holds one channel after the other, so it can be read only whole, from a file, and as its own type")
	}
	return &planarReader{from: io.NewSectionReader(section, offset, size), width: t.sampleBytes(), channels: r.Channels, samples: samples}, nil
}

func readNumPyDictionary(file io.Reader) (header string, offset int64, err error) {
	start := make([]byte, 12)
	if _, err = io.ReadFull(file, start); err == nil && string(start[:6]) == npyMagic {
		length, read := int64(binary.LittleEndian.Uint32(start[8:])), ""
		if start[6] == 1 { // the first version has a shorter length
			length, read = max(int64(binary.LittleEndian.Uint16(start[8:]))-2, 0), string(start[10:])
		}
		if length > mostNumPyHeader {
			return "", 0, fmt.Errorf("its NumPy header is longer than the limit of %d bytes", mostNumPyHeader)
		}
		text := make([]byte, length)
		if _, err = io.ReadFull(file, text); err == nil {
			return read + string(text), 12 + length, nil
		}
	}
	if err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New(`has no whole NumPy header; if it is raw IQ, set "format" to its datatype`)
	}
	return "", 0, err
}

// numPyDatatype reads a plain type, or a record of two like fields, which are I and Q.
func numPyDatatype(descr string) (Datatype, error) {
	fields := npyType.FindAllStringSubmatch(descr, 3)
	if len(fields) == 1 && fields[0][4] == "" || len(fields) == 2 && fields[0][4] == "" && slices.Equal(fields[0][1:], fields[1][1:]) {
		size, _ := strconv.Atoi(fields[0][3]) // without one the type is not valid
		t := Datatype{Complex: len(fields) == 2, Kind: fields[0][2][0], Bits: 8 * min(size, 64)}
		if t.Kind == 'c' && !t.Complex {
			t = Datatype{Complex: true, Kind: 'f', Bits: t.Bits / 2}
		}
		if t.BigEndian = fields[0][1] == ">" && t.Bits > 8; strings.IndexByte("fiu", t.Kind) >= 0 && t.valid() {
			return t, nil
		}
	}
	return Datatype{}, fmt.Errorf("the NumPy type %.60s is not supported; save complex, float, or integers of up to 32 bits", descr)
}

// numPyLayout takes the longer axis of a matrix for time.
func numPyLayout(shape string, fortran bool) (samples, channels int64, planar bool, err error) {
	var axes []int64
	for _, text := range digits.FindAllString(shape, -1) {
		length, _ := strconv.ParseInt(text, 10, 64) // the largest value, if out of range
		axes = append(axes, length)
	}
	if slices.Contains(axes, 0) {
		return 0, 1, false, nil
	}
	if !slices.Equal(axes, []int64{1, 2}) {
		axes = slices.DeleteFunc(axes, func(n int64) bool { return n == 1 })
	}
	dimensions := len(axes)
	axes = append(axes, 1, 1)
	samples, channels, planar = axes[0], axes[1], fortran
	if channels > max(samples, 2) {
		samples, channels, planar = channels, samples, !planar
	}
	if dimensions > 2 || channels > mostChannels || samples > math.MaxInt64/(16*mostChannels) {
		return 0, 0, false, fmt.Errorf("the shape (%.60s) is not that of a signal of up to %d channels", shape, mostChannels)
	}
	return samples, channels, planar && channels > 1 && samples > 1, nil
}

// planarReader interleaves channels that lie one after the other. Reads must have room for a frame.
type planarReader struct {
	from            io.ReaderAt
	width, channels int
	samples, next   int64
	plane           []byte
}

func (r *planarReader) Read(p []byte) (int, error) {
	n := int(min(int64(len(p)/(r.width*r.channels)), r.samples-r.next))
	if n == 0 {
		return 0, io.EOF
	}
	r.plane = slices.Grow(r.plane[:0], n*r.width)[:n*r.width]
	for channel := range r.channels {
		if got, err := r.from.ReadAt(r.plane, (int64(channel)*r.samples+r.next)*int64(r.width)); got < len(r.plane) {
			return 0, err
		}
		for i := range n {
			copy(p[(i*r.channels+channel)*r.width:], r.plane[i*r.width:][:r.width])
		}
	}
	r.next += int64(n)
	return n * r.width * r.channels, nil
}

// numPyHeader is as long for any number of samples. Complex integers become two columns.
func numPyHeader(t Datatype, samples int64) []byte {
	order, kind, size, columns := '<', t.Kind, t.Bits/8, ""
	if t.BigEndian {
		order = '>'
	} else if size == 1 {
		order = '|'
	}
	if t.Complex && kind == 'f' {
		kind, size = 'c', 2*size
	} else if t.Complex {
		columns = " 2"
	}
	dictionary := fmt.Sprintf("{'descr': '%c%c%d', 'fortran_order': False, 'shape': (%d,%s), }", order, kind, size, samples, columns)
	header := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), writtenNumPyHeader-10)
	return fmt.Appendf(header, "%-*s\n", writtenNumPyHeader-11, dictionary)
}
