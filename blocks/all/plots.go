package all

import _ "github.com/flowrun/flowrun/sinks/plots" // registers its blocks
