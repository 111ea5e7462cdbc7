package viterbi

import "github.com/flowrun/flowrun/internal/simd"

//go:generate go run -C ../../tools/asm ./viterbi -out ../../internal/viterbi/kernels_amd64.s -stubs ../../internal/viterbi/kernels_amd64.go -pkg viterbi

func quantise(dst []int16, llrs []float32, scale float32) {
	done := 0
	if simd.AVX2 {
		done = len(llrs) &^ 15
		quantiseAVX2(dst[:done], llrs[:done], scale, softLimit)
	}
	quantiseGo(dst[done:], llrs[done:], scale)
}

func advance(scores *[states]int16, decisions []uint64, soft []int16) {
	if simd.AVX2 {
		advanceAVX2(scores, decisions, soft[:2*len(decisions)], &signs)
	} else {
		advanceGo(scores, decisions, soft)
	}
}
