package wire

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// Guard calls a block's code and turns a panic into an error that says where it happened.
func Guard(call func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case Failure:
			err = cause.Err
		default:
			err = fmt.Errorf("panic: %v (%s)", cause, panicSite())
		}
	}()
	return call()
}

func panicSite() string {
	const ownFrames = 3 // Callers, panicSite, and the deferred function
	callers := make([]uintptr, 32)
	frames := runtime.CallersFrames(callers[:runtime.Callers(ownFrames, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s:%d", filepath.Base(frame.File), frame.Line)
		}
	}
}
