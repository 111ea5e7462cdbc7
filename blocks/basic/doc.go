// Package basic holds the blocks that every graph needs: plumbing, arithmetic, filters and transforms.
package basic
