package keystream

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

const longestKey = 1 << 16

// Params are the three ways to give a key. A block embeds them and calls Secret in its Check.
type Params struct {
	Key     string `is:"secret" example:"demo" doc:"the pre-shared key, as text; give this, key_file or key_env"`
	KeyFile string `doc:"a file that holds the key; line ends after it are ignored"`
	KeyEnv  string `doc:"the name of an environment variable that holds the key"`
}

// Secret returns the key. It passes the key file, if any, to reads: give it Setup.Reads.
func (p Params) Secret(reads func(paths ...string)) ([]byte, error) {
	switch given := min(len(p.Key), 1) + min(len(p.KeyFile), 1) + min(len(p.KeyEnv), 1); {
	case given == 0:
		return nil, errors.New(`needs "key", "key_file" or "key_env"`)
	case given > 1:
		return nil, errors.New(`takes only one of "key", "key_file" and "key_env"; set the others to ""`)
	case p.KeyFile != "":
		reads(p.KeyFile)
		return readKey(p.KeyFile)
	case p.KeyEnv == "":
		return []byte(p.Key), nil
	case os.Getenv(p.KeyEnv) == "":
		// The name is left out: it may be the key itself, put in the wrong parameter.
		return nil, errors.New("key_env names an environment variable that is empty or not set")
	}
	return []byte(os.Getenv(p.KeyEnv)), nil
}

func readKey(path string) ([]byte, error) {
	// A graph is checked more than once, and a pipe would block or give its key only the first time.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("key_file %s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("key_file: %w", err)
	}
	defer file.Close()
	key, err := io.ReadAll(io.LimitReader(file, longestKey+1))
	if err != nil {
		return nil, fmt.Errorf("key_file: %w", err)
	}
	if len(key) > longestKey {
		return nil, fmt.Errorf("key_file %s is longer than %d bytes", path, longestKey)
	}
	if key = bytes.TrimRight(key, "\r\n"); len(key) == 0 {
		return nil, fmt.Errorf("key_file %s is empty", path)
	}
	return key, nil
}
