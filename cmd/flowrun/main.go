// Flowrun runs block flowgraphs for radio research. See the README.
package main

import "github.com/flowrun/flowrun/app"

func main() { app.Main() }
