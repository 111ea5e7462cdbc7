package blocktest

import (
	"os"
	"path/filepath"
	"testing"
)

// Data returns the path of a recording or vector that is not part of the project,
// and skips the test if it is absent. The folder is $FLOWRUN_DATA, or else shared/data beside the project.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("FLOWRUN_DATA")
	if folder == "" {
		folder = filepath.Join(Root(t), "..", "shared", "data")
	}
	path := filepath.Join(folder, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("outside data %s is absent; set FLOWRUN_DATA to its folder", name)
	}
	return path
}

// startFolder is the package's folder, noted before any test can leave it.
var startFolder, _ = os.Getwd()

// Root is the project's top folder.
func Root(t testing.TB) string {
	t.Helper()
	for folder := startFolder; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
	}
	t.Fatal("no go.mod above " + startFolder)
	return ""
}
