package all

import _ "github.com/flowrun/flowrun/blocks/ofdm" // registers its blocks
