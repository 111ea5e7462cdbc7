package all

import _ "github.com/flowrun/flowrun/blocks/mimo" // mappers and demappers
