package ofdm

import (
	"errors"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/ofdm"
)

type demodulator struct {
	In      graph.In[complex64]  `doc:"a frame, from the start of its training"`
	Out     graph.Out[complex64] `doc:"equalised data cells, for a demapper"`
	Quality graph.Out[float32]   `doc:"one number per frame, lower if better: the pilots' mean square error"`
	Samples graph.Out[complex64] `doc:"the frame up to the end of its last whole symbol, which is as far as it can be rebuilt"`
	receiverFormat
	QAM int `default:"256" choices:"2,4,8,16,32,64,128,256" doc:"order of the data's constellation"`

	EVMDB      graph.Decibels `name:"evm_db" doc:"non-data-aided EVM, against the nearest points; it reads low once errors are common"`
	PilotEVMDB graph.Decibels `name:"pilot_evm_db" doc:"EVM of the pilots"`
	PilotSER   graph.Rate     `doc:"share of the pilots that miss by more than half the data's grid spacing; near the symbol error rate"`
	CFOHz      graph.Mean     `unit:"Hz" doc:"carrier offset, if the rate is known"`
	SFOPPM     graph.Mean     `name:"sfo_ppm" unit:"ppm" doc:"clock offset"`

	points      *constellation.Constellation
	demodulator *ofdm.Demodulator
}

func init() {
	graph.Register("ofdm_demodulator", `Turns an OFDM frame into equalised data cells, and judges their quality.
It follows carrier offset, clock offset (to 100 ppm) and phase noise. The channel must stay the same over a frame,
with echoes within half a prefix of the strongest path. Of a frame that is cut short it gives the whole symbols.
If "quality" is connected and "out" is not, it skips the data cells, and so measures no evm_db.`, &demodulator{})
}

func (b *demodulator) Check(setup *graph.Setup) (err error) {
	if err := b.check(); err != nil {
		return err
	}
	if len(b.format.Pilots) < 2 {
		return graph.BadParam("pilots", "following the clock takes at least 2")
	}
	if !setup.Framed() {
		return errors.New("works on frames; put an ofdm_frame_finder and a cut before it")
	}
	b.Out.Detach()
	b.Out.SetRate(setup.Rate() * float64(b.format.FrameCells()) / float64(b.format.FrameLength()))
	b.Quality.Detach()
	b.points, err = constellation.QAM(b.QAM)
	return err
}

func (b *demodulator) Run(*graph.Env) error {
	if b.demodulator == nil {
		b.demodulator = ofdm.NewDemodulator(b.format, b.points, b.MaxCFOCarriers)
	}
	frame := b.In.All()
	var cells []complex64
	if b.Out.Connected() || !b.Quality.Connected() {
		cells = b.Out.Buffer(b.format.FrameCells())
	}
	q := b.demodulator.Demodulate(cells, frame)
	if q.Pilots == 0 {
		return nil
	}
	b.Out.Tag(graph.Tag{Key: graph.TagDelay})
	b.Out.Tag(graph.Tag{Key: graph.TagCFO, Value: q.CFO})
	b.Out.Tag(graph.Tag{Key: graph.TagSFO, Value: q.SFO})
	if cells != nil {
		b.Out.Send(q.Cells)
	}
	if b.Samples.Connected() {
		b.Samples.Write(frame[:q.Samples])
	}
	b.Quality.Write([]float32{float32(q.PilotError / float64(q.Pilots))})
	b.EVMDB.Add(q.CellError, float64(q.Cells))
	b.PilotEVMDB.Add(q.PilotError, float64(q.Pilots))
	b.PilotSER.Add(q.WrongPilots, q.Pilots)
	b.SFOPPM.Add(q.SFO*1e6, float64(q.Pilots))
	if rate := b.In.Rate(); rate > 0 {
		b.CFOHz.Add(q.CFO*rate, float64(q.Pilots))
	}
	return nil
}
