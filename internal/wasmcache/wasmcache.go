// Package wasmcache looks after the machine code that go-graphviz keeps between runs.
//
// go-graphviz compiles Graphviz in its init and caches the code in the temporary
// folder, which other users share; it panics if that cache is damaged or cannot be
// written. It has no setting for this. But Go initialises packages in the order of
// their import paths, as far as their imports allow, so this one comes first as long
// as it imports only what go-graphviz needs too. Until [Loaded], it points the
// temporary folder at the user's own cache, from which it has removed what is damaged.
package wasmcache

import (
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Loaded undoes the preparations and seals new cache files. Call it once go-graphviz has been initialised.
var Loaded = prepare()

func prepare() (loaded func()) {
	folder, sound := vettedFolder()
	variable := "TMPDIR"
	if runtime.GOOS == "windows" {
		variable = "TMP"
	}
	before, wasSet := os.LookupEnv(variable)
	// Errors are ignored here and below: at worst they cost a compilation.
	_ = os.Setenv(variable, folder)
	return func() {
		if _ = os.Unsetenv(variable); wasSet {
			_ = os.Setenv(variable, before)
		}
		for _, file := range cached(folder) {
			if !sound[file] {
				_ = os.WriteFile(sealOf(folder, file), nil, 0o600)
			}
		}
	}
}

// vettedFolder returns the cache's folder with its sound files, or else the null device, where go-graphviz does without.
// It removes only whole files, so several processes may start at once.
func vettedFolder() (folder string, sound map[string]bool) {
	base, err := os.UserCacheDir()
	if folder = filepath.Join(base, "flowrun"); err != nil || os.MkdirAll(folder, 0o700) != nil {
		return os.DevNull, nil
	}
	sound = map[string]bool{}
	for _, file := range cached(folder) {
		if _, err := os.Stat(sealOf(folder, file)); err == nil {
			sound[file] = true
		} else if os.RemoveAll(file) != nil {
			return os.DevNull, nil
		}
	}
	if len(sound) == 0 && !hasRoom(folder) {
		return os.DevNull, nil
	}
	return folder, sound
}

// cached lists the finished files under go-graphviz/VERSION/.
func cached(folder string) (files []string) {
	root := filepath.Join(folder, "go-graphviz")
	versions, _ := os.ReadDir(root)
	for _, version := range versions {
		entries, _ := os.ReadDir(filepath.Join(root, version.Name()))
		for _, entry := range entries {
			if !strings.HasSuffix(entry.Name(), ".tmp") {
				files = append(files, filepath.Join(root, version.Name(), entry.Name()))
			}
		}
	}
	return files
}

// sealOf names, by the file's checksum, the empty file that vouches for it.
func sealOf(folder, file string) string {
	sum, size := crc32.NewIEEE(), int64(0)
	if content, err := os.Open(file); err == nil {
		defer content.Close()
		size, _ = io.Copy(sum, content)
	}
	return filepath.Join(folder, fmt.Sprintf("sound-%d-%08x", size, sum.Sum32()))
}

func hasRoom(folder string) bool {
	const cacheBytes = 8 << 20
	probe, err := os.CreateTemp(folder, "probe")
	if err != nil {
		return false
	}
	defer os.Remove(probe.Name())
	_, err = probe.Write(make([]byte, cacheBytes))
	return probe.Close() == nil && err == nil
}
