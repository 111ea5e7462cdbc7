package iqfile

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"
)

func chunk(name string, body []byte) []byte {
	return little(name, uint32(len(body)), body, make([]byte, len(body)%2))
}

func formatChunk(coding, channels, bits uint16, more ...any) []byte {
	return chunk("fmt ", slices.Concat(little(coding, channels, uint32(48000), uint32(0), channels*bits/8, bits), little(more...)))
}

func wavOf(chunks ...[]byte) []byte {
	body := little("WAVE", slices.Concat(chunks...))
	return little("RIFF", uint32(len(body)), body)
}

var stereo16 = formatChunk(wavPCM, 2, 16)

func TestWAVForms(t *testing.T) {
	data := chunk("data", twoAsInt16)
	for name, file := range map[string][]byte{
		"8 bit":      wavOf(formatChunk(wavPCM, 2, 8), chunk("data", []byte{192, 96, 0, 144})),
		"24 bit":     wavOf(formatChunk(wavPCM, 2, 24), chunk("data", []byte{0, 0, 64, 0, 0, 224, 0, 0, 128, 0, 0, 16})),
		"32 bit":     wavOf(formatChunk(wavPCM, 2, 32), chunk("data", little([]int32{1 << 30, -1 << 29, -1 << 31, 1 << 28}))),
		"float":      wavOf(formatChunk(wavFloat, 2, 32), chunk("data", little(two))),
		"extensible": wavOf(formatChunk(wavExtensible, 2, 32, uint16(22), uint16(32), uint32(3), uint16(wavFloat), [14]byte{}), chunk("data", little(two))),
		"extras":     wavOf(chunk("JUNK", make([]byte, 9001)), stereo16, chunk("LIST", []byte("odd")), data, chunk("id3 ", []byte("x"))),
		"no padding": wavOf(stereo16, little("LIST", uint32(3), "odd"), data),
		"in pieces":  wavOf(stereo16, chunk("data", twoAsInt16[:3]), chunk("kiwi", make([]byte, 10)), chunk("data", twoAsInt16[3:])),
		"streamed":   wavOf(stereo16, little("data", uint32(sizeUnknown), twoAsInt16)),
		"RF64": little("RF64", uint32(sizeUnknown), "WAVE", chunk("ds64", little([3]uint64{0, 8, 2}, uint32(0))), stereo16,
			"data", uint32(sizeUnknown), twoAsInt16, chunk("LIST", []byte("tail"))),
		"big-endian": pack(binary.BigEndian, "RIFX", uint32(0), "WAVEfmt ", uint32(16), [2]uint16{wavPCM, 2}, [2]uint32{48000, 0}, [2]uint16{4, 16},
			"data", uint32(8), []int16{16384, -8192, -32768, 4096}),
	} {
		t.Run(name, func(t *testing.T) {
			r := read(t, save(t, "misnamed.cf32", file), "auto")
			if r.is(t, two); r.Rate != 48000 {
				t.Errorf("rate %g", r.Rate)
			}
		})
	}
}

func TestWAVFrequencyAndTime(t *testing.T) {
	auxi := chunk("auxi", little([16]uint16{2024, 2, 4, 29, 13, 14, 15, 16}, uint32(7_100_000), [32]byte{}))
	r := read(t, save(t, "x.wav", wavOf(stereo16, auxi, chunk("data", twoAsInt16))), "auto")
	if r.is(t, two); len(r.Captures) != 1 || *r.Captures[0].Frequency != 7.1e6 || !r.Captures[0].Time.Equal(time.Date(2024, 2, 29, 13, 14, 15, 16e6, time.UTC)) {
		t.Errorf("captures %+v", r.Captures)
	}
}

func TestDamagedWAV(t *testing.T) {
	wav := func(chunks ...[]byte) reading { return read(t, save(t, "x.wav", wavOf(chunks...)), "auto") }
	wav(stereo16, chunk("data", nil)).is(t, nil)
	wav(stereo16, little("data", uint32(1000), twoAsInt16, "?")).is(t, two, "x.wav", "promises 1000 bytes", "1 spare bytes")
	wav(stereo16, little("data", uint32(0), twoAsInt16)).is(t, two, "never finished")
	wav(stereo16, little("data", uint32(4), twoAsInt16, twoAsInt16)).is(t, two[:1], "follows byte 48")
	wav(stereo16).fails(t, "no data chunk")
	wav(chunk("data", twoAsInt16)).fails(t, "no fmt chunk")
	wav(formatChunk(85, 2, 16), chunk("data", nil)).fails(t, "compressed")
	wav(formatChunk(wavPCM, 0, 16), chunk("data", nil)).fails(t, "0 channels")
	read(t, save(t, "x.wav", ""), "auto").fails(t, "x.wav", "no WAV header")
}

func TestWAVWhoseSizeWrappedRound(t *testing.T) {
	path := save(t, "x.wav", wavOf(stereo16, chunk("data", twoAsInt16)))
	if err := os.Truncate(path, 44+8+1<<32); err != nil {
		t.Skip("no sparse files:", err)
	}
	if r, err := Describe(path, Format{}, ""); err != nil || r.Samples != 2+1<<30 || len(r.Warnings) != 1 {
		t.Errorf("%+v, %v", r, err)
	}
}

func npyOf(descr, fortran, shape string, data ...any) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return little(npyMagic+"\x01\x00", uint16(len(header)), header, little(data...))
}

func TestNumPyForms(t *testing.T) {
	three := append(slices.Clone(two), 3+4i)
	rows, columns := []float32{0.5, -0.25, -1, 0.125, 3, 4}, []float32{0.5, -1, 3, -0.25, 0.125, 4}
	plain := npyOf("'<c8'", "False", "3,", three)
	for name, file := range map[string][]byte{
		"complex64":       plain,
		"version 2":       little(npyMagic+"\x02\x00", uint32(plain[8]), plain[10:]),
		"complex128":      npyOf("'>c16'", "False", "1, 3", pack(binary.BigEndian, []complex128{0.5 - 0.25i, -1 + 0.125i, 3 + 4i})),
		"columns":         npyOf("'<f4'", "False", "3, 2", rows),
		"rows":            npyOf("'<f4'", "False", "2, 3", columns),
		"Fortran columns": npyOf("'<f4'", "True", "3, 2", columns),
		"Fortran rows":    npyOf("'<f4'", "True", "2, 3", rows),
		"records":         npyOf("[('re', '<f4'), ('im', '<f4')]", "False", "3,", rows),
	} {
		t.Run(name, func(t *testing.T) { read(t, save(t, "x.npy", file), "auto").is(t, three) })
	}
	npy := func(descr, shape string, data ...any) reading {
		return read(t, save(t, "x.npy", npyOf(descr, "False", shape, data...)), "auto")
	}
	npy("'<i2'", "2, 2", twoAsInt16).is(t, two)
	npy("'<c8'", "0,").is(t, nil)
	npy("'<c8'", "9,", two).is(t, two, "promises 72 bytes")
	npy("'<c8'", "1,", two).is(t, two[:1], "8 spare bytes")
	npy("'|O'", "2,").fails(t, "'|O'")
	npy("'<i8'", "2,").fails(t, "'<i8'")
	npy("'<c8'", "4, 4, 4").fails(t, "shape (4, 4, 4)")
	npy("'<c8'", "99999999999999999999999,").fails(t, "shape")
	read(t, save(t, "x.npy", little(npyMagic+"\x02\x00", uint32(1<<31))), "auto").fails(t, "limit")
}
