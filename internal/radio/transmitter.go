package radio

import (
	"context"
	"fmt"
	"time"
)

// stallTime is how long a device may refuse samples before it counts as gone.
const stallTime = 10 * time.Second

// Transmitter is a radio that sends one burst.
type Transmitter struct {
	*Radio
	// Underflows counts the times that the device ran out of samples, and Clipped the samples beyond ±1.
	Underflows, Clipped int

	started bool
	held    []complex64 // one sample stays behind, as some drivers drop an empty end of burst
}

// OpenTransmitter opens and tunes a device. Notice is told where it did not do as asked.
func OpenTransmitter(ctx context.Context, driver Driver, s Settings, notice func(string, ...any)) (*Transmitter, error) {
	r, err := open(ctx, driver, true, s, notice)
	return &Transmitter{Radio: r}, err
}

// Send transmits x, clipped to ±1 and with zero for NaN. It waits while the device is full, or until ctx ends.
func (t *Transmitter) Send(ctx context.Context, x []complex64) error {
	if len(x) == 0 {
		return nil
	}
	if !t.started {
		t.started = true
		if err := t.device.start(t.startAt); err != nil {
			return err
		}
	}
	kept := len(t.held)
	t.held = append(t.held, x...)
	for i, v := range x {
		if re, im := real(v), imag(v); !(re >= -1 && re <= 1 && im >= -1 && im <= 1) {
			t.held[kept+i] = complex(clip(re), clip(im))
			t.Clipped++
		}
	}
	last := len(t.held) - 1
	err := t.write(ctx, t.held[:last], false)
	if t.held = append(t.held[:0], t.held[last]); err != nil {
		return err
	}
	return t.listen(0)
}

func clip(v float32) float32 {
	if v >= 0 || v < 0 {
		return min(max(v, -1), 1)
	}
	return 0
}

func (t *Transmitter) write(ctx context.Context, x []complex64, last bool) error {
	for progress := time.Now(); len(x) > 0; {
		n, err := t.device.send(x, last)
		switch x = x[n:]; {
		case err != nil:
			return err
		case n > 0:
			progress = time.Now()
		case ctx.Err() != nil:
			return ctx.Err()
		case time.Since(progress) > stallTime && time.Since(t.startAt) > stallTime:
			return fmt.Errorf("the device has taken no samples for %v", stallTime)
		}
	}
	return nil
}

// listen counts the device's reports until there are no more, or it has sent the whole burst.
func (t *Transmitter) listen(wait time.Duration) error {
	const mostAtOnce = 1000
	for range mostAtOnce {
		switch t.device.event(wait) {
		case noEvent, burstSent:
			return nil
		case late:
			return errLate
		case underflow:
			t.Underflows++
		}
	}
	return nil
}

// Finish ends the burst and waits for the device to send what it holds.
func (t *Transmitter) Finish(ctx context.Context) error {
	if len(t.held) == 0 {
		return nil
	}
	if err := t.write(ctx, t.held, true); err != nil {
		return err
	}
	if err := sleepUntil(ctx, t.startAt); err != nil {
		return err
	}
	const bufferTime = 2 * time.Second
	return t.listen(bufferTime)
}
