package all

import _ "github.com/flowrun/flowrun/blocks/program" // registers its blocks
