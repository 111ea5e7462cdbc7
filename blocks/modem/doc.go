// Package modem holds the blocks that turn bits into constellation points and back, openly or under a key.
//
// All demappers share their ports and their choice of constellation, so that they swap.
package modem
