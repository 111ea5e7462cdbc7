// Package graph says what blocks, ports, metrics and checked graphs are.
//
// A block is one struct. Its fields declare its ports ([In], [Out]), its
// parameters (any other exported field) and its metrics ([Count], [Rate], …):
//
//	type gain struct {
//		In     graph.In[complex64]
//		Out    graph.Out[complex64]
//		Factor float32 `default:"1" min:"0" doc:"amplitude factor"`
//	}
//
//	func init() { graph.Register("gain", "Scales a stream.", &gain{}) }
//
//	func (b *gain) Run(*graph.Env) error {
//		graph.Map(&b.In, &b.Out, func(dst, src []complex64) {
//			for i, x := range src {
//				dst[i] = x * complex(b.Factor, 0)
//			}
//		})
//		return nil
//	}
//
// Decoding, checking, help, schema and diagrams all come from that
// declaration; [Register] lists the field tags. [Build] checks a [Spec] and
// gives the [Graph] that package scheduler runs.
package graph
