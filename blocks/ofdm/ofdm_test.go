package ofdm

import (
	"math/rand/v2"
	"slices"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/framing"
	_ "github.com/flowrun/flowrun/blocks/modem"
	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/constellation"
)

const symbols, frameCells, frameLength = 3, 2 * 160, 3 * 272

var format = bt.Params{"symbols": symbols}

func transmit(t *testing.T, frames int) (cells, samples []complex64) {
	points, _ := constellation.QAM(256)
	random := rand.New(rand.NewPCG(1, 1))
	for range frames * frameCells {
		cells = append(cells, points.Points[random.IntN(256)])
	}
	return cells, bt.Through[complex64](t, bt.Stream[complex64]{Items: cells}, "ofdm_modulator", format).Items
}

func receive(t *testing.T, samples []complex64, tags ...graph.Tag) (decided, rebuilt bt.Stream[complex64]) {
	bt.Run(t, []graph.BlockSpec{
		bt.Source("air", bt.Stream[complex64]{Items: samples, Tags: tags}), bt.Block("find", "ofdm_frame_finder", format), bt.Block("cut", "cut", nil),
		bt.Block("demodulate", "ofdm_demodulator", format), bt.Block("decide", "nearest_demapper", bt.Params{"qam": 256}),
		bt.Block("remodulate", "ofdm_remodulator", format), bt.Sink("decided", &decided), bt.Sink("rebuilt", &rebuilt),
	}, "air -> find -> cut -> demodulate -> decide.points -> decided", "decide.points -> remodulate -> rebuilt")
	return decided, rebuilt
}

func TestEveryFrameReturnsBackToBackAndWithGaps(t *testing.T) {
	cells, samples := transmit(t, 1000)
	var spaced []complex64
	random := rand.New(rand.NewPCG(2, 2))
	for frame := range slices.Chunk(samples, frameLength) {
		spaced = append(append(spaced, make([]complex64, random.IntN(1<<random.IntN(14)))...), frame...)
	}
	for name, air := range map[string][]complex64{"back to back": samples, "with gaps": spaced} {
		decided, rebuilt := receive(t, air)
		if !slices.Equal(decided.Items, cells) || !slices.Equal(rebuilt.Items, samples) {
			t.Errorf("%s: %d of %d cells and %d of %d samples, or their values differ", name, len(decided.Items), len(cells), len(rebuilt.Items), len(samples))
		}
	}
}

func TestAFrameCutAtAnyPointGivesItsWholeSymbols(t *testing.T) {
	cells, samples := transmit(t, 1)
	for end := 0; end <= frameLength; end += 17 {
		decided, _ := receive(t, samples[:end])
		if want := cells[:max(end/272-1, 0)*160]; !slices.Equal(decided.Items, want) {
			t.Errorf("cut at %d: %d cells for %d, or their values differ", end, len(decided.Items), len(want))
		}
	}
}

func TestAGapCostsOnlyTheFrameThatItFallsIn(t *testing.T) {
	cells, samples := transmit(t, 3)
	decided, _ := receive(t, slices.Delete(samples, 400, 700), graph.Tag{Index: 400, Key: graph.TagGap, Value: 300})
	if len(decided.Items) != len(cells) || !slices.Equal(decided.Items[frameCells:], cells[frameCells:]) {
		t.Errorf("%d cells for %d, or the later frames differ", len(decided.Items), len(cells))
	}
}
