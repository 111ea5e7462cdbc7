package zmq

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/flowrun/flowrun/graph"
)

const (
	headerMagic = "\xf0\x5f\x01"
	mostTags    = 100_000 // in one message

	// GNU Radio's keys for what a radio tells.
	keyTime, keyFrequency = "rx_time", "rx_freq"

	// A device's clock counts as UTC within these, in seconds.
	earliestDate, latestDate = 1e9, 1e11
)

// foreignValue is a tag's value as GNU Radio serialised it, kept so that it can go back unchanged.
type foreignValue []byte

// appendHeader describes the items from index on. The header's own numbers are little-endian.
func appendHeader(dst []byte, index int64, tags []graph.Tag) []byte {
	le := binary.LittleEndian
	dst = le.AppendUint64(le.AppendUint64(append(dst, headerMagic...), uint64(index)), uint64(len(tags)))
	for _, tag := range tags {
		dst = append(appendTag(le.AppendUint64(dst, uint64(tag.Index)), tag), pmtFalse) // it names no source
	}
	return dst
}

func appendTag(dst []byte, tag graph.Tag) []byte {
	be := binary.BigEndian
	switch data := tag.Data.(type) {
	case foreignValue:
		return append(appendSymbol(dst, tag.Key), data...)
	case graph.Annotation:
		dst = be.AppendUint32(append(appendSymbol(dst, tag.Key), pmtTuple), 3)
		return appendSymbol(appendSymbol(appendDouble(dst, tag.Value), data.Label), data.Comment)
	}
	switch tag.Key {
	case graph.TagTime:
		seconds, fraction := math.Modf(tag.Value)
		if t, ok := tag.Data.(time.Time); ok {
			seconds, fraction = float64(t.Unix()), float64(t.Nanosecond())/1e9
		}
		dst = be.AppendUint32(append(appendSymbol(dst, keyTime), pmtTuple), 2)
		return appendDouble(be.AppendUint64(append(dst, pmtUint64), uint64(max(seconds, 0))), fraction)
	case graph.TagFrequency:
		tag.Key = keyFrequency
	}
	return appendDouble(appendSymbol(dst, tag.Key), tag.Value)
}

// parseHeader returns the sender's index of the first item, the tags counted from that item, and the items' bytes.
func parseHeader(part []byte) (index uint64, tags []graph.Tag, items []byte, err error) {
	c := &cursor{rest: part}
	littleEndian := func() uint64 { return bits.ReverseBytes64(c.number(8)) }
	c.take(uint64(len(headerMagic)))
	index = littleEndian()
	count := littleEndian()
	if count > mostTags {
		return 0, nil, nil, fmt.Errorf("it has more than %d tags", mostTags)
	}
	for ; count > 0 && c.err == nil; count-- {
		at := int64(littleEndian() - index)
		key, _ := c.pmt(0).(string)
		before := c.rest
		value := c.pmt(0)
		tag := makeTag(key, value, before[:len(before)-len(c.rest)])
		c.pmt(0) // the source
		tag.Index = at
		tags = append(tags, tag)
	}
	slices.SortStableFunc(tags, func(a, b graph.Tag) int { return cmp.Or(cmp.Compare(a.Index, b.Index), cmp.Compare(a.Key, b.Key)) })
	return index, tags, c.rest, c.err
}

func makeTag(key string, value any, serialised []byte) graph.Tag {
	number, isNumber := value.(float64)
	switch tuple, _ := value.([]any); {
	case key == keyTime && len(tuple) == 2:
		seconds, _ := tuple[0].(float64)
		fraction, _ := tuple[1].(float64)
		if seconds > earliestDate && seconds < latestDate && math.Abs(fraction) <= 1 {
			return graph.Tag{Key: graph.TagTime, Data: time.Unix(int64(seconds), int64(math.Round(fraction*1e9))).UTC()}
		}
		return graph.Tag{Key: graph.TagTime, Value: seconds + fraction}
	case key == graph.TagAnnotation && len(tuple) == 3:
		length, _ := tuple[0].(float64)
		label, _ := tuple[1].(string)
		comment, _ := tuple[2].(string)
		return graph.Tag{Key: key, Value: length, Data: graph.Annotation{Label: label, Comment: comment}}
	case key == keyFrequency && isNumber:
		return graph.Tag{Key: graph.TagFrequency, Value: number}
	case isNumber && (bytes.HasPrefix(serialised, []byte{pmtDouble}) || key == graph.TagGap || key == graph.TagFrame): // the engine may scale those
		return graph.Tag{Key: key, Value: number}
	}
	return graph.Tag{Key: key, Value: number, Data: foreignValue(bytes.Clone(serialised))}
}
