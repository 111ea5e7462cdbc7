package experiment

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/flowrun/flowrun/internal/cputime"
)

// timed runs so many trials and returns the time on the clock and that of the CPU.
func timed(b *testing.B, sweep Sweep, trials int, options Options) (clock, cpu float64) {
	sweep.Trials = trials
	began, used := time.Now(), cputime.Process()
	_, err := Run(b.Context(), sweep, options)
	check(b, err)
	return time.Since(began).Seconds(), (cputime.Process() - used).Seconds()
}

// BenchmarkJobs needs two idle cores.
func BenchmarkJobs(b *testing.B) {
	sweep := coins(b, "", "c.work=20M")
	var one, two float64
	for b.Loop() {
		a, _ := timed(b, sweep, 40, Options{Jobs: 1, Dir: b.TempDir()})
		c, _ := timed(b, sweep, 40, Options{Jobs: 2, Dir: b.TempDir()})
		one, two = one+a, two+c
	}
	b.ReportMetric(one/two, "speedup")
}

// BenchmarkOverhead runs trials that do next to nothing, so that all their cost is the machinery's.
// With the queue, that is the cost of leader, server and worker together, over loopback TCP.
func BenchmarkOverhead(b *testing.B) {
	sweep := coins(b, "", "c.tosses=1")
	report := func(b *testing.B, cpu float64) {
		b.ReportMetric(1e6*cpu/float64(b.N), "CPU-µs/trial")
		b.ReportMetric(100*cpu/float64(b.N)/0.1, "%-of-100ms")
	}
	b.Run("bare", func(b *testing.B) {
		_, cpu := timed(b, sweep, b.N, Options{Jobs: 1})
		report(b, cpu)
	})
	b.Run("journal", func(b *testing.B) {
		_, cpu := timed(b, sweep, b.N, Options{Jobs: 1, Dir: b.TempDir()})
		report(b, cpu)
	})
	b.Run("journal+queue", func(b *testing.B) {
		var said notices
		build()
		worked := background(b, func() error { return join(b.Context(), Network{URL: said.await(b, "flowrun worker ")}) })
		_, cpu := timed(b, sweep, b.N, Options{Jobs: -1, Dir: b.TempDir(), Network: &Network{Listen: "0", Token: token}, Notice: said.add})
		check(b, worked())
		report(b, cpu)
	})
}

// BenchmarkMillionTrials reports the most live heap in the first and the last tenth of a sweep, and after resuming it.
func BenchmarkMillionTrials(b *testing.B) {
	const trials = 1_000_000
	live := func() float64 {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		runtime.GC()
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64()) / 1e6
	}
	sweep := coins(b, fmt.Sprintf(`"vary": {"p": "0.1:0.1:1"}, "trials": %d`, trials/10), "c.tosses=1")
	for b.Loop() {
		var most [11]float64
		options := Options{Dir: b.TempDir(), Progress: func(p Progress) { most[p.Trials*10/trials] = max(most[p.Trials*10/trials], live()) }}
		timed(b, sweep, sweep.Trials, options)
		b.ReportMetric(most[0], "MB-first")
		b.ReportMetric(most[9], "MB-last")
		options.Finish = func(*Result) error {
			b.ReportMetric(live(), "MB-resumed")
			return nil
		}
		_, cpu := timed(b, sweep, sweep.Trials, options)
		b.ReportMetric(cpu, "CPU-s-to-resume")
	}
}
