// Package wifi sends and receives the OFDM packets of IEEE 802.11a/g, at one sample per 50 ns.
//
// A frame holds one packet with [Margin] samples on either side. Packets have unit power.
package wifi

import (
	"encoding/binary"
	"hash/crc32"
	"net"
	"time"
)

// The standard's dimensions, in samples unless named otherwise.
const (
	SampleRate     = 20e6
	Size           = 64
	Prefix         = 16
	SymbolLength   = Size + Prefix
	TrainingLength = 160 // of the short field, and of the long one
	MaxBytes       = 4095
	// Margin holds what a transmit window and a channel spread beyond a packet.
	Margin = 32

	longStart   = TrainingLength + 2*Prefix // the first whole long training symbol
	signalStart = 2 * TrainingLength
	dataStart   = signalStart + SymbolLength
	serviceBits = 16
	tailBits    = 6
	fcsBytes    = 4
)

// Kind is the family of a packet. Only Legacy ones are decoded beyond their SIGNAL field.
type Kind string

// The kinds of packet.
const (
	Legacy Kind = "legacy" // 802.11a/g
	HT     Kind = "ht"     // 802.11n
	VHT    Kind = "vht"    // 802.11ac
)

// Packet is what is sent, or what each stage of a receiver has learnt.
type Packet struct {
	Kind      Kind
	Mode      *Mode
	Length    int    // of the PSDU, in bytes
	PSDU      []byte // with its FCS; nil until decoded
	FCSOK     bool
	Scrambler byte   // initial state, x7 highest
	Service   uint16 // first bit lowest; zero by the standard
	// Ending, if not nil, is the coded bits of a last symbol whose padding is not the standard's.
	Ending []byte

	Start     int64     // first sample of the short training field
	Time      time.Time // of that sample; from 1970 if the recording has no date
	Truncated bool      // the recording ends inside it
	CFO       float64   // cycles per sample
	CFOHz     float64
	SFO       float64 // the sender's clock over the receiver's, less 1
	Power     float64 // of the long training field, with noise
	Noise     float64 // power of what differs between its two symbols

	Cancelled    bool
	Cancellation float64 // variance before over variance after subtraction; 0 if that was not tried
}

// Symbols is the number of data symbols.
func (p *Packet) Symbols() int {
	return (serviceBits + 8*p.Length + tailBits + p.Mode.dataBits - 1) / p.Mode.dataBits
}

// Samples is the packet's length without margins.
func (p *Packet) Samples() int { return dataStart + SymbolLength*p.Symbols() }

// Sender names the transmitter by its address. An acknowledgement or a
// clear-to-send has none, and is named after the station that it answers.
func (p *Packet) Sender() string {
	const ack, clearToSend = 0xd4, 0xc4
	switch {
	case len(p.PSDU) >= 10 && (p.PSDU[0] == ack || p.PSDU[0] == clearToSend):
		return "reply to " + net.HardwareAddr(p.PSDU[4:10]).String()
	case len(p.PSDU) >= 16+fcsBytes:
		return net.HardwareAddr(p.PSDU[10:16]).String()
	}
	return ""
}

// AppendFCS appends the frame check sequence of a MAC frame to it.
func AppendFCS(frame []byte) []byte {
	return binary.LittleEndian.AppendUint32(frame, crc32.ChecksumIEEE(frame))
}

// CheckFCS reports whether a PSDU ends in its own frame check sequence.
func CheckFCS(psdu []byte) bool {
	body := len(psdu) - fcsBytes
	return body > 0 && crc32.ChecksumIEEE(psdu[:body]) == binary.LittleEndian.Uint32(psdu[body:])
}
