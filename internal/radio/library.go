//go:build (linux || darwin) && !noradio

package radio

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/ebitengine/purego"
)

// Supported reports whether this build can load the drivers.
const Supported = true

// bind fills a struct of functions from the library. Each field's tag
// is the function's name in C, where * stands for the direction.
func (l library) bind(functions any, direction string) error {
	handle, err := l.open()
	if err != nil {
		return err
	}
	for field, value := range reflect.ValueOf(functions).Elem().Fields() {
		address, err := purego.Dlsym(handle, strings.Replace(field.Tag.Get("c"), "*", direction, 1))
		if err != nil {
			return fmt.Errorf("%s is not a version that can be used: %w", l.name, err)
		}
		purego.RegisterFunc(value.Addr().Interface(), address)
	}
	return nil
}

// open tries the plain name, which comes only with development packages, and then the versions that it can find.
func (l library) open() (handle uintptr, err error) {
	plain, pattern := l.name+".so", l.name+".so."+l.version+"*"
	if runtime.GOOS == "darwin" {
		plain, pattern = l.name+".dylib", l.name+"."+l.version+"*dylib"
	}
	candidates := []string{plain}
	folders := append(filepath.SplitList(os.Getenv("LD_LIBRARY_PATH")),
		"/usr/local/lib", "/usr/local/lib64", "/usr/lib/*-linux-gnu*", "/usr/lib64", "/usr/lib", "/opt/homebrew/lib", "/opt/local/lib")
	for _, folder := range slices.DeleteFunc(folders, func(folder string) bool { return !filepath.IsAbs(folder) }) {
		found, _ := filepath.Glob(filepath.Join(folder, pattern)) // a bad pattern finds nothing
		slices.Reverse(found)
		candidates = append(candidates, found...)
	}
	if chosen := os.Getenv(l.variable); chosen != "" {
		candidates = []string{chosen}
	}
	for _, candidate := range candidates {
		handle, err = purego.Dlopen(candidate, purego.RTLD_NOW|purego.RTLD_GLOBAL)
		if err == nil {
			return handle, nil
		}
	}
	return 0, fmt.Errorf("%s cannot be loaded (%w); install %s, or set %s to the library's path", l.name, err, l.install, l.variable)
}
