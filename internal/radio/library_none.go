//go:build !(linux || darwin) || noradio

package radio

import "fmt"

// Supported reports whether this build can load the drivers.
const Supported = false

func (l library) bind(any, string) error {
	return fmt.Errorf("this build cannot load %s; radios need Linux or macOS, and a build without the noradio tag", l.name)
}
