// Package framing holds the blocks that turn streams into frames and back.
package framing
