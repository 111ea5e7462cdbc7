package graph

import (
	"reflect"

	"github.com/flowrun/flowrun/internal/wire"
)

// ChunkSize is the number of items that a source should send at a time: large
// enough to hide the cost of a channel, small enough to stay in the cache.
const ChunkSize = 8192

// MaxItems is the most items that a parameter may ask a block to hold at once.
const MaxItems = 1 << 26

// Bit is an item that is 0 or 1. Plain bytes are bits: arithmetic takes []byte without a copy.
type Bit = byte

// Any is the item type of an input that accepts every type, and learns only how many items came.
type Any struct{}

// Tag marks one item of a stream, by Index, with a Key and a Value or Data.
// The engine carries tags from a block's first input to its outputs.
type Tag = wire.Tag

// The keys of the tags that the shipped blocks write and read.
const (
	TagTime       = "time"       // Data is the item's time.Time; without Data, Value is seconds on the device's clock
	TagFrequency  = "frequency"  // centre frequency from here on, Hz
	TagGap        = "gap"        // Value items were lost before this one; 0 if the number is unknown
	TagFrame      = "frame"      // a frame of Value items starts here
	TagAnnotation = "annotation" // something of Value items starts here; Data is an Annotation
	TagDelay      = "delay"      // this item holds the reference's item Index − Value
	TagCFO        = "cfo"        // carrier offset against the reference, cycles per item
	TagSFO        = "sfo"        // clock offset against the reference, as a ratio
)

// Annotation describes something found in a stream, for recordings to keep.
type Annotation struct {
	Label   string
	Comment string
}

// isLength reports whether a tag's value counts items, and so scales with the rate.
func isLength(key string) bool { return key == TagGap || key == TagFrame || key == TagAnnotation }

// itemName is the name of an item type in messages and diagrams.
func itemName(item reflect.Type) string {
	switch item {
	case nil, reflect.TypeFor[Any]():
		return "any"
	case reflect.TypeFor[complex64]():
		return "complex"
	case reflect.TypeFor[float32]():
		return "float"
	case reflect.TypeFor[Bit]():
		return "bit"
	}
	for item.Kind() == reflect.Pointer {
		item = item.Elem()
	}
	if item.Name() == "" {
		return item.String()
	}
	return snakeCase(item.Name())
}
