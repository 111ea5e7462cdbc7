package flowgraphs_test

import (
	"testing"

	bt "github.com/flowrun/flowrun/internal/blocktest"
)

// BenchmarkDFKIC is the whole simulated link, for profiles. tools/bench compares it with GNU Radio.
func BenchmarkDFKIC(b *testing.B) {
	for b.Loop() {
		bt.RunFile(b, "df_kic", "frames=5", "canceller=kic_tracker")
	}
}
