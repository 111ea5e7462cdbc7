package scheduler_test

import (
	"context"
	"fmt"
	"log"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/scheduler"
)

// firstSamples is a block that is not registered: it hands samples to the program.
type firstSamples struct {
	In   graph.In[complex64]
	into []complex64
}

func (b *firstSamples) Run(*graph.Env) error {
	copy(b.into, b.In.Exactly(len(b.into)))
	return nil
}

// A graph can be built in Go, from registered blocks and the program's own.
func Example() {
	samples := make([]complex64, 2)
	g, err := graph.Build(graph.Spec{
		Blocks: []graph.BlockSpec{
			{Name: "tone", Type: "tone_source", Params: map[string]any{"rate": "8 kS/s", "freq_hz": 1000, "samples": 8000}},
			{Name: "gain", Type: "multiply_const", Params: map[string]any{"value": 10}},
			{Name: "level", Type: "power_meter"},
			{Name: "keep", Impl: &firstSamples{into: samples}},
		},
		Connections: graph.Connect("tone -> gain -> level", "gain -> keep"),
	})
	if err != nil {
		log.Fatal(err)
	}
	report, err := scheduler.Run(context.Background(), g, scheduler.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f dB; the second sample is %.2f\n", report.Value("level", "power_db"), samples[1])
	// Output: 20.0 dB; the second sample is (7.07+7.07i)
}

// A graph file or shipped example can be changed as by --set, and run any number of times.
func Example_file() {
	document, err := file.Open("qam_awgn")
	if err != nil {
		log.Fatal(err)
	}
	g, err := document.Build(file.Changes{Set: []file.Assignment{{Name: "qam", Value: "4"}, {Name: "ebn0_db", Value: "0"}, {Name: "symbols", Value: "100k"}}})
	if err != nil {
		log.Fatal(err)
	}
	report, err := scheduler.Run(context.Background(), g, scheduler.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("BER %.2f\n", report.Value("errors", "ber"))
	// Output: BER 0.08
}
