package all

import _ "github.com/flowrun/flowrun/blocks/coding" // mappers and demappers
