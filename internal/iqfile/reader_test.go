package iqfile

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/flowrun/flowrun/internal/blocktest"
)

func TestEveryDatatypeInBothOrders(t *testing.T) {
	for name, numbers := range map[string]any{
		"f16": []uint16{0x3800, 0xb400, 0xbc00, 0x3000},
		"f32": []float32{0.5, -0.25, -1, 0.125},
		"f64": []float64{0.5, -0.25, -1, 0.125},
		"i8":  []int8{64, -32, -128, 16},
		"u8":  []uint8{192, 96, 0, 144},
		"i16": []int16{1 << 14, -1 << 13, -1 << 15, 1 << 12},
		"u16": []uint16{3 << 14, 3 << 13, 0, 9 << 12},
		"i32": []int32{1 << 30, -1 << 29, -1 << 31, 1 << 28},
		"u32": []uint32{3 << 30, 3 << 29, 0, 9 << 28},
	} {
		for suffix, order := range map[string]binary.ByteOrder{"_le": binary.LittleEndian, "_be": binary.BigEndian} {
			t.Run(name+suffix, func(t *testing.T) {
				data := pack(order, numbers)
				read(t, savePair(t, `"core:datatype": "c`+name+suffix+`"`, "", data), "auto").is(t, two)
				read(t, save(t, "x.dat", data), "r"+name+suffix).is(t, []complex64{0.5, -0.25, -1, 0.125})
			})
		}
	}
}

func TestNamesOfRawFiles(t *testing.T) {
	for name, want := range map[string]struct {
		datatype        string
		rate, frequency float64
	}{
		"a.cfile": {"cf32_le", 0, 0}, "a.fc32": {"cf32_le", 0, 0}, "A.CS16": {"ci16_le", 0, 0}, "a.sc16": {"ci16_le", 0, 0}, "a.cs8": {"ci8", 0, 0},
		"gqrx_20240102_030405_145800000_1800000_fc.raw": {"cf32_le", 1.8e6, 145.8e6},
		"g001_433.92M_250k.cu8":                         {"cu8", 250e3, 433.92e6},
		"lora_868.1MHz_2.048Msps.cs16":                  {"ci16_le", 2.048e6, 868.1e6},
		"first_100k.cf32":                               {"cf32_le", 0, 0},
		"wifi_20MHz.cf32":                               {"cf32_le", 0, 0},
	} {
		r := read(t, save(t, name, ""), "auto")
		r.is(t, nil)
		frequency := 0.0
		if len(r.Captures) > 0 {
			frequency = *r.Captures[0].Frequency
		}
		if r.Datatype.String() != want.datatype || r.Rate != want.rate || frequency != want.frequency {
			t.Errorf("%s: %v at %g S/s and %g Hz, want %v", name, r.Datatype, r.Rate, frequency, want)
		}
		if name[:4] == "gqrx" && !r.Captures[0].Time.Equal(time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC)) {
			t.Errorf("%s: time %v", name, r.Captures[0].Time)
		}
	}
}

func TestUnknownFilesAreNotGuessedAt(t *testing.T) {
	for _, name := range []string{"x.dat", "x.raw", "x.iq", "x", "x.txt", "x.wav", "x.npy"} {
		read(t, save(t, name, Bytes(blocktest.Noise(100, 1))), "auto").fails(t, name, `"format"`)
	}
	read(t, save(t, "x.cf32.gz", "\x1f\x8b\x08\x00"), "auto").fails(t, "compressed")
	read(t, t.TempDir(), "auto").fails(t, "folder")
	read(t, Standard, "auto").fails(t, "standard input", `"format"`)
	if _, err := ParseFormat("cf12"); err == nil {
		t.Error("cf12 passed for a format")
	}
}

func TestSpareBytesAndNaNAreReported(t *testing.T) {
	read(t, save(t, "cut.f32", make([]byte, 37075)), "auto").is(t, make([]complex64, 9268), "cut.f32", "3 spare bytes from byte 37072")
	x := make([]complex64, 2000)
	x[1234], x[1999] = complex(0, float32(math.NaN())), complex(float32(math.Inf(1)), float32(math.Inf(1)))
	contains(t, read(t, save(t, "nan.cf32", Bytes(x)), "auto").warnings, "nan.cf32: sample 1234 is NaN", "2 of 2000")
}

func TestPublicRecordings(t *testing.T) {
	path := blocktest.Data(t, "formats/expected.json")
	var files []struct {
		File, Format, Datatype string
		Channels               float64
		Count                  int     `json:"sample_count"`
		Power                  float64 `json:"mean_power"`
	}
	if text, err := os.ReadFile(path); err != nil || json.Unmarshal(text, &files) != nil || len(files) == 0 {
		t.Fatal("cannot read", path, err)
	}
	for _, want := range files {
		r := read(t, filepath.Join(filepath.Dir(path), want.File), "auto")
		if want.Count == 0 {
			r.fails(t, want.File)
		} else if power := blocktest.Power(r.samples); r.err != nil || len(r.samples) != want.Count || math.Abs(power/want.Power/want.Channels-1) > 1e-5 {
			t.Errorf("%s: %d samples of power %g, error %v; want %+v", want.File, len(r.samples), power, r.err, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	const samples = 1 << 20
	for _, format := range []string{"cf32_le", "ci16_le", "cu8"} {
		b.Run(format, func(b *testing.B) {
			f, _ := ParseFormat(format)
			recording, err := Describe(save(b, "x", make([]byte, samples*f.datatype.sampleBytes())), f, "")
			if err != nil {
				b.Fatal(err)
			}
			x := make([]complex64, 8192)
			for b.Loop() {
				reader, err := recording.Open(b.Context(), ReadOptions{Warn: func(string) {}})
				for err == nil {
					_, err = reader.Read(x)
				}
				reader.Close()
			}
			b.ReportMetric(samples*float64(b.N)/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
