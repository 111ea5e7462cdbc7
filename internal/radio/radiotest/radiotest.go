// Package radiotest lets tests drive the real libuhd and SoapySDR, with a device that replays a file.
//
//	func TestReceives(t *testing.T) {
//		if radiotest.Rerun(t) {
//			return
//		}
//		params := blocktest.Params{"args": radiotest.USRP("file=" + radiotest.Air(t, x)), …}
//
// The head of testdata/soapy_replay.cpp lists the device's options.
package radiotest

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // the device's source
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/flowrun/flowrun/internal/radio"
)

//go:embed testdata/soapy_replay.cpp
var source []byte

const isolatedVariable = "FLOWRUN_TEST_ISOLATED"

// USRP is the args of the replay device for libuhd, with options such as "overflow_at=5000".
func USRP(options ...string) string { return "type=soapy," + Soapy(options...) }

// Soapy is the args of the replay device for SoapySDR.
func Soapy(options ...string) string {
	return strings.Join(append([]string{"driver=replay"}, options...), ",")
}

// Air saves samples for the device's "file" option and returns the path.
func Air(t testing.TB, x []complex64) string {
	t.Helper()
	data, _ := binary.Append(nil, binary.LittleEndian, x) // they have a fixed size
	path := filepath.Join(t.TempDir(), "air.cf32")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Rerun runs the calling test again in a process without a network, because looking for radios broadcasts.
// It returns true in the first process, which should then return, and false in the second. Where the tools
// are missing it skips the test, or fails it if FLOWRUN_TEST_ALL is set.
func Rerun(t *testing.T) bool {
	t.Helper()
	if os.Getenv(isolatedVariable) != "" {
		return false
	}
	lab, err := prepare()
	if err != nil && os.Getenv("FLOWRUN_TEST_ALL") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	command := exec.CommandContext(t.Context(), "unshare", lab.flags, self, "-test.run="+pattern, "-test.v", "-test.timeout=5m")
	command.Env = append(os.Environ(), isolatedVariable+"=1", "SOAPY_SDR_PLUGIN_PATH="+lab.plugins)
	output, err := command.CombinedOutput()
	t.Logf("without a network:\n%s", output)
	switch {
	case err != nil:
		t.Fatal(err)
	case bytes.Contains(output, []byte("--- SKIP: "+t.Name()+" ")):
		t.SkipNow()
	case !bytes.Contains(output, []byte("--- PASS: "+t.Name()+" ")):
		t.Fatal("the test did not run again")
	}
	return true
}

type laboratory struct{ flags, plugins string }

var prepare = sync.OnceValues(func() (lab laboratory, err error) {
	if !radio.Supported {
		return lab, errors.New("this build has no radios")
	}
	for _, lab.flags = range []string{"-n", "-rn"} { // the second serves those who are not root
		if err = exec.Command("unshare", lab.flags, "true").Run(); err == nil {
			break
		}
	}
	if err != nil {
		return lab, fmt.Errorf("radio tests need a network namespace of their own, from unshare: %w", err)
	}
	if bridges, _ := filepath.Glob("/usr/lib/*/uhd/modules/libsoapySupport.so"); bridges == nil {
		return lab, errors.New("radio tests need libuhd with its SoapySDR bridge (uhd-soapysdr)")
	}
	lab.plugins, err = build()
	return lab, err
})

// build compiles the device once for all the packages' tests, and returns its folder.
func build() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	folder := filepath.Join(cache, "flowrun", fmt.Sprintf("replay-%.8x", sha256.Sum256(source)))
	module := filepath.Join(folder, "libreplay.so")
	if _, err := os.Stat(module); err == nil {
		return folder, nil
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return "", err
	}
	draft := filepath.Join(folder, fmt.Sprint("draft", os.Getpid()))
	compile := exec.Command("g++", "-std=c++17", "-O1", "-shared", "-fPIC", "-x", "c++", "-", "-lSoapySDR", "-o", draft)
	compile.Stdin = bytes.NewReader(source)
	if output, err := compile.CombinedOutput(); err != nil {
		return "", fmt.Errorf("radio tests need g++ and libsoapysdr-dev: %w\n%s", err, output)
	}
	return folder, os.Rename(draft, module)
}
