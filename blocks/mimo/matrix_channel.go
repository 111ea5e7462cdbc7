package mimo

import "github.com/flowrun/flowrun/graph"

type matrixChannel struct {
	In      graph.In[complex64] `doc:"transmitted vectors"`
	Channel graph.In[complex64] `is:"anyrate" doc:"a matrix for each vector, one row per receive antenna"`
	Out     graph.Out[complex64]
	antennas
}

func init() {
	graph.Register("matrix_channel", `Multiplies each vector by a given channel matrix.
It takes measured channels from a file, or sends pilots through the response of a mimo_channel.`, &matrixChannel{})
}

func (b *matrixChannel) Check(*graph.Setup) error {
	b.Out.SetRatio(float64(b.RxAntennas), float64(b.TxAntennas))
	return nil
}

func (b *matrixChannel) Run(env *graph.Env) error {
	for x, channel := range b.withMatrices(env, &b.In, b.TxAntennas, &b.Channel) {
		n := len(x) / b.TxAntennas * b.RxAntennas
		b.shape().Multiply(b.Out.Buffer(n), channel, x)
		b.Out.Send(n)
	}
	return nil
}
