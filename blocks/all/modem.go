package all

import _ "github.com/flowrun/flowrun/blocks/modem" // mappers and demappers
