package radio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"time"
)

var libuhd = library{name: "libuhd", variable: "FLOWRUN_LIBUHD", install: "UHD (uhd-host on Debian and Ubuntu, uhd in Homebrew)"}

// uhdFunctions are libuhd's C interface for one direction. They return 0 for success.
type uhdFunctions struct {
	LastError func(text *byte, size uint64) int32    `c:"uhd_get_last_error"`
	Make      func(usrp *uintptr, args string) int32 `c:"uhd_usrp_make"`
	Free      func(usrp *uintptr) int32              `c:"uhd_usrp_free"`

	Channels       func(usrp uintptr, n *uint64) int32                   `c:"uhd_usrp_get_*_num_channels"`
	SetClockSource func(usrp uintptr, name string, board uint64) int32   `c:"uhd_usrp_set_clock_source"`
	SetTimeSource  func(usrp uintptr, name string, board uint64) int32   `c:"uhd_usrp_set_time_source"`
	SetAntenna     func(usrp uintptr, name string, channel uint64) int32 `c:"uhd_usrp_set_*_antenna"`

	SetRate      func(usrp uintptr, value float64, channel uint64) int32  `c:"uhd_usrp_set_*_rate"`
	Rate         func(usrp uintptr, channel uint64, value *float64) int32 `c:"uhd_usrp_get_*_rate"`
	SetBandwidth func(usrp uintptr, value float64, channel uint64) int32  `c:"uhd_usrp_set_*_bandwidth"`
	Bandwidth    func(usrp uintptr, channel uint64, value *float64) int32 `c:"uhd_usrp_get_*_bandwidth"`

	SetFreq func(usrp uintptr, request *uhdTuning, channel uint64, result *[5]float64) int32 `c:"uhd_usrp_set_*_freq"`
	Freq    func(usrp uintptr, channel uint64, value *float64) int32                         `c:"uhd_usrp_get_*_freq"`
	SetGain func(usrp uintptr, value float64, channel uint64, stage string) int32            `c:"uhd_usrp_set_*_gain"`
	Gain    func(usrp uintptr, channel uint64, stage string, value *float64) int32           `c:"uhd_usrp_get_*_gain"`

	SetTime        func(usrp uintptr, seconds int64, fraction float64, board uint64) int32   `c:"uhd_usrp_set_time_now"`
	SetTimeAtPulse func(usrp uintptr, seconds int64, fraction float64, board uint64) int32   `c:"uhd_usrp_set_time_next_pps"`
	Time           func(usrp uintptr, board uint64, seconds *int64, fraction *float64) int32 `c:"uhd_usrp_get_time_now"`

	MakeStreamer func(streamer *uintptr) int32                                   `c:"uhd_*_streamer_make"`
	FreeStreamer func(streamer *uintptr) int32                                   `c:"uhd_*_streamer_free"`
	Stream       func(usrp uintptr, args *uhdStreamArgs, streamer uintptr) int32 `c:"uhd_usrp_get_*_stream"`
	FreeMetadata func(metadata *uintptr) int32                                   `c:"uhd_*_metadata_free"`

	Command        func(streamer uintptr, command *uhdCommand) int32               `c:"uhd_rx_streamer_issue_stream_cmd"`
	MakeRXMetadata func(metadata *uintptr) int32                                   `c:"uhd_rx_metadata_make"`
	ErrorCode      func(metadata uintptr, code *int32) int32                       `c:"uhd_rx_metadata_error_code"`
	HasTime        func(metadata uintptr, has *bool) int32                         `c:"uhd_rx_metadata_has_time_spec"`
	Timestamp      func(metadata uintptr, seconds *int64, fraction *float64) int32 `c:"uhd_rx_metadata_time_spec"`

	Receive func(streamer uintptr, buffers **complex64, n uint64, metadata *uintptr, timeout float64, onePacket bool, got *uint64) int32 `c:"uhd_rx_streamer_recv"`

	MakeTXMetadata func(metadata *uintptr, timed bool, seconds int64, fraction float64, first, last bool) int32 `c:"uhd_tx_metadata_make"`

	Send func(streamer uintptr, buffers **complex64, n uint64, metadata *uintptr, timeout float64, sent *uint64) int32 `c:"uhd_tx_streamer_send"`

	MakeReport    func(report *uintptr) int32                                                 `c:"uhd_async_metadata_make"`
	FreeReport    func(report *uintptr) int32                                                 `c:"uhd_async_metadata_free"`
	ReceiveReport func(streamer uintptr, report *uintptr, timeout float64, valid *bool) int32 `c:"uhd_tx_streamer_recv_async_msg"`
	EventCode     func(report uintptr, code *int32) int32                                     `c:"uhd_async_metadata_event_code"`
}

// These have the layout of libuhd's structs.
type (
	uhdTuning struct {
		target    float64
		rfPolicy  int32
		_         float64
		dspPolicy int32
		_         float64
		args      *byte
	}
	uhdStreamArgs struct {
		hostFormat, wireFormat, args *byte
		channels                     *uint64
		count                        int32
	}
	uhdCommand struct {
		mode     int32
		_        uint64
		now      bool
		seconds  int64
		fraction float64
	}
)

const (
	uhdAutomatic = 'A'
	uhdStart     = 'a'
	uhdStop      = 'o'
	uhdAllBoards = math.MaxUint64

	// What came with received samples.
	uhdTimeout, uhdLateCommand, uhdOverflow, uhdBadPacket = 1, 2, 8, 15
	// What became of transmitted ones.
	uhdBurstAck, uhdUnderflow, uhdTimeError, uhdUnderflowInPacket = 1, 2, 8, 16
)

type usrp struct {
	c                                  uhdFunctions
	handle, streamer, metadata, report uintptr
	channel                            uint64
	transmit, streaming, sent          bool
	startAt                            time.Time
}

func openUHD(args string, transmit bool, channel int) (device, error) {
	// Otherwise libuhd prints a banner, and a letter for each overflow.
	for name, value := range map[string]string{"UHD_LOG_CONSOLE_LEVEL": "warning", "UHD_LOG_FASTPATH_DISABLE": "1"} {
		_ = os.Setenv(name, cmp.Or(os.Getenv(name), value)) // the names are valid
	}
	u := &usrp{channel: uint64(channel), transmit: transmit}
	if err := libuhd.bind(&u.c, map[bool]string{false: "rx", true: "tx"}[transmit]); err != nil {
		return nil, err
	}
	if err := u.check(u.c.Make(&u.handle, args)); err != nil {
		return nil, fmt.Errorf("no USRP could be opened with args %q (%w); check its cable and power, and that uhd_find_devices lists it", args, err)
	}
	return u, nil
}

func (u *usrp) check(status int32) error {
	if status == 0 {
		return nil
	}
	text := make([]byte, 1024)
	u.c.LastError(&text[0], uint64(len(text)-1))
	text, _, _ = bytes.Cut(text, []byte{0})
	return errors.New(strings.Join(strings.Fields(string(text)), " "))
}

// cString is text that C may read until the pinner lets go.
func cString(pinner *runtime.Pinner, text string) *byte {
	start := &append([]byte(text), 0)[0]
	pinner.Pin(start)
	return start
}

func (u *usrp) channels() (int, error) {
	var n uint64
	err := u.check(u.c.Channels(u.handle, &n))
	return int(n), err
}

func (u *usrp) setText(setting, value string) error {
	switch setting {
	case "clock_source":
		return u.check(u.c.SetClockSource(u.handle, value, uhdAllBoards))
	case "time_source":
		return u.check(u.c.SetTimeSource(u.handle, value, uhdAllBoards))
	}
	return u.check(u.c.SetAntenna(u.handle, value, u.channel))
}

func (u *usrp) setNumber(setting string, value *float64) (actual float64, err error) {
	set, get := u.c.SetRate, u.c.Rate
	switch setting {
	case "bandwidth":
		set, get = u.c.SetBandwidth, u.c.Bandwidth
	case "gain":
		set = func(usrp uintptr, value float64, channel uint64) int32 { return u.c.SetGain(usrp, value, channel, "") }
		get = func(usrp uintptr, channel uint64, value *float64) int32 { return u.c.Gain(usrp, channel, "", value) }
	case "freq":
		set, get = u.tune, u.c.Freq
	}
	if value != nil {
		if err := u.check(set(u.handle, *value, u.channel)); err != nil {
			return 0, err
		}
	}
	err = u.check(get(u.handle, u.channel, &actual))
	return actual, err
}

func (u *usrp) tune(usrp uintptr, freq float64, channel uint64) int32 {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	request := uhdTuning{target: freq, rfPolicy: uhdAutomatic, dspPolicy: uhdAutomatic, args: cString(&pinner, "")}
	return u.c.SetFreq(usrp, &request, channel, new([5]float64))
}

func splitTime(t time.Time) (seconds int64, fraction float64) {
	if t.IsZero() {
		return 0, 0
	}
	return t.Unix(), float64(t.Nanosecond()) / 1e9
}

func joinTime(seconds int64, fraction float64) time.Time {
	return time.Unix(seconds, int64(math.Round(fraction*1e9)))
}

func (u *usrp) setClock(to time.Time, atPulse bool) error {
	set := u.c.SetTime
	if atPulse {
		set = u.c.SetTimeAtPulse
	}
	seconds, fraction := splitTime(to)
	return u.check(set(u.handle, seconds, fraction, uhdAllBoards))
}

func (u *usrp) clock() (time.Time, error) {
	var seconds int64
	var fraction float64
	err := u.check(u.c.Time(u.handle, 0, &seconds, &fraction))
	return joinTime(seconds, fraction), err
}

func (u *usrp) start(at time.Time) error {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	args := uhdStreamArgs{cString(&pinner, "fc32"), cString(&pinner, "sc16"), cString(&pinner, ""), new(u.channel), 1}
	pinner.Pin(args.channels)
	if err := u.check(u.c.MakeStreamer(&u.streamer)); err != nil {
		return err
	}
	if err := u.check(u.c.Stream(u.handle, &args, u.streamer)); err != nil {
		return err
	}
	if u.startAt = at; u.transmit {
		return u.check(u.c.MakeReport(&u.report))
	}
	if err := u.check(u.c.MakeRXMetadata(&u.metadata)); err != nil {
		return err
	}
	command := uhdCommand{mode: uhdStart, now: at.IsZero()}
	command.seconds, command.fraction = splitTime(at)
	u.streaming = true
	return u.check(u.c.Command(u.streamer, &command))
}

func (u *usrp) receive(dst []complex64) (p packet, err error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&dst[0])
	var got struct {
		samples  uint64
		code     int32
		timed    bool
		seconds  int64
		fraction float64
	}
	// One packet at a time, so that each has its own timestamp.
	if err := u.check(u.c.Receive(u.streamer, new(&dst[0]), uint64(len(dst)), &u.metadata, pollTime.Seconds(), true, &got.samples)); err != nil {
		return p, err
	}
	u.c.ErrorCode(u.metadata, &got.code)
	if u.c.HasTime(u.metadata, &got.timed); got.timed {
		u.c.Timestamp(u.metadata, &got.seconds, &got.fraction)
		p.time = joinTime(got.seconds, got.fraction)
	}
	switch p.samples = int(got.samples); got.code {
	case 0, uhdTimeout:
	case uhdOverflow, uhdBadPacket:
		p.overflow = true
	case uhdLateCommand:
		err = errLate
	default:
		err = fmt.Errorf("the stream broke, with libuhd's receive error %#x", got.code)
	}
	return p, err
}

func (u *usrp) send(x []complex64, last bool) (int, error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(&x[0])
	seconds, fraction := splitTime(u.startAt)
	var metadata uintptr
	if err := u.check(u.c.MakeTXMetadata(&metadata, !u.sent && !u.startAt.IsZero(), seconds, fraction, !u.sent, last)); err != nil {
		return 0, err
	}
	defer u.c.FreeMetadata(&metadata)
	var sent uint64
	err := u.check(u.c.Send(u.streamer, new(&x[0]), uint64(len(x)), &metadata, pollTime.Seconds(), &sent))
	u.sent = u.sent || sent > 0
	return int(sent), err
}

func (u *usrp) event(wait time.Duration) event {
	var valid bool
	if u.c.ReceiveReport(u.streamer, &u.report, wait.Seconds(), &valid) != 0 || !valid {
		return noEvent
	}
	var code int32
	switch u.c.EventCode(u.report, &code); code {
	case uhdBurstAck:
		return burstSent
	case uhdUnderflow, uhdUnderflowInPacket:
		return underflow
	case uhdTimeError:
		return late
	}
	return otherEvent
}

// close frees the streamer before the device; the other order crashes.
func (u *usrp) close() {
	if u.streaming {
		u.c.Command(u.streamer, &uhdCommand{mode: uhdStop, now: true})
	}
	if u.metadata != 0 {
		u.c.FreeMetadata(&u.metadata)
	}
	if u.report != 0 {
		u.c.FreeReport(&u.report)
	}
	if u.streamer != 0 {
		u.c.FreeStreamer(&u.streamer)
	}
	u.c.Free(&u.handle)
}
