// Package modem holds the blocks that turn bits into constellation points and back.
//
// All demappers share their ports and their choice of constellation, so that they swap.
package modem
