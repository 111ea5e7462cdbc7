package radio

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"time"
)

var libSoapy = library{
	name: "libSoapySDR", version: "0.8", variable: "FLOWRUN_LIBSOAPYSDR",
	install: "SoapySDR 0.8 and the module for your radio (soapysdr-module-all on Debian and Ubuntu)",
}

// soapyFunctions are SoapySDR's C interface. Those that return a status give 0 for success.
type soapyFunctions struct {
	LastError func() string              `c:"SoapySDRDevice_lastError"`
	ErrorName func(code int32) string    `c:"SoapySDR_errToStr"`
	ABI       func() string              `c:"SoapySDR_getABIVersion"`
	Make      func(args string) uintptr  `c:"SoapySDRDevice_makeStrArgs"`
	Unmake    func(device uintptr) int32 `c:"SoapySDRDevice_unmake"`

	Channels       func(device uintptr, direction int32) uint64               `c:"SoapySDRDevice_getNumChannels"`
	SetClockSource func(device uintptr, name string) int32                    `c:"SoapySDRDevice_setClockSource"`
	SetTimeSource  func(device uintptr, name string) int32                    `c:"SoapySDRDevice_setTimeSource"`
	SetTime        func(device uintptr, nanoseconds int64, when string) int32 `c:"SoapySDRDevice_setHardwareTime"`
	Time           func(device uintptr, when string) int64                    `c:"SoapySDRDevice_getHardwareTime"`

	SetAntenna   func(device uintptr, direction int32, channel uint64, name string) int32   `c:"SoapySDRDevice_setAntenna"`
	SetRate      func(device uintptr, direction int32, channel uint64, value float64) int32 `c:"SoapySDRDevice_setSampleRate"`
	SetGain      func(device uintptr, direction int32, channel uint64, value float64) int32 `c:"SoapySDRDevice_setGain"`
	SetBandwidth func(device uintptr, direction int32, channel uint64, value float64) int32 `c:"SoapySDRDevice_setBandwidth"`

	SetFreq func(device uintptr, direction int32, channel uint64, value float64, args uintptr) int32 `c:"SoapySDRDevice_setFrequency"`

	Rate      func(device uintptr, direction int32, channel uint64) float64 `c:"SoapySDRDevice_getSampleRate"`
	Gain      func(device uintptr, direction int32, channel uint64) float64 `c:"SoapySDRDevice_getGain"`
	Bandwidth func(device uintptr, direction int32, channel uint64) float64 `c:"SoapySDRDevice_getBandwidth"`
	Freq      func(device uintptr, direction int32, channel uint64) float64 `c:"SoapySDRDevice_getFrequency"`

	Setup func(device uintptr, direction int32, format string, channels *uint64, count uint64, args uintptr) uintptr `c:"SoapySDRDevice_setupStream"`

	Activate    func(device, stream uintptr, flags int32, nanoseconds int64, n uint64) int32 `c:"SoapySDRDevice_activateStream"`
	Deactivate  func(device, stream uintptr, flags int32, nanoseconds int64) int32           `c:"SoapySDRDevice_deactivateStream"`
	CloseStream func(device, stream uintptr) int32                                           `c:"SoapySDRDevice_closeStream"`

	Read   func(device, stream uintptr, buffers **complex64, n uint64, flags *int32, nanoseconds *int64, microseconds int64) int32 `c:"SoapySDRDevice_readStream"`
	Write  func(device, stream uintptr, buffers **complex64, n uint64, flags *int32, nanoseconds, microseconds int64) int32        `c:"SoapySDRDevice_writeStream"`
	Status func(device, stream uintptr, channels *uint64, flags *int32, nanoseconds *int64, microseconds int64) int32              `c:"SoapySDRDevice_readStreamStatus"`
}

const (
	soapyTX, soapyRX = 0, 1

	soapyEndBurst, soapyHasTime = 2, 4

	soapyTimeout, soapyCorruption, soapyOverflow, soapyTimeError, soapyUnderflow = -1, -3, -4, -6, -7
)

type soapy struct {
	c              soapyFunctions
	handle, stream uintptr
	direction      int32
	channel        uint64
	startAt        time.Time // until the first samples have been sent
	underflows     int       // reported by a write, and not yet passed on
}

func openSoapy(args string, transmit bool, channel int) (device, error) {
	s := &soapy{direction: soapyRX, channel: uint64(channel)}
	if transmit {
		s.direction = soapyTX
	}
	if err := libSoapy.bind(&s.c, ""); err != nil {
		return nil, err
	}
	if version := s.c.ABI(); version < libSoapy.version { // setupStream had other arguments
		return nil, fmt.Errorf("SoapySDR %s is too old; install %s", version, libSoapy.install)
	}
	if err := s.try(func() bool { s.handle = s.c.Make(args); return s.handle != 0 }); err != nil {
		return nil, fmt.Errorf("no radio could be opened with args %q (%w); check its cable, and that SoapySDRUtil --find lists it", args, err)
	}
	return s, nil
}

// try stays on one thread, because SoapySDR keeps its last error there.
func (s *soapy) try(call func() (ok bool)) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if call() {
		return nil
	}
	return errors.New(cmp.Or(s.c.LastError(), "the driver does not support it"))
}

func (s *soapy) channels() (int, error) { return int(s.c.Channels(s.handle, s.direction)), nil }

func (s *soapy) setText(setting, value string) error {
	return s.try(func() bool {
		switch setting {
		case "clock_source":
			return s.c.SetClockSource(s.handle, value) == 0
		case "time_source":
			return s.c.SetTimeSource(s.handle, value) == 0
		}
		return s.c.SetAntenna(s.handle, s.direction, s.channel, value) == 0
	})
}

func (s *soapy) setNumber(setting string, value *float64) (float64, error) {
	set, get := s.c.SetRate, s.c.Rate
	switch setting {
	case "bandwidth":
		set, get = s.c.SetBandwidth, s.c.Bandwidth
	case "gain":
		set, get = s.c.SetGain, s.c.Gain
	case "freq":
		get = s.c.Freq
		set = func(device uintptr, direction int32, channel uint64, value float64) int32 {
			return s.c.SetFreq(device, direction, channel, value, 0)
		}
	}
	err := s.try(func() bool { return value == nil || set(s.handle, s.direction, s.channel, *value) == 0 })
	return get(s.handle, s.direction, s.channel), err
}

func (s *soapy) setClock(to time.Time, atPulse bool) error {
	return s.try(func() bool { return s.c.SetTime(s.handle, to.UnixNano(), map[bool]string{true: "PPS"}[atPulse]) == 0 })
}

func (s *soapy) clock() (time.Time, error) { return time.Unix(0, s.c.Time(s.handle, "")), nil }

func soapyTime(t time.Time) (flags int32, nanoseconds int64) {
	if t.IsZero() {
		return 0, 0
	}
	return soapyHasTime, t.UnixNano()
}

func (s *soapy) start(at time.Time) error {
	if s.direction == soapyTX { // the time goes with the first samples
		s.startAt, at = at, time.Time{}
	}
	err := s.try(func() bool {
		flags, nanoseconds := soapyTime(at)
		s.stream = s.c.Setup(s.handle, s.direction, "CF32", new(s.channel), 1, 0)
		return s.stream != 0 && s.c.Activate(s.handle, s.stream, flags, nanoseconds, 0) == 0
	})
	if err != nil && !at.IsZero() {
		return fmt.Errorf("starting the stream at start_time: %w", err)
	} else if err != nil {
		return fmt.Errorf("starting the stream: %w", err)
	}
	return nil
}

func (s *soapy) streamError(code int32) error {
	if code == soapyTimeError {
		return errLate
	}
	return fmt.Errorf("the stream broke, with SoapySDR's error %s", s.c.ErrorName(code))
}

func (s *soapy) receive(dst []complex64) (packet, error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&dst[0])
	var flags int32
	var nanoseconds int64
	switch n := s.c.Read(s.handle, s.stream, new(&dst[0]), uint64(len(dst)), &flags, &nanoseconds, pollTime.Microseconds()); {
	case n >= 0 && flags&soapyHasTime != 0:
		return packet{samples: int(n), time: time.Unix(0, nanoseconds)}, nil
	case n >= soapyTimeout:
		return packet{samples: int(max(n, 0))}, nil
	case n == soapyOverflow || n == soapyCorruption:
		return packet{overflow: true}, nil
	default:
		return packet{}, s.streamError(n)
	}
}

func (s *soapy) send(x []complex64, last bool) (int, error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&x[0])
	flags, nanoseconds := soapyTime(s.startAt)
	if last {
		flags |= soapyEndBurst
	}
	switch n := s.c.Write(s.handle, s.stream, new(&x[0]), uint64(len(x)), &flags, nanoseconds, pollTime.Microseconds()); {
	case n > 0:
		s.startAt = time.Time{}
		return int(n), nil
	case n == soapyUnderflow:
		s.underflows++
	case n < soapyTimeout:
		return 0, s.streamError(n)
	}
	return 0, nil
}

func (s *soapy) event(wait time.Duration) event {
	if s.underflows > 0 {
		s.underflows--
		return underflow
	}
	var flags int32
	switch code := s.c.Status(s.handle, s.stream, new(uint64), &flags, new(int64), wait.Microseconds()); {
	case code == 0 && flags&soapyEndBurst != 0:
		return burstSent
	case code == 0:
		return otherEvent
	case code == soapyUnderflow:
		return underflow
	case code == soapyTimeError:
		return late
	}
	return noEvent
}

func (s *soapy) close() {
	if s.stream != 0 {
		s.c.Deactivate(s.handle, s.stream, 0, 0)
		s.c.CloseStream(s.handle, s.stream)
	}
	s.c.Unmake(s.handle)
}
