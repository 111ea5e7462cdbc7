// Package promises holds only tests: of what every release must keep, and of the project's layering.
//
// After adding a name, list it with
//
//	go test ./internal/promises -update
//
// which never takes one away.
package promises
