package graph

import (
	"io"

	"github.com/flowrun/flowrun/internal/wire"
)

// instance is one running copy of a node's block.
type instance struct {
	block   Block
	env     Env
	inputs  []*input
	outputs []*output
	cells   []*wire.Cell
}

// Instantiate is for the scheduler: it makes a fresh copy of the checked block.
func (n *Node) Instantiate(host *wire.Host) wire.Block {
	block := shallowCopy(n.block)
	it := &instance{block: block.Addr().Interface().(Block), env: Env{host: host}}
	var carryTo []*output
	for _, decl := range n.variant.outputs {
		out := decl.field(block).out
		it.outputs = append(it.outputs, out)
		if !out.detached && !decl.framed {
			carryTo = append(carryTo, out)
		}
	}
	for i, decl := range n.variant.inputs {
		in := decl.field(block).in
		in.host = host
		if i == 0 || decl.tagged {
			in.carryTo = carryTo
		}
		it.inputs = append(it.inputs, in)
	}
	for _, out := range it.outputs {
		out.inputs = it.inputs
	}
	for _, decl := range n.variant.metrics {
		cell := &wire.Cell{}
		block.FieldByIndex(decl.index).Addr().Interface().(metricField).bind(cell)
		it.cells = append(it.cells, cell)
	}
	return it
}

func (it *instance) Cells() []*wire.Cell { return it.cells }

func (it *instance) Open() error {
	if opener, ok := it.block.(Opener); ok {
		return opener.Open(&it.env)
	}
	return nil
}

func (it *instance) Close() error {
	if closer, ok := it.block.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

func (it *instance) Run(ins []wire.Receiver, outs []wire.Sender) error {
	for i, in := range it.inputs {
		in.attach(ins[i])
	}
	for i, out := range it.outputs {
		out.attach(outs[i])
	}
	it.env.random = nil
	defer it.detach()
	return it.block.Run(&it.env)
}

func (it *instance) detach() {
	for _, in := range it.inputs {
		in.attach(nil)
	}
	for _, out := range it.outputs {
		out.attach(nil)
	}
}
