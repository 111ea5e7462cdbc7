//go:build !nographviz

package draw

import (
	"bytes"
	"context"
	"fmt"
	"sync"

	"github.com/goccy/go-graphviz"

	"github.com/flowrun/flowrun/internal/wasmcache"
)

// This runs after go-graphviz has loaded, since that is imported.
func init() { wasmcache.Loaded() }

// oneAtATime guards Graphviz, of which a process has one instance.
var oneAtATime sync.Mutex

func render(dot []byte, format string) ([]byte, error) {
	oneAtATime.Lock()
	defer oneAtATime.Unlock()
	ctx := context.Background()
	engine, err := graphviz.New(ctx)
	if err != nil {
		return nil, fmt.Errorf("graphviz: %w", err)
	}
	defer engine.Close()
	parsed, err := graphviz.ParseBytes(dot)
	if err != nil {
		return nil, fmt.Errorf("graphviz: %w", err)
	}
	defer parsed.Close()
	var out bytes.Buffer
	if err := engine.Render(ctx, parsed, graphviz.Format(format), &out); err != nil {
		return nil, fmt.Errorf("graphviz: %w", err)
	}
	return out.Bytes(), nil
}
