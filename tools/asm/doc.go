// Package asm holds the avo programs that write flowrun's assembly. It is a
// module of its own, so that a plain build needs neither avo nor its imports.
//
// Folder NAME writes internal/NAME/kernels_amd64.{s,go}, which are committed.
// That package holds the directive
//
//	//go:generate go run -C ../../tools/asm ./NAME -out ../../internal/NAME/kernels_amd64.s -stubs ../../internal/NAME/kernels_amd64.go -pkg NAME
//
// and a kernels_other.go that declares the same functions for other
// architectures, where simd.AVX2 is false and they are never called.
// Package vec lets one generator serve both AVX2 and AVX-512.
package asm
