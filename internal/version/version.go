// Package version names the running build.
package version

import "runtime/debug"

const module = "github.com/flowrun/flowrun"

// String is flowrun's module version as the Go toolchain recorded it, or "(devel)".
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
