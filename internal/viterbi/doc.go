// Package viterbi finds the most likely path through a trellis: quickly for the
// 64-state code of IEEE 802.11 ([Encode], [Decoder]), and plainly for any other.
package viterbi
