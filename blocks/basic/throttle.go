package basic

import (
	"time"

	"github.com/flowrun/flowrun/graph"
)

const (
	throttleTick = 0.02 // seconds of samples passed at a time
	longestWait  = 1e9  // seconds, to fit a Duration
)

type throttle[T any] struct {
	In   graph.In[T]
	Out  graph.Out[T]
	Rate *float64 `min:"1e-3" unit:"S/s" doc:"the pace; by default the stream's own rate"`

	pace float64
}

func init() {
	graph.Register("throttle", "Passes a stream no faster than real time, for watching a simulation or replaying a recording.",
		&throttle[complex64]{}, &throttle[float32]{}, &throttle[graph.Bit]{})
}

func (b *throttle[T]) Check(setup *graph.Setup) error {
	if b.Rate == nil {
		b.pace = setup.NeedRate()
	} else {
		b.pace = *b.Rate
	}
	if setup.Rate() == 0 {
		b.Out.SetRate(b.pace)
	}
	return nil
}

func (b *throttle[T]) Run(env *graph.Env) error {
	began, timer := time.Now(), time.NewTimer(0)
	defer timer.Stop()
	portion := int64(min(max(b.pace*throttleTick, 1), graph.MaxItems))
	for b.In.Available() > 0 {
		n := min(int64(b.In.Available()), portion)
		due := min(float64(b.In.Index()+n)/b.pace, longestWait)
		timer.Reset(time.Until(began.Add(time.Duration(due * float64(time.Second)))))
		select {
		case <-timer.C:
			graph.Copy(&b.In, &b.Out, n)
		case <-env.Context().Done():
			return nil
		}
	}
	return nil
}
