//go:build !amd64

package viterbi

func quantiseAVX2([]int16, []float32, float32, float32) { panic("no SIMD") }

func advanceAVX2(*[states]int16, []uint64, []int16, *[2][states / 2]int16) { panic("no SIMD") }
