package zmq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// The type codes of GNU Radio's serialised values (PMTs), which are big-endian.
const (
	pmtTrue = iota
	pmtFalse
	pmtSymbol
	pmtInt32
	pmtDouble
	pmtComplex
	pmtNull
	pmtPair
	pmtVector
	pmtDict
	pmtUniformVector
	pmtUint64
	pmtTuple
	pmtInt64
)

const mostNesting = 100

// uniformSizes are the bytes in an element of each kind of uniform vector.
var uniformSizes = []uint64{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16}

// cursor takes bytes apart. After its first error it gives only zeros.
type cursor struct {
	rest []byte
	err  error
}

func (c *cursor) fail(err error) {
	if c.rest = nil; c.err == nil {
		c.err = err
	}
}

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.fail(errors.New("it is cut short"))
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

// number reads a big-endian integer of so many bytes.
func (c *cursor) number(size int) (value uint64) {
	for _, b := range c.take(uint64(size)) {
		value = value<<8 | uint64(b)
	}
	return value
}

// pmt reads one value: a float64 for any number, a string for a symbol, []any for a short tuple, and otherwise nil.
func (c *cursor) pmt(depth int) any {
	if depth > mostNesting {
		c.fail(fmt.Errorf("a value is nested more than %d deep", mostNesting))
	}
	code := c.number(1)
	for code == pmtPair || code == pmtDict { // a list nests to the right, however long it is
		c.pmt(depth + 1)
		if len(c.rest) == 0 || c.rest[0] != pmtPair && c.rest[0] != pmtDict {
			c.pmt(depth + 1)
			return nil
		}
		code = c.number(1)
	}
	switch code {
	case pmtTrue:
		return 1.0
	case pmtFalse, pmtNull:
	case pmtSymbol:
		return string(c.take(c.number(2)))
	case pmtInt32:
		return float64(int32(c.number(4)))
	case pmtInt64:
		return float64(int64(c.number(8)))
	case pmtUint64:
		return float64(c.number(8))
	case pmtDouble:
		return math.Float64frombits(c.number(8))
	case pmtComplex:
		c.take(16)
	case pmtVector, pmtTuple:
		const mostKept = 4
		var entries []any
		for n := c.number(4); n > 0 && c.err == nil; n-- {
			if entry := c.pmt(depth + 1); len(entries) < mostKept && depth == 0 {
				entries = append(entries, entry)
			}
		}
		return entries
	case pmtUniformVector:
		kind, n := c.number(1), c.number(4)
		if c.take(c.number(1)); kind >= uint64(len(uniformSizes)) {
			c.fail(fmt.Errorf("%d is no kind of vector", kind))
		} else {
			c.take(n * uniformSizes[kind])
		}
	default:
		c.fail(fmt.Errorf("%d is no type of value", code))
	}
	return nil
}

func appendSymbol(dst []byte, text string) []byte {
	text = text[:min(len(text), math.MaxUint16)]
	return append(binary.BigEndian.AppendUint16(append(dst, pmtSymbol), uint16(len(text))), text...)
}

func appendDouble(dst []byte, value float64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, pmtDouble), math.Float64bits(value))
}
