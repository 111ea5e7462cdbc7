package iqfile

import (
	"context"
	"io"
	"os"
)

// pipe reads standard input, a FIFO or a device on a goroutine of its own,
// because neither opening nor reading those can be interrupted on every system.
type pipe struct {
	*io.PipeReader
	cancel context.CancelFunc
}

func openPipe(ctx context.Context, path string) *pipe {
	ctx, cancel := context.WithCancel(ctx)
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	input := os.Stdin
	go func() {
		var err error
		if path != Standard {
			if input, err = os.Open(path); err == nil {
				context.AfterFunc(ctx, func() { input.Close() })
			}
		}
		if err == nil {
			_, err = io.CopyBuffer(writer, struct{ io.Reader }{input}, make([]byte, 1<<16))
		}
		if ctx.Err() == nil {
			writer.CloseWithError(err)
		}
	}()
	return &pipe{PipeReader: reader, cancel: cancel}
}

func (p *pipe) Close() error {
	p.cancel()
	return nil
}
