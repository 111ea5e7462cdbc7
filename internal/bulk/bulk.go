// Package bulk allocates the buffers that hold whole frames.
package bulk

import "unsafe"

const hugePage = 2 << 20

// Make is make([]T, n), in huge pages where the system has them. Touching a frame's
// memory for the first time in small pages costs more than demodulating it.
func Make[T any](n int) []T {
	items := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(items[0]); size >= 2*hugePage {
		start := unsafe.Pointer(&items[0])
		skip := -uintptr(start) % hugePage
		adviseHuge(unsafe.Slice((*byte)(start), size)[skip:][:(size-skip)&^(hugePage-1)])
	}
	return items
}

// Resize returns n items with arbitrary values, in the memory of old if that has room.
func Resize[T any](old []T, n int) []T {
	if n <= cap(old) {
		return old[:n]
	}
	return Make[T](n)
}
