package simd_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// When it runs out of the first 16 registers, avo takes those of AVX-512 without a word.
// Such a kernel passes every test on a processor that has them, and crashes on the others.
func TestAVX2KernelsUseOnlyAVX2Registers(t *testing.T) {
	paths, _ := filepath.Glob("../*/*_amd64.s") // fails only on a bad pattern
	beyond, checked := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`), 0
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, function := range strings.Split(string(text), "\nTEXT ·")[1:] {
			name, body, _ := strings.Cut(function, "(")
			if strings.Contains(name, "512") {
				continue
			}
			if checked++; beyond.MatchString(body) {
				t.Errorf("%s: %s uses %s", path, name, beyond.FindString(body))
			}
		}
	}
	if checked == 0 {
		t.Error("found no kernels")
	}
}
