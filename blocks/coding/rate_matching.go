package coding

import (
	"fmt"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/turbo"
)

type matching struct {
	turboCode
	Bits int `is:"required" min:"1" max:"4194304" unit:"bits" example:"100" doc:"bits sent for each block; the code rate is size / bits"`
	RV   int `default:"0" min:"0" max:"3" doc:"redundancy version"`

	places []int32
}

func (m *matching) choosePlaces() (err error) {
	if m.code, err = turbo.New(m.Size); err != nil {
		var rates []string
		for _, size := range turbo.Nearest(m.Size) {
			rates = append(rates, fmt.Sprintf("%d/%d = %.4g", size, m.Bits, float64(size)/float64(m.Bits)))
		}
		return graph.BadParam("size", "%v (code rate %s)", err, strings.Join(rates, " or "))
	}
	if m.RV == 0 && m.Bits < m.Size { // later versions add to an earlier one, and may be short
		return graph.BadParam("bits", "%d cannot carry a block of %d, as the code rate would be above 1; the least is %[2]d", m.Bits, m.Size)
	}
	m.places = m.code.Selection(m.Bits, m.RV)
	return nil
}

type rateMatcher[T any] struct {
	In  graph.In[T] `doc:"codewords, or their LLRs"`
	Out graph.Out[T]
	matching
}

type rateDematcher struct {
	In  graph.In[float32] `doc:"LLRs of the bits sent"`
	Out graph.Out[float32]
	matching
}

func init() {
	graph.Register("rate_matcher", `Punctures or repeats turbo codewords to a given length, as LTE does.
It reads from the full circular buffer. On LLRs it takes a decoder's soft output back to the order of sending.`,
		&rateMatcher[graph.Bit]{}, &rateMatcher[float32]{})
	graph.Register("rate_dematcher", `Puts received LLRs back in their places in the turbo codeword.
Repeated bits add up, and punctured ones are 0. To combine redundancy versions, add the outputs of one dematcher for each.`,
		&rateDematcher{})
}

func (b *rateMatcher[T]) Check(*graph.Setup) error {
	if err := b.choosePlaces(); err != nil {
		return err
	}
	b.Out.SetRatio(float64(b.Bits), float64(b.code.Length))
	return nil
}

func (b *rateMatcher[T]) Run(*graph.Env) error {
	eachBlock(&b.In, b.code.Length, &b.Out, b.Bits, func(dst, src []T) { turbo.Select(dst, src, b.places) })
	return nil
}

func (b *rateDematcher) Check(*graph.Setup) error {
	if err := b.choosePlaces(); err != nil {
		return err
	}
	b.Out.SetRatio(float64(b.code.Length), float64(b.Bits))
	return nil
}

func (b *rateDematcher) Run(*graph.Env) error {
	eachBlock(&b.In, b.Bits, &b.Out, b.code.Length, func(dst, src []float32) { turbo.Combine(dst, src, b.places) })
	return nil
}
