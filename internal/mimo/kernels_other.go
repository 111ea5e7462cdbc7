//go:build !amd64

package mimo

func spreadAVX2(planes *float32, groups *float32, size int) { panic("no SIMD") }

func collectAVX2(planes *float32, groups *float32, size int) { panic("no SIMD") }

func dotAVX2(dst *float32, a *float32, b *float32, strideA int, strideB int, n int) { panic("no SIMD") }

func dotConjAVX2(dst *float32, a *float32, b *float32, strideA int, strideB int, n int) {
	panic("no SIMD")
}

func subScaleAVX2(dst *float32, a *float32, b *float32, scale *float32) { panic("no SIMD") }

func conjugateAVX2(dst *float32, src *float32) { panic("no SIMD") }

func pivotAVX2(dst *float32, a *float32, sum *float32, loading *float32) { panic("no SIMD") }

func softenAVX2(mean *float32, loading *float32, last *float32, k *float32, bitsPerAxis int) {
	panic("no SIMD")
}

func demapAVX2(llrs *float32, mean *float32, step *float32, bias *float32, p *float32, k *float32, levels int) {
	panic("no SIMD")
}
