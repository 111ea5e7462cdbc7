package all

import (
	_ "github.com/flowrun/flowrun/blocks/wifi"   // 802.11a/g
	_ "github.com/flowrun/flowrun/blocks/window" // OFDM windows and their estimators
)
