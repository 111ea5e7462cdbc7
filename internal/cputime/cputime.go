// Package cputime charges the process's CPU time to the tasks that run in it.
// Unlike time on the clock, that does not grow when other programs load the machine.
package cputime

import (
	"sync"
	"time"
)

var meter struct {
	sync.Mutex
	tasks   int
	used    time.Duration // by the process, at the last start or end of a task
	perTask time.Duration // charged to a task that had always been running
}

// Share starts a task. Its end returns the task's CPU time: all that the process used meanwhile,
// split evenly with the tasks that ran beside it.
func Share() (end func() time.Duration) {
	start := settle(+1)
	return func() time.Duration { return settle(-1) - start }
}

func settle(change int) time.Duration {
	meter.Lock()
	defer meter.Unlock()
	used := max(Process(), meter.used)
	if meter.tasks > 0 {
		meter.perTask += (used - meter.used) / time.Duration(meter.tasks)
	}
	meter.used, meter.tasks = used, meter.tasks+change
	return meter.perTask
}
