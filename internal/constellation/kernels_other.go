//go:build !amd64

package constellation

func nearestPointsAVX2(_, _ []complex64, _, _ float32, _, _ *[2]float32) { panic("no SIMD") }

func nearestCellsAVX2(_ []byte, _ []complex64, _ float32, _, _ *[2]float32) { panic("no SIMD") }

func blurredCellsAVX2(_ []byte, _ []complex64, _ [][4]float32, _, _, _ float32) { panic("no SIMD") }

func costsAVX2(_ [][8]float32, _ *[8]complex64, _ []complex64, _, _, _ float32) { panic("no SIMD") }

func foldAVX2(_ *[8]float32, _, _ [][8]float32, _ float32) { panic("no SIMD") }
