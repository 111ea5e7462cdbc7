// Package simd chooses the instruction set at run time, and holds the element-wise kernels.
//
// A kernel works on len(dst) items and panics if a source is shorter. dst may be
// the same slice as a source, but must not overlap one in any other way. Within
// a tier, an item's result does not depend on its place in the slice.
package simd

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// The tiers that kernels may use.
var (
	AVX2   bool // with FMA
	AVX512 bool // F, DQ, BW and VL; it implies AVX2
)

var tierNames = []string{"off", "avx2", "avx512"}

func init() { Use(Tiers()[len(Tiers())-1]) }

// Tier names the best tier in use: "off", "avx2" or "avx512".
func Tier() string {
	switch {
	case AVX512:
		return "avx512"
	case AVX2:
		return "avx2"
	}
	return "off"
}

// Tiers lists, from "off" up, the tiers that the processor has and FLOWRUN_SIMD allows.
func Tiers() []string { return slices.Clone(allowed) }

var allowed = tierNames[:1+min(supported(), limit(os.Getenv("FLOWRUN_SIMD")))]

// Use changes the tier, for tests and for workers that must match their leader. No kernel may be running.
func Use(tier string) {
	level := slices.Index(allowed, tier)
	AVX2, AVX512 = level >= 1, level >= 2
}

func supported() int {
	switch x := cpu.X86; {
	case !hasAssembly || !x.HasAVX2 || !x.HasFMA:
		return 0
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512BW || !x.HasAVX512VL:
		return 1
	}
	return 2
}

func limit(setting string) int {
	if level := slices.Index(tierNames, strings.ToLower(setting)); level >= 0 {
		return level
	}
	if setting != "" {
		fmt.Fprintf(os.Stderr, "flowrun: ignoring FLOWRUN_SIMD=%q, which is not one of %s\n", setting, strings.Join(tierNames, ", "))
	}
	return len(tierNames) - 1
}
