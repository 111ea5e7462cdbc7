package keystream_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/internal/keystream"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// The vector is the first of RFC 8439, appendix A.1.
func TestRFC8439Block(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		got := make([]byte, 16)
		keystream.FromSeed([32]byte{}).Fill(got, 0)
		if want := "76b8e0ada0f13d90405d6ae55386bd28"; hex.EncodeToString(got) != want {
			t.Errorf("got %x, want %s", got, want)
		}
	})
}

func TestAnyStretchMatchesTheLibrary(t *testing.T) {
	stream := keystream.New([]byte("key"), "test", 0x0123456789abcdef)
	for _, start := range []int64{0, -3000, 64<<32 - 3072, 1<<62 + 5} { // the middle two cross carries of the counter
		want := make([]byte, 8000)
		simdtest.Plain(func() {
			for i := 0; i < len(want); i += 50 {
				stream.Fill(want[i:i+50], start+int64(i))
			}
		})
		simdtest.EachTier(t, func(t *testing.T) {
			for _, from := range []int{0, 1, 63, 64, 1024, 1031} {
				for _, n := range []int{0, 1, 64, 1023, 1024, 2049, 6500} {
					got := make([]byte, n+1)
					if stream.Fill(got[:n], start+int64(from)); !bytes.Equal(got[:n], want[from:from+n]) || got[n] != 0 {
						t.Fatalf("%d bytes from %d + %d differ", n, start, from)
					}
				}
			}
		})
	}
}

func TestKeyPurposeAndNonceAllMatter(t *testing.T) {
	seen := map[[16]byte]bool{}
	first := keystream.New([]byte("a"), "x", 0)
	for _, s := range []keystream.Stream{first, first.WithNonce(1), first.WithNonce(1 << 32), keystream.New([]byte("b"), "x", 0), keystream.New([]byte("a"), "y", 0)} {
		var start [16]byte
		s.Fill(start[:], 0)
		seen[start] = true
	}
	if len(seen) != 5 {
		t.Errorf("only %d of 5 streams differ", len(seen))
	}
	if text := fmt.Sprint(first); strings.ContainsAny(text, "0123456789") {
		t.Errorf("a stream prints as %s", text)
	}
}

func TestWaysToGiveAKey(t *testing.T) {
	folder := t.TempDir()
	file := func(name, content string) string {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	t.Setenv("TEST_KEY", "sesame")
	for _, p := range []keystream.Params{{Key: "sesame"}, {KeyEnv: "TEST_KEY"}, {KeyFile: file("key", "sesame\r\n")}} {
		var read []string
		key, err := p.Secret(func(paths ...string) { read = paths })
		if string(key) != "sesame" || err != nil || p.KeyFile != "" && !slices.Equal(read, []string{p.KeyFile}) {
			t.Errorf("%+v gave %q, %v and declared %v", p, key, err, read)
		}
	}
	for want, p := range map[string]keystream.Params{
		"needs": {}, "only one": {Key: "sesame", KeyEnv: "TEST_KEY"}, "not set": {KeyEnv: "sesame"},
		"absent": {KeyFile: filepath.Join(folder, "absent")}, "is empty": {KeyFile: file("blank", "\n")},
		"regular": {KeyFile: folder}, "longer": {KeyFile: file("big", strings.Repeat("sesame", 20000))},
	} {
		if _, err := p.Secret(func(...string) {}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "sesame") {
			t.Errorf("want an error with %q and without the key, got %v", want, err)
		}
	}
}
