// Package simdtest runs tests and benchmarks once in each SIMD tier.
package simdtest

import "github.com/flowrun/flowrun/internal/simd"

// EachTier runs f as a subtest or sub-benchmark in each available tier.
// The tier is global, so the test must not run in parallel with others.
func EachTier[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	defer simd.Use(simd.Tier())
	for _, tier := range simd.Tiers() {
		simd.Use(tier)
		t.Run(tier, f)
	}
}

// Plain runs f with SIMD off, to get the result of a kernel's Go twin.
func Plain(f func()) {
	defer simd.Use(simd.Tier())
	simd.Use("off")
	f()
}
