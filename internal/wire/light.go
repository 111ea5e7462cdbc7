package wire

// Light is embedded in a block that takes less time over a chunk than waking a thread
// does, and waits only on its edges. The scheduler may then run it by turns with a neighbour.
type Light struct{ heavy bool }

// SetLight is called in Check by a block that is light only with some parameters.
func (l *Light) SetLight(light bool) { l.heavy = !light }

func (l *Light) light() bool { return !l.heavy }

// IsLight reports whether a checked block is light.
func IsLight(block any) bool {
	l, ok := block.(interface{ light() bool })
	return ok && l.light()
}
