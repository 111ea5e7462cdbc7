package all

import _ "github.com/flowrun/flowrun/blocks/channel" // registers its blocks
