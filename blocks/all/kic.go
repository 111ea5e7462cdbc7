package all

import _ "github.com/flowrun/flowrun/blocks/kic" // the cancellers
