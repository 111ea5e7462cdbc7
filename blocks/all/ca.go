package all

import _ "github.com/flowrun/flowrun/blocks/ca" // registers its blocks
