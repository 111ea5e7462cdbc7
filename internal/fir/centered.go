package fir

// Centered filters a stream with an odd number of symmetric taps and takes
// their delay out. It does what a Resampler does at a ratio of 1, faster.
type Centered struct {
	filter *Filter
	delay  int
	tape   Tape
	next   int64
}

// NewCentered returns the filter at the start of a stream.
func NewCentered(taps []float32) *Centered {
	return &Centered{filter: NewReal(taps), delay: len(taps) / 2, tape: Tape{Start: -int64(len(taps) / 2)}}
}

// Push adds input.
func (c *Centered) Push(src []complex64) {
	c.tape.Forget(c.next)
	c.filter.Apply(c.tape.Extend(len(src)), src)
}

// Finish says that the input has ended, which makes the last outputs ready. Call it once.
func (c *Centered) Finish() { c.Push(make([]complex64, c.delay)) }

// Ready is the number of outputs that Pull can give.
func (c *Centered) Ready() int64 { return max(c.tape.End()-c.next, 0) }

// Pull fills dst with the next outputs, which must be ready.
func (c *Centered) Pull(dst []complex64) {
	c.next += int64(copy(dst, c.tape.Items[min(c.next, c.tape.End())-c.tape.Start:]))
}
