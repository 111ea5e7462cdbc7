// Package mimo holds the blocks of a spatially multiplexed link, subcarrier by subcarrier.
//
// Their edges carry plain complex items. A vector is one item per antenna, and
// a channel matrix is one row per receive antenna, for each vector in turn.
package mimo
