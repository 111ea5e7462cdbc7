package radio

import (
	"context"
	"math"
	"time"
)

// Receiver is a radio that receives.
type Receiver struct {
	*Radio
	started                  bool
	overflow                 bool
	stamp                    time.Time // of the last samples, on the device's clock
	since                    int       // samples from that stamp on
	deviceOrigin, hostOrigin time.Time
}

// Arrival describes the samples of one Receive.
type Arrival struct {
	Samples int
	Gap     bool  // samples were lost before these
	Lost    int64 // how many, or 0 if the device cannot tell
	// Time is the first sample's UTC, given at the start and after a gap. It is the device's
	// if its clock has been set. Otherwise it starts from the host's, and is some milliseconds late.
	Time time.Time
}

// OpenReceiver opens and tunes a device. Notice is told where it did not do as asked.
func OpenReceiver(ctx context.Context, driver Driver, s Settings, notice func(string, ...any)) (*Receiver, error) {
	r, err := open(ctx, driver, false, s, notice)
	return &Receiver{Radio: r}, err
}

// Due is the time before which no samples will come, or the zero time.
func (r *Receiver) Due() time.Time { return r.startAt }

// Receive waits briefly for samples, and may give none. The first call starts the stream.
func (r *Receiver) Receive(dst []complex64) (Arrival, error) {
	if !r.started {
		r.started = true
		if err := r.device.start(r.startAt); err != nil {
			return Arrival{}, err
		}
	}
	p, err := r.device.receive(dst)
	arrival := Arrival{Samples: p.samples}
	if p.samples > 0 {
		r.place(&arrival, p.time)
	}
	r.overflow = r.overflow || p.overflow
	return arrival, err
}

// place finds the gap before the samples from their timestamp, since some devices drop without a word.
func (r *Receiver) place(a *Arrival, stamp time.Time) {
	first := r.hostOrigin.IsZero()
	a.Gap, r.overflow = r.overflow && !first, false
	if !stamp.IsZero() && !r.stamp.IsZero() {
		missing := math.Round(stamp.Sub(r.stamp).Seconds()*r.Rate) - float64(r.since)
		if rounding := r.Rate / 1e9; math.Abs(missing) > rounding {
			a.Gap, a.Lost = true, int64(max(missing, 0))
		}
	}
	if !stamp.IsZero() || a.Gap {
		r.stamp, r.since = stamp, 0
	}
	if r.since += a.Samples; !first && !a.Gap {
		return
	}
	if first || a.Lost == 0 {
		r.deviceOrigin = stamp
		r.hostOrigin = time.Now().Add(-time.Duration(float64(a.Samples) / r.Rate * 1e9)).Round(0)
		if stamp.Sub(r.hostOrigin).Abs() < 24*time.Hour {
			r.hostOrigin = stamp
		}
	}
	a.Time = r.hostOrigin.Add(stamp.Sub(r.deviceOrigin)).UTC()
}
