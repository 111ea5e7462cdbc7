package coding

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/turbo"
)

type checked struct {
	Size int    `is:"required" min:"1" max:"67108864" unit:"bits" example:"40" doc:"length of a block, its CRC included"`
	CRC  string `default:"24a" choices:"24a,24b,16,8" doc:"one of LTE's polynomials; the number is its length in bits"`

	crc     *turbo.CRC
	payload int
}

func (c *checked) chooseCRC() error {
	c.crc = turbo.CRCs[c.CRC]
	if c.payload = c.Size - c.crc.Bits; c.payload < 1 {
		return graph.BadParam("size", "%d leaves no room beside the CRC; the least is %d", c.Size, c.crc.Bits+1)
	}
	return nil
}

type crcAppend struct {
	In  graph.In[graph.Bit]
	Out graph.Out[graph.Bit]
	checked
}

type crcCheck struct {
	In  graph.In[graph.Bit]
	Out graph.Out[graph.Bit] `doc:"every block without its CRC, whether it passed or not"`
	checked

	FailureRate graph.Rate  `doc:"share of blocks with a wrong CRC"`
	Failures    graph.Count `doc:"blocks with a wrong CRC"`
}

func init() {
	graph.Register("crc_append", "Completes each block of bits with its CRC.", &crcAppend{})
	graph.Register("crc_check", `Counts the blocks whose CRC is wrong, and removes the CRC.
A loop can stop on it with "until": "NAME.failures == 0".`, &crcCheck{})
}

func (b *crcAppend) Check(*graph.Setup) error {
	err := b.chooseCRC()
	b.Out.SetRatio(float64(b.Size), float64(max(b.payload, 1)))
	return err
}

func (b *crcAppend) Run(*graph.Env) error {
	eachBlock(&b.In, b.payload, &b.Out, b.Size, b.crc.Append)
	return nil
}

func (b *crcCheck) Check(*graph.Setup) error {
	err := b.chooseCRC()
	b.Out.SetRatio(float64(max(b.payload, 1)), float64(b.Size))
	return err
}

func (b *crcCheck) Run(*graph.Env) error {
	eachBlock(&b.In, b.Size, &b.Out, b.payload, func(payload, block []graph.Bit) {
		failed := int(min(b.crc.Sum(block), 1))
		b.FailureRate.Add(failed, 1)
		b.Failures.Add(failed)
		copy(payload, block)
	})
	return nil
}
