package turbo

const (
	// lanes is the most windows that a block is cut into. They are decoded side by side.
	lanes = 16
	// shortestWindow leaves room for a lead-in at high code rates.
	shortestWindow = 128
)

// row holds one trellis step of every window. With fewer windows than lanes, the windows repeat.
type row [lanes]int16

// windows is the layout of a block in rows.
type windows struct {
	count, steps int
	starts       [lanes]int64 // of each lane's window in the block

	interleave, deinterleave []move
}

// move says where a row of a permuted block comes from. A QPP interleaver
// is free of contention: all lanes of a row come from one other row.
type move struct {
	bytes [2 * lanes]uint8 // the source of each byte within that row
	row   int64
}

func newWindows(order []uint16) windows {
	size, w := len(order), windows{count: lanes}
	for w.count > 1 && (size%w.count != 0 || size/w.count < shortestWindow) {
		w.count /= 2
	}
	w.steps = size / w.count
	for lane := range w.starts {
		w.starts[lane] = int64(lane % w.count * w.steps)
	}
	inverse := make([]uint16, size)
	for i, from := range order {
		inverse[from] = uint16(i)
	}
	w.interleave, w.deinterleave = w.moves(order), w.moves(inverse)
	return w
}

func (w *windows) moves(order []uint16) []move {
	moves := make([]move, w.steps)
	for step := range moves {
		m := &moves[step]
		m.row = int64(int(order[step]) % w.steps)
		for lane, start := range w.starts {
			from := uint8(int(order[int(start)+step]) / w.steps)
			m.bytes[2*lane], m.bytes[2*lane+1] = 2*from, 2*from+1
		}
	}
	return moves
}

// leadIn is the number of its neighbour's steps that a window runs through to find its starting
// metrics, when that share of the codeword was received. Only parity bits tell the states apart.
func (w *windows) leadIn(share float64) int {
	if w.count == 1 {
		return 0
	}
	parityShare := max((3*share-1)/2, 0.01)
	return min(32+int(16/parityShare), w.steps)
}

// pass moves each window's metrics on to the next window (by = 1) or the one before (−1).
// The window that has no such neighbour gets lane edgeLane of edge.
func (w *windows) pass(m *metrics, by int, edge *metrics, edgeLane int) {
	for state, old := range m {
		r, outermost := &m[state], 0
		if by > 0 {
			*(*[lanes - 1]int16)(r[1:]) = [lanes - 1]int16(old[:])
		} else {
			*(*[lanes - 1]int16)(r[:]), outermost = [lanes - 1]int16(old[1:]), w.count-1
		}
		for lane := outermost; lane < lanes; lane += w.count {
			r[lane] = edge[state][edgeLane]
		}
	}
}
