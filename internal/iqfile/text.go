package iqfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/internal/charset"
)

// textHead is how much of a text decides its layout.
const textHead = 1 << 16

// textReader gives the numbers of a text as float32. Reads must have room for a sample.
type textReader struct {
	textLayout
	scanner fieldScanner
	real    bool
}

func peekText(file io.Reader) (text *bufio.Reader, head []byte, err error) {
	text = bufio.NewReaderSize(charset.NewReader(file), textHead)
	if head, err = text.Peek(textHead); err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	if bytes.ContainsFunc(head, func(c rune) bool { return c < ' ' && !strings.ContainsRune("\t\n\r\f\x1a", c) }) {
		return nil, nil, fmt.Errorf("is not text, and %w", errNeedsFormat)
	}
	return text, head, nil
}

func looksLikeText(file *io.SectionReader) bool {
	_, head, err := peekText(io.NewSectionReader(file, 0, file.Size()))
	if err != nil || !bytes.ContainsAny(head, "0123456789") {
		return false
	}
	_, err = findLayout(head, len(head) < textHead)
	return !errors.Is(err, errNoNumbers)
}

func (r *Recording) readTextHeader(file io.Reader) (io.Reader, error) {
	text, head, err := peekText(file)
	if err != nil {
		return nil, err
	}
	layout, err := findLayout(head, len(head) < textHead)
	if err != nil {
		return nil, err
	}
	t := &textReader{textLayout: layout, scanner: fieldScanner{from: text, separator: layout.separator}}
	t.real = !t.row && !t.complex && t.q < 0
	r.Datatype = Datatype{Complex: !t.real, Kind: 'f', Bits: 32}
	if t.real {
		r.warn("has one column of real numbers, which is read as I")
	}
	if t.doubtful > 0 {
		r.warn("line %d has numbers among its text, and is taken for a title", t.doubtful)
	}
	if r.forced != nil {
		r.warn("is text, so the format %v does not apply", *r.forced)
	}
	return t, nil
}

func (t *textReader) Read(p []byte) (n int, err error) {
	size, next := 8, t.nextLine
	if t.real {
		size = 4
	}
	if t.row {
		next = t.nextInRow
	}
	for ; n+size <= len(p); n += size {
		sample, err := next()
		if err != nil {
			return n, err
		}
		binary.LittleEndian.PutUint32(p[n:], math.Float32bits(real(sample)))
		if !t.real {
			binary.LittleEndian.PutUint32(p[n+4:], math.Float32bits(imag(sample)))
		}
	}
	return n, nil
}

// nextField passes over the title and header.
func (t *textReader) nextField() (field string, last bool, err error) {
	for {
		if field, last, err = t.scanner.next(); err != nil || t.scanner.line >= t.firstLine {
			return field, last, err
		}
	}
}

func (t *textReader) number(field string) (complex64, error) {
	value, isComplex, ok := parseNumber(field)
	line, column := t.scanner.line, t.scanner.column+1
	switch {
	case !ok || isComplex && !t.complex:
		return 0, lineError(line, "%.40q in column %d is not a number like those before it", field, column)
	case t.comma && strings.Contains(field, "."), !t.comma && strings.Contains(field, ","):
		return 0, lineError(line, "%.40q in column %d has another decimal mark than the other numbers", field, column)
	}
	return value, nil
}

func (t *textReader) nextLine() (sample complex64, err error) {
	wanted := 1
	if t.q >= 0 {
		wanted = 2
	}
	for found, blank := 0, true; ; {
		field, last, err := t.nextField()
		if err != nil {
			return 0, err
		}
		switch column := t.scanner.column; {
		case field == "":
		case column >= t.width:
			return 0, lineError(t.scanner.line, "has more than the %d columns of the first row", t.width)
		case column == t.i || column == t.q:
			value, err := t.number(field)
			switch found++; {
			case err != nil:
				return 0, err
			case t.q < 0:
				sample = value
			case column == t.i:
				sample = complex(real(value), imag(sample))
			default:
				sample = complex(real(sample), real(value))
			}
		}
		if blank = blank && field == ""; last && !blank {
			if found < wanted {
				return 0, lineError(t.scanner.line, "a number is missing")
			}
			return sample, nil
		}
	}
}

func (t *textReader) nextInRow() (complex64, error) {
	first, err := t.nextNumberInRow()
	if err != nil || t.complex {
		return first, err
	}
	second, err := t.nextNumberInRow()
	if errors.Is(err, io.EOF) {
		err = lineError(t.firstLine, "the row of interleaved I and Q has an odd count of numbers")
	}
	return complex(real(first), real(second)), err
}

func (t *textReader) nextNumberInRow() (complex64, error) {
	for hole := -1; ; {
		field, _, err := t.nextField()
		switch {
		case err != nil:
			return 0, err
		case field == "" && hole < 0:
			hole = t.scanner.column
		case field == "":
		case t.scanner.line > t.firstLine:
			return 0, lineError(t.scanner.line, "a second row follows the row of samples; write one row, or one sample on each line")
		case hole > 0:
			return 0, lineError(t.scanner.line, "column %d is empty", hole+1)
		default:
			return t.number(field)
		}
	}
}

// appendText writes a sample on each line, in the fewest digits that give the same float32.
func appendText(dst []byte, numbers []float32, parts int, separator byte) []byte {
	for i, v := range numbers {
		if dst = strconv.AppendFloat(dst, float64(v), 'g', -1, 32); i%parts == parts-1 {
			dst = append(dst, '\n')
		} else {
			dst = append(dst, separator)
		}
	}
	return dst
}
