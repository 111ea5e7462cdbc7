// Package coding holds the blocks of LTE's channel coding (3GPP TS 36.212), and a bit interleaver.
package coding
