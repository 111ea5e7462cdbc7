// Package all registers every shipped block. Import it for that effect alone.
package all

import (
	_ "github.com/flowrun/flowrun/blocks/basic" // each family registers its blocks
	_ "github.com/flowrun/flowrun/blocks/framing"
	_ "github.com/flowrun/flowrun/sinks"
	_ "github.com/flowrun/flowrun/sources"
)
