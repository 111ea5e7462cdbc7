package modem

import (
	"fmt"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/keystream"
	"github.com/flowrun/flowrun/internal/obfuscate"
)

// disguise is the public part of an obfuscated link.
type disguise struct {
	CoverQAM int    `default:"16" min:"2" max:"64" doc:"order on the air: 16 or 64, or that of the payload"`
	States   int    `default:"2" min:"0" max:"8" doc:"of the trellis code: 1 (uncoded), 2 or 4; 8 for cbm"`
	Scheme   string `default:"enhanced" choices:"enhanced,max_gain,original,cbm" doc:"subsets paired as in the paper's tables, for the highest gain, or with their nearest neighbours; or the CBM baseline"`
	Keying   string `default:"full" choices:"full,order,pair" doc:"the key picks the pair, its order and a label mask; the two lesser choices leak, and serve as controls"`
}

func (d disguise) design(payload int) obfuscate.Design {
	return obfuscate.Design{Payload: payload, Cover: d.CoverQAM, States: d.States, Scheme: d.Scheme, Keying: d.Keying}
}

// keyedLink is what the two ends must agree on.
type keyedLink struct {
	keystream.Params
	PayloadQAM int `default:"4" min:"2" max:"64" doc:"order to hide: 2, 4, 16 or 64; one equal to the cover's is masked, but never coded"`
	disguise
	Nonce uint64 `default:"0" doc:"must differ between any two runs with one key; need not be secret"`
	Slot  int64  `default:"1" min:"1" doc:"a frame's own nonce is its start divided by this, rounded; give the spacing of the frames if the two ends count different items"`

	code *obfuscate.Code
	key  obfuscate.Key
}

func (l *keyedLink) prepare(setup *graph.Setup) error {
	code, fault := obfuscate.New(l.design(l.PayloadQAM))
	if fault != nil {
		return graph.BadParam(fault.Field, "%v", fault)
	}
	secret, err := l.Secret(setup.Reads)
	l.code, l.key = code, obfuscate.NewKey(secret, l.Nonce)
	return err
}

func (l *keyedLink) frameNonce(env *graph.Env) uint64 {
	start, _ := env.Frame()
	return uint64(start+l.Slot/2) / uint64(l.Slot)
}

func (l *keyedLink) keystream(env *graph.Env) keystream.Stream { return l.key.Frame(l.frameNonce(env)) }

type obfuscator struct {
	In  graph.In[graph.Bit]
	Out graph.Out[complex64]
	keyedLink

	last struct { // the previous frame
		seen  bool
		start int64
		nonce uint64
	}
}

func init() {
	graph.Register("obfuscator", `Maps each frame of bits to points of a larger constellation, so that only a key holder can tell the payload's order.
The payload uses two subsets of the cover, which the key changes with every symbol. A trellis code ends each frame with log2(states)
extra symbols. A stream counts as one frame.`, &obfuscator{})
}

func (b *obfuscator) Check(setup *graph.Setup) error {
	if err := b.prepare(setup); err != nil {
		return err
	}
	b.Out.SetRatio(1, float64(b.code.Bits))
	return nil
}

func (b *obfuscator) Run(env *graph.Env) error {
	payload := b.In.All()
	if extra := len(payload) % b.code.Bits; extra > 0 {
		env.Notice("dropped the last %d bits, which do not fill a symbol of %d", extra, b.code.Bits)
	}
	if len(payload) < b.code.Bits {
		return nil
	}
	start, _ := env.Frame()
	if b.last.seen && b.last.start != start && b.last.nonce == b.frameNonce(env) {
		return fmt.Errorf("the frames at %d and %d fall in one slot, and would share their keystream; make \"slot\" smaller", b.last.start, start)
	}
	b.last.seen, b.last.start, b.last.nonce = true, start, b.frameNonce(env)
	n := len(payload)/b.code.Bits + b.code.Tail
	b.code.Encode(b.Out.Buffer(n), payload, b.keystream(env))
	b.Out.Send(n)
	return nil
}
