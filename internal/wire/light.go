package wire

// Light is embedded in a block that takes less time over a chunk than waking
// a thread does. The scheduler may then run it by turns with a neighbour.
type Light struct{}

func (Light) light() {}

// IsLight reports whether a block embeds Light.
func IsLight(block any) bool {
	_, ok := block.(interface{ light() })
	return ok
}
