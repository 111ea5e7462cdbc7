package simd

const hasAssembly = true
