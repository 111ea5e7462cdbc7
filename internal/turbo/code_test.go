package turbo

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
)

func readData(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(blocktest.Data(t, "lte/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readCases[T any](t *testing.T, name string) (cases []T) {
	t.Helper()
	if err := json.Unmarshal(readData(t, name), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%s: %d cases, %v", name, len(cases), err)
	}
	return cases
}

func fromHex(text string, n int) []byte {
	packed, _ := hex.DecodeString(text)
	bits := make([]byte, n)
	for i := range bits {
		bits[i] = packed[i/8] >> (7 - i%8) & 1
	}
	return bits
}

func codeOf(t testing.TB, size int) *Code {
	t.Helper()
	c, err := New(size)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func randomBits(random *rand.Rand, n int) []byte {
	bits := make([]byte, n)
	for i := range bits {
		bits[i] = byte(random.Uint32() & 1)
	}
	return bits
}

type encoderCase struct {
	Name, Input, D0, D1, D2 string
	K                       int
}

func (e encoderCase) codeword() []byte {
	return slices.Concat(fromHex(e.D0, e.K+4), fromHex(e.D1, e.K+4), fromHex(e.D2, e.K+4))
}

func TestEncoderVectors(t *testing.T) {
	for _, e := range readCases[encoderCase](t, "turbo_encoder.json") {
		c := codeOf(t, e.K)
		got := make([]byte, c.Length)
		if c.Encode(got, fromHex(e.Input, e.K)); !bytes.Equal(got, e.codeword()) {
			t.Errorf("%s: wrong codeword", e.Name)
		}
	}
}

func TestRateMatchingVectors(t *testing.T) {
	type matchingCase struct {
		Encoder     string `json:"encoder_case"`
		K, RV       int
		Length      int     `json:"E"`
		Bits        string  `json:"e"`
		SourceIndex []int32 `json:"source_index"`
	}
	encoded := readCases[encoderCase](t, "turbo_encoder.json")
	for _, m := range readCases[matchingCase](t, "rate_matching.json") {
		e := encoded[slices.IndexFunc(encoded, func(e encoderCase) bool { return e.Name == m.Encoder })]
		places, got := codeOf(t, m.K).Selection(m.Length, m.RV), make([]byte, m.Length)
		if Select(got, e.codeword(), places); !bytes.Equal(got, fromHex(m.Bits, m.Length)) {
			t.Errorf("K %d, E %d, rv %d: wrong bits", m.K, m.Length, m.RV)
		}
		for i, source := range m.SourceIndex {
			if want := source%3*int32(m.K+4) + source/3; places[i] != want {
				t.Fatalf("K %d, E %d, rv %d: bit %d comes from %d, want %d", m.K, m.Length, m.RV, i, places[i], want)
			}
		}
	}
}

func TestCRCVectors(t *testing.T) {
	type crcCase struct {
		NBits                 int
		Input, CRC24A, CRC24B string
	}
	for _, c := range readCases[crcCase](t, "crc24.json") {
		for name, text := range map[string]string{"24a": c.CRC24A, "24b": c.CRC24B} {
			want, _ := strconv.ParseUint(text, 16, 32)
			if got := CRCs[name].Sum(fromHex(c.Input, c.NBits)); got != uint32(want) {
				t.Errorf("%s of %d bits: %06x, want %s", name, c.NBits, got, text)
			}
		}
	}
}

func TestInterleaverTable(t *testing.T) {
	var table strings.Builder
	for _, r := range qpp {
		fmt.Fprintln(&table, r.size, r.f1, r.f2)
	}
	if _, want, _ := strings.Cut(string(readData(t, "qpp.txt")), "\n"); table.String() != want {
		t.Error("the table differs")
	}
}

func TestCRCCheckValues(t *testing.T) {
	payload := fromHex(hex.EncodeToString([]byte("123456789")), 72)
	for name, want := range map[string]uint32{"24a": 0xCDE703, "24b": 0x23EF52, "16": 0x31C3, "8": 0xEA} {
		crc := CRCs[name]
		if got := crc.Sum(payload); got != want {
			t.Errorf("%s: %x, want %x", name, got, want)
		}
		block := make([]byte, 69+crc.Bits)
		if crc.Append(block, payload[:69]); crc.Sum(block) != 0 {
			t.Errorf("%s refuses its own block", name)
		}
		for i := range block {
			if block[i] ^= 1; crc.Sum(block) == 0 {
				t.Errorf("%s misses an error in bit %d", name, i)
			}
			block[i] ^= 1
		}
	}
}

func TestOneTurnOfTheBufferHoldsEveryBitOnce(t *testing.T) {
	for i, r := range qpp {
		c := codeOf(t, r.size)
		counts := make([]float32, c.Length)
		Combine(counts, slices.Repeat([]float32{1}, 2*c.Length), c.Selection(2*c.Length, i%4))
		if slices.Min(counts) != 2 || slices.Max(counts) != 2 {
			t.Errorf("size %d: in two turns bits are sent %g to %g times", r.size, slices.Min(counts), slices.Max(counts))
		}
	}
}

func TestIllegalSizesNameTheirNeighbours(t *testing.T) {
	for size, want := range map[int]string{-1: "is 40", 41: "are 40 and 48", 3226: "are 3200 and 3264", 9000: "is 6144"} {
		if _, err := New(size); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("size %d: got %v, want … %s", size, err, want)
		}
	}
}
