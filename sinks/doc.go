// Package sinks holds the blocks that end a stream: meters, plots, files, radios and sockets.
package sinks
