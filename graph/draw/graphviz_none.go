//go:build nographviz

package draw

import "errors"

func render([]byte, string) ([]byte, error) {
	return nil, errors.New("this flowrun was built without Graphviz, so it writes diagrams only as DOT")
}
