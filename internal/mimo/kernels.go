package mimo

import (
	"unsafe"

	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./mimo -out ../../internal/mimo/kernels_amd64.s -stubs ../../internal/mimo/kernels_amd64.go -pkg mimo

// fast reports whether the assembly kernels apply. They exist for float32 only.
func fast[F float]() bool { return unsafe.Sizeof(F(0)) == 4 && simd.AVX2 }

func raw[T any](p *T) *float32 { return (*float32)(unsafe.Pointer(p)) }

// transposeWidth is the number of planes that spreadAVX2 and collectAVX2 do. The last call may overlap the one before.
const transposeWidth = 4

func spread[F float](dst []plane[F], src []float32) {
	n := len(dst)
	if !fast[F]() || n < transposeWidth {
		spreadGo(dst, src)
		return
	}
	_ = src[Batch*n-1]
	for i := 0; i < n; i += transposeWidth {
		at := min(i, n-transposeWidth)
		spreadAVX2(raw(&dst[at]), &src[at], n)
	}
}

func collect[F float](dst []float32, src []plane[F]) {
	n := len(src)
	if !fast[F]() || n < transposeWidth {
		collectGo(dst, src)
		return
	}
	_ = dst[Batch*n-1]
	for i := 0; i < n; i += transposeWidth {
		at := min(i, n-transposeWidth)
		collectAVX2(raw(&src[at]), &dst[at], n)
	}
}

func dot[F float](dst *cell[F], a, b line[F], n int) {
	if !fast[F]() {
		dotGo(dst, a, b, n)
		return
	}
	dotAVX2(raw(dst), raw(&a.cells[0]), raw(&b.cells[0]), a.stride, b.stride, n)
}

func dotConj[F float](dst *cell[F], a, b line[F], n int) {
	if !fast[F]() {
		dotConjGo(dst, a, b, n)
		return
	}
	dotConjAVX2(raw(dst), raw(&a.cells[0]), raw(&b.cells[0]), a.stride, b.stride, n)
}

func subScale[F float](dst, a, b *cell[F], scale *plane[F]) {
	if !fast[F]() {
		subScaleGo(dst, a, b, scale)
		return
	}
	subScaleAVX2(raw(dst), raw(a), raw(b), raw(scale))
}

func conjugate[F float](dst, src *cell[F]) {
	if !fast[F]() {
		conjugateGo(dst, src)
		return
	}
	conjugateAVX2(raw(dst), raw(src))
}

func pivot[F float](dst, a, sum, loading *plane[F]) {
	if !fast[F]() {
		pivotGo(dst, a, sum, loading)
		return
	}
	pivotAVX2(raw(dst), raw(a), raw(sum), raw(loading))
}

func soften[F float](mean *cell[F], loading *plane[F], llrs []plane[F], k *constants[F]) {
	if !fast[F]() {
		softenGo(mean, loading, llrs, k)
		return
	}
	softenAVX2(raw(mean), raw(loading), raw(&llrs[len(llrs)-2]), raw(k), len(llrs)/2)
}

func demap[F float](llrs []plane[F], mean, step *cell[F], bias, p *plane[F], k *constants[F]) {
	if !fast[F]() {
		demapGo(llrs, mean, step, bias, p, k)
		return
	}
	demapAVX2(raw(&llrs[0]), raw(mean), raw(step), raw(bias), raw(p), raw(k), 1<<(len(llrs)/2-1))
}
