package app

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestInfo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g001_433.92M_250k.cu8")
	if err := os.WriteFile(path, []byte{0, 128, 255, 128, 128, 192, 128, 128, 7}, 0o600); err != nil {
		t.Fatal(err)
	}
	var out, said bytes.Buffer
	var facts recordingFacts
	if status := Run(t.Context(), []string{"info", path, "--json"}, &out, &said); status != 0 || json.Unmarshal(out.Bytes(), &facts) != nil {
		t.Fatalf("status %d: %s%s", status, &out, &said)
	}
	power := 10 * math.Log10((1+127.0*127/(128*128)+0.25)/4)
	if facts.Samples != 4 || *facts.Clipped != 2 || math.Abs(*facts.PowerDB-power) > 1e-6 || *facts.PeakDB != 0 || !strings.Contains(said.String(), "spare") {
		t.Errorf("%s%s", &out, &said)
	}
	out.Reset()
	Run(t.Context(), []string{"info", path}, &out, &said)
	for _, word := range []string{"cu8", "250 kS/s", "433920000 Hz", "2 samples (50 %)"} {
		if !strings.Contains(out.String(), word) {
			t.Errorf("no %q in\n%s", word, &out)
		}
	}
	if status := Run(t.Context(), []string{"info", path, "--channel", "1"}, &out, &said); status != statusRefused {
		t.Errorf("a missing channel gives status %d", status)
	}
}
