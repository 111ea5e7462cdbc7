// Package sources holds the blocks that start a stream: generators, files, radios and sockets.
package sources
