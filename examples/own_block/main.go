// Myflowrun is flowrun with one more block. Every command knows it: try "go run . blocks limiter".
package main

import "github.com/flowrun/flowrun/app"

func main() { app.Main() }
