package iqfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// Datatype is the binary form of a sample.
type Datatype struct {
	Complex   bool
	Kind      byte // 'f' float, 'i' signed or 'u' unsigned
	Bits      int  // of one number
	BigEndian bool
}

var (
	cf32 = Datatype{Complex: true, Kind: 'f', Bits: 32}

	datatypeName = regexp.MustCompile(`^([cr]?)([fisu])(8|16|24|32|64)(_?[lb]e)?$`)
	otherNames   = map[string]string{
		"cfile": "cf32", "complex": "cf32", "complex64": "cf32", "complex128": "cf64",
		"fc32": "cf32", "fc64": "cf64", "sc8": "ci8", "sc16": "ci16", "sc32": "ci32",
	}
	littleEndianHost = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
)

// parseDatatype reads a SigMF datatype, or another tool's name for one. Byte order is little-endian unless stated.
func parseDatatype(name string) (Datatype, bool) {
	name = strings.ToLower(strings.TrimSpace(name))
	if usual, ok := otherNames[name]; ok {
		name = usual
	}
	parts := datatypeName.FindStringSubmatch(name)
	if parts == nil {
		return Datatype{}, false
	}
	t := Datatype{Complex: parts[1] == "c", Kind: strings.Replace(parts[2], "s", "i", 1)[0]}
	t.Bits, _ = strconv.Atoi(parts[3]) // the pattern allows only numbers
	t.BigEndian = t.Bits > 8 && strings.HasSuffix(parts[4], "be")
	return t, t.valid()
}

func (t Datatype) valid() bool {
	if t.Kind == 'f' {
		return slices.Contains([]int{16, 32, 64}, t.Bits)
	}
	return slices.Contains([]int{8, 16, 24, 32}, t.Bits)
}

// String is the name in SigMF's notation.
func (t Datatype) String() string {
	name := fmt.Sprintf("r%c%d", t.Kind, t.Bits)
	if t.Complex {
		name = "c" + name[1:]
	}
	switch {
	case t.Bits == 8:
		return name
	case t.BigEndian:
		return name + "_be"
	}
	return name + "_le"
}

// parts is the count of numbers in a sample.
func (t Datatype) parts() int {
	if t.Complex {
		return 2
	}
	return 1
}

func (t Datatype) sampleBytes() int { return t.parts() * t.Bits / 8 }

// native reports whether the numbers are float32 as they lie in memory.
func (t Datatype) native() bool {
	return t.Kind == 'f' && t.Bits == 32 && t.BigEndian != littleEndianHost
}

// fullScale is the integer that stands for 1.
func (t Datatype) fullScale() float64 { return float64(int64(1) << (t.Bits - 1)) }

// Largest is the highest value that the type holds after scaling; the lowest is −1. For floats it is infinite.
func (t Datatype) Largest() float32 {
	if t.Kind == 'f' {
		return float32(math.Inf(1))
	}
	return float32(1 - 1/t.fullScale())
}

// Bytes is the memory of x. On every supported machine that is little-endian.
func Bytes[T complex64 | float32 | byte](x []T) []byte {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(item)))
}

func (t Datatype) swapOrder(data []byte) {
	if t.BigEndian {
		for number := range slices.Chunk(data, t.Bits/8) {
			slices.Reverse(number)
		}
	}
}

// decode fills dst from src, which it may spoil. Integers scale to ±1.
func (t Datatype) decode(dst []float32, src []byte) {
	t.swapOrder(src)
	le := binary.LittleEndian
	var sign uint32 // offset binary is two's complement with the top bit turned
	if t.Kind == 'u' {
		sign = 1 << 31
	}
	scaled := func(topAligned uint32) float32 { return float32(int32(topAligned^sign)) * 0x1p-31 }
	switch {
	case t.Kind == 'f' && t.Bits == 16:
		for i := range dst {
			dst[i] = fromHalf(le.Uint16(src[2*i:]))
		}
	case t.Kind == 'f' && t.Bits == 32:
		for i := range dst {
			dst[i] = math.Float32frombits(le.Uint32(src[4*i:]))
		}
	case t.Kind == 'f':
		for i := range dst {
			dst[i] = float32(math.Float64frombits(le.Uint64(src[8*i:])))
		}
	case t.Bits == 8:
		for i, v := range src[:len(dst)] {
			dst[i] = scaled(uint32(v) << 24)
		}
	case t.Bits == 16:
		for i := range dst {
			dst[i] = scaled(uint32(le.Uint16(src[2*i:])) << 16)
		}
	case t.Bits == 24:
		for i := range dst {
			dst[i] = scaled(uint32(src[3*i])<<8 | uint32(le.Uint16(src[3*i+1:]))<<16)
		}
	default:
		for i := range dst {
			dst[i] = scaled(le.Uint32(src[4*i:]))
		}
	}
}

func fromHalf(h uint16) float32 {
	sign, rest := uint32(h>>15)<<31, uint32(h&0x7fff)<<13
	if h&0x7c00 == 0x7c00 { // infinite or NaN
		return math.Float32frombits(sign | rest | 0x7f800000)
	}
	return math.Float32frombits(sign|rest) * 0x1p112 // the difference of the exponents' biases
}

// encode appends src to dst. Integers are src·scale + zero, rounded and clipped; NaN becomes zero.
// It calls clipped with the index of each number beyond ±1 that did not fit.
func (t Datatype) encode(dst []byte, src []float32, scale, zero float64, clipped func(i int)) []byte {
	start, le := len(dst), binary.LittleEndian
	switch {
	case t.native():
		return append(dst, Bytes(src)...)
	case t.Kind == 'f' && t.Bits == 32:
		for _, v := range src {
			dst = le.AppendUint32(dst, math.Float32bits(v))
		}
	case t.Kind == 'f':
		for _, v := range src {
			dst = le.AppendUint64(dst, math.Float64bits(float64(v)))
		}
	default:
		full, size := t.fullScale(), t.Bits/8
		for i, v := range src {
			level := math.RoundToEven(float64(v) * scale)
			if !(level >= -full && level < full) {
				if level = min(max(level, -full), full-1); math.IsNaN(level) {
					level = 0
				} else if v != 1 {
					clipped(i)
				}
			}
			dst = le.AppendUint32(dst, uint32(int64(level+zero)))[:len(dst)+size]
		}
	}
	t.swapOrder(dst[start:])
	return dst
}
