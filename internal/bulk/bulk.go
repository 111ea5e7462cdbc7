// Package bulk allocates the buffers that hold whole frames.
package bulk

import "unsafe"

const hugePage = 2 << 20

// Make is make([]T, n), in huge pages where the system has them. Touching a frame's
// memory for the first time in small pages costs more than demodulating it.
func Make[T any](n int) []T {
	var item T
	size := int(unsafe.Sizeof(item))
	if n*size < hugePage {
		return make([]T, n)
	}
	// Only whole, aligned huge pages count. The padding round them is not touched.
	whole := (n*size + hugePage - 1) &^ (hugePage - 1)
	padded := make([]T, (whole+hugePage)/size+2)
	skip := int(-uintptr(unsafe.Pointer(&padded[0])) % hugePage)
	adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&padded[0])), skip+whole)[skip:])
	return padded[(skip+size-1)/size:][:n:n]
}

// Resize returns n items with arbitrary values, in the memory of old if that has room.
func Resize[T any](old []T, n int) []T {
	if n <= cap(old) {
		return old[:n]
	}
	return Make[T](n)
}
