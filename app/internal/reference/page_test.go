package reference

import (
	"flag"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write docs/blocks.md anew")

func TestTheReferencePageIsCurrent(t *testing.T) {
	const path = "../../../docs/blocks.md"
	if *update {
		if err := os.WriteFile(path, []byte(Markdown()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	page, err := os.ReadFile(path)
	if err != nil || strings.ReplaceAll(string(page), "\r\n", "\n") != Markdown() {
		t.Error("docs/blocks.md is out of date; run: go generate ./app/internal/reference")
	}
}
