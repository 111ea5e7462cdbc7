// Package radio drives software-defined radios through libuhd or SoapySDR.
// Both are loaded on first use, so the program builds and runs without them.
package radio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/flowrun/flowrun/internal/units"
)

// pollTime bounds each wait inside a driver, and so the time that a stop takes.
const pollTime = 100 * time.Millisecond

// Settings are a radio's parameters, tagged so that blocks can embed them.
type Settings struct {
	Args        string   `doc:"which device, such as type=b200, addr=192.168.10.2 or driver=rtlsdr; without it, the first one found"`
	Rate        float64  `min:"0" max:"1e10" unit:"S/s" example:"1e6" doc:"sample rate: a source needs it, and a sink takes its input's"`
	Freq        float64  `is:"required" min:"0" max:"1e12" unit:"Hz" example:"875e6" doc:"centre frequency"`
	Gain        *float64 `min:"-200" max:"200" unit:"dB" doc:"overall gain; without it, the device's own setting"`
	Bandwidth   float64  `min:"0" max:"1e10" unit:"Hz" doc:"of the analogue filter; 0 leaves it"`
	Antenna     string   `doc:"port, such as RX2 or TX/RX"`
	Channel     int      `min:"0" max:"255" doc:"of a device with several, from 0"`
	ClockSource string   `doc:"frequency reference, such as internal, external or gpsdo"`
	TimeSource  string   `doc:"source of the pulse per second, at which the device's clock is set to UTC"`
	StartTime   string   `doc:"when to start: a UTC time such as 2030-01-31T12:00:00Z, or seconds after opening"`
}

// Start is the time at which a radio opened now should start, or the zero time for at once.
func (s *Settings) Start(now time.Time) (time.Time, error) {
	text := strings.TrimSpace(s.StartTime)
	if text == "" {
		return time.Time{}, nil
	}
	if at, err := time.Parse(time.RFC3339, text); err == nil {
		return at, nil
	}
	const year = 365 * 86400
	if seconds, err := units.Parse(text, "s"); err == nil && seconds > 0 && seconds < year {
		return now.Add(time.Duration(seconds * 1e9)).Round(0), nil
	}
	return time.Time{}, fmt.Errorf("%q is neither a time such as 2030-01-31T12:00:00Z nor a positive number of seconds to wait", text)
}

// Driver is a library that finds and drives devices.
type Driver int

// The drivers.
const (
	UHD Driver = iota
	Soapy
)

// device is one direction of one channel. Settings go by their names in graphs.
type device interface {
	channels() (int, error)
	setText(setting, value string) error
	// setNumber leaves the setting alone if value is nil, and returns what the device has.
	setNumber(setting string, value *float64) (float64, error)
	setClock(to time.Time, atPulse bool) error
	clock() (time.Time, error)
	// start opens the stream, to begin at the given time unless that is zero.
	start(at time.Time) error
	receive(dst []complex64) (packet, error)
	send(x []complex64, last bool) (int, error)
	// event waits so long at most for news of what has been sent.
	event(wait time.Duration) event
	close()
}

type packet struct {
	samples  int
	time     time.Time // of the first, on the device's clock; zero if it gives none
	overflow bool      // samples were lost after these
}

type event int

const (
	noEvent event = iota
	burstSent
	underflow
	late
	otherEvent
)

var (
	errLate = errors.New("start_time had passed when the device got the command; allow more time")

	// opening is held while a device is opened or closed, which neither library does safely in parallel.
	opening sync.Mutex
)

// Radio is an open device, with the values that it took.
type Radio struct {
	Rate, Freq, Gain float64

	device  device
	startAt time.Time
	notice  func(format string, args ...any)
}

func open(ctx context.Context, driver Driver, transmit bool, s Settings, notice func(string, ...any)) (*Radio, error) {
	opening.Lock()
	defer opening.Unlock()
	openDevice := openUHD
	if driver == Soapy {
		openDevice = openSoapy
	}
	d, err := openDevice(s.Args, transmit, s.Channel)
	if err != nil {
		return nil, err
	}
	r := &Radio{device: d, notice: notice}
	if err := r.configure(ctx, s); err != nil {
		d.close()
		return nil, err
	}
	return r, nil
}

// Close stops the stream and releases the device.
func (r *Radio) Close() {
	opening.Lock()
	defer opening.Unlock()
	r.device.close()
}

func (r *Radio) configure(ctx context.Context, s Settings) error {
	if n, err := r.device.channels(); err != nil {
		return err
	} else if s.Channel >= n {
		return fmt.Errorf("the device has no channel %d in this direction; it has %d, counted from 0", s.Channel, n)
	}
	for _, text := range [][2]string{{"clock_source", s.ClockSource}, {"time_source", s.TimeSource}, {"antenna", s.Antenna}} {
		if text[1] == "" {
			continue
		}
		if err := r.device.setText(text[0], text[1]); err != nil {
			return fmt.Errorf("%s %q: %w", text[0], text[1], err)
		}
	}
	if err := r.tune(s); err != nil {
		return err
	}
	if s.TimeSource != "" || s.StartTime != "" {
		if err := r.setClock(ctx, s.TimeSource != "" && s.TimeSource != "internal" && s.TimeSource != "none"); err != nil {
			return fmt.Errorf("setting the device's clock: %w", err)
		}
	}
	var err error
	if r.startAt, err = s.Start(time.Now()); err == nil && !r.startAt.IsZero() && time.Until(r.startAt) < 0 {
		err = fmt.Errorf("start_time %s has passed", s.StartTime)
	}
	return err
}

// tune reads each value back, since a device takes the nearest that it can without complaint.
func (r *Radio) tune(s Settings) error {
	type number struct {
		name, unit string
		want, got  *float64
		tolerance  float64
		effect     string
	}
	numbers := []number{
		{"rate", "S/s", &s.Rate, &r.Rate, 1e-7 * s.Rate, "; the graph and its recordings still assume the second, so set the first"},
		{"freq", "Hz", &s.Freq, &r.Freq, 1, ""},
		{"gain", "dB", s.Gain, &r.Gain, 0.01, ""},
	}
	if s.Bandwidth > 0 {
		numbers = append(numbers, number{"bandwidth", "Hz", &s.Bandwidth, new(float64), 1e-3 * s.Bandwidth, ""})
	}
	for _, n := range numbers {
		var err error
		if *n.got, err = r.device.setNumber(n.name, n.want); err != nil && n.want != nil {
			return fmt.Errorf("%s: %w", n.name, err)
		}
		if n.want != nil && math.Abs(*n.got-*n.want) > n.tolerance {
			r.notice("the device set %s to %s %s, not %s %s%s", n.name, units.Plain(*n.got), n.unit, units.Plain(*n.want), n.unit, n.effect)
		}
	}
	if !(r.Rate > 0) {
		return fmt.Errorf("the device reports a rate of %v S/s", r.Rate)
	}
	return nil
}

// setClock sets the device's clock to the host's UTC. With a pulse
// per second the host only names the second, and may be 0.3 s off.
func (r *Radio) setClock(ctx context.Context, atPulse bool) error {
	to := time.Now()
	if atPulse {
		const margin = 300 * time.Millisecond
		midway := to.Add(time.Second / 2).Truncate(time.Second).Add(time.Second / 2)
		to = midway.Add(time.Second / 2)
		if err := sleepUntil(ctx, midway); err != nil {
			return err
		}
		if err := r.device.setClock(to, true); err != nil {
			return err
		}
		if err := sleepUntil(ctx, to.Add(margin)); err != nil {
			return err
		}
	} else if err := r.device.setClock(to, false); err != nil {
		return err
	}
	if now, err := r.device.clock(); err != nil || now.Before(to.Add(-time.Second)) || time.Until(now) > time.Second {
		r.notice("the device's clock did not take the time; check that it keeps time, and that its time source has a pulse")
	}
	return nil
}

func sleepUntil(ctx context.Context, t time.Time) error {
	select {
	case <-time.After(time.Until(t)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// library is a shared library, with what to tell a user who lacks it.
type library struct{ name, version, variable, install string }
