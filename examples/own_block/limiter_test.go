package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/flowrun/flowrun/app"
)

// The power of complex Gaussian noise is exponential: it exceeds p with probability exp(−p), and limited to p its mean is 1 − exp(−p).
func TestLimiterOnGaussianNoise(t *testing.T) {
	var out bytes.Buffer
	if status := app.Run(t.Context(), []string{"limit.json", "--json"}, &out, os.Stderr); status != 0 {
		t.Fatalf("exit status %d", status)
	}
	var result struct{ Metrics map[string]map[string]float64 }
	if err := json.Unmarshal(out.Bytes(), &result); err != nil {
		t.Fatal(err)
	}
	over := math.Exp(-math.Pow(10, 0.3))
	if got := result.Metrics["limit"]["clipped"]; math.Abs(got-over) > 0.002 {
		t.Errorf("clipped %.4f, want %.4f", got, over)
	}
	if got, want := result.Metrics["level"]["power_db"], 10*math.Log10(1-over); math.Abs(got-want) > 0.02 {
		t.Errorf("power %.3f dB, want %.3f", got, want)
	}
}
