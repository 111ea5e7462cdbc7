package promises

import (
	"math"
	"testing"

	bt "github.com/flowrun/flowrun/internal/blocktest"
)

// The stored recording, sweep journal and keyed waveforms are tested beside the code that reads them.
func TestAStoredGraphGivesTheSameResults(t *testing.T) {
	result := bt.RunFile(t, "testdata/stored/graph.json")
	// A unit tone, times 8, is halved three times.
	for _, want := range []struct {
		block, metric string
		value         float64
	}{{"after", "power_db", 0}, {"after", "samples", 4000}, {"calm", "passes", 3}, {"calm", "kept_db", 0}} {
		if got := result.Value(want.block, want.metric); math.IsNaN(got) || math.Abs(got-want.value) > 1e-4 {
			t.Errorf("%s.%s = %v, want %v", want.block, want.metric, got, want.value)
		}
	}
}
