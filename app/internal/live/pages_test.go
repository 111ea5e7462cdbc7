package live_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/flowrun/flowrun/app"
)

// markup is a block's name that would set window.hacked if a page took it for HTML.
const markup = `<img src=x onerror="hacked=1"></svg><script>hacked=1</script>&amp;`

// writeGraph writes a graph of a tone at 125 kHz in noise, with markup wherever users' text can be.
func writeGraph(t *testing.T, samples any) string {
	t.Helper()
	type object = map[string]any
	text, err := json.Marshal(object{
		"description": markup, "variables": object{"note": markup},
		"blocks": object{
			"tone":  object{"type": "tone_source", "rate": 1e6, "freq_hz": 125e3, "samples": samples},
			"noise": object{"type": "awgn", "snr_db": 20}, "pace": object{"type": "throttle"},
			markup: object{"type": "power_meter"},
			"plot": object{"type": "spectrum_plot", "title": markup, "labels": []string{markup}},
		},
		"connections": []string{"tone -> noise -> pace -> " + markup, "pace -> plot"},
	})
	path := filepath.Join(t.TempDir(), "g.json")
	if err != nil || os.WriteFile(path, text, 0o666) != nil {
		t.Fatal("cannot write the graph", err)
	}
	return path
}

// serve runs an endless graph with --live, and returns the page's address and a function that ends the run.
func serve(t *testing.T) (address string, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	notices, stderr := io.Pipe()
	ended, path := make(chan struct{}), writeGraph(t, nil)
	go func() {
		defer close(ended)
		defer stderr.Close()
		app.Run(ctx, []string{path, "--live=0"}, io.Discard, stderr)
	}()
	line, _ := bufio.NewReader(notices).ReadString('\n')
	go func() { _, _ = io.Copy(io.Discard, notices) }()
	stop = func() {
		cancel()
		<-ended
	}
	t.Cleanup(stop)
	if !strings.HasPrefix(line, "watch at http://127.0.0.1:") {
		t.Fatalf("the run said %q", line)
	}
	return strings.TrimSpace(strings.TrimPrefix(line, "watch at ")), stop
}

func TestTheServerIsReadOnlyAndChecksTheHost(t *testing.T) {
	address, _ := serve(t)
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	for _, c := range []struct {
		method, path, host string
		status             int
	}{
		{"GET", "", "", 200}, {"GET", "state", "localhost:1", 200}, {"GET", "signal/0", "[::1]", 200},
		{"GET", "", "rebound.example", 403}, {"GET", "state", "localhost.example:80", 403}, {"GET", "signal/0", "127.0.0.1.example", 403},
		{"POST", "state", "", 405}, {"GET", "signal/99", "", 404}, {"GET", "signal/-1", "", 404}, {"GET", "page.html", "", 404},
	} {
		request, _ := http.NewRequestWithContext(t.Context(), c.method, address+c.path, nil)
		request.Host = c.host
		reply, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if reply.Body.Close(); reply.StatusCode != c.status {
			t.Errorf("%+v: got %d", c, reply.StatusCode)
		}
	}
}

// tab is a page in Chromium.
type tab struct {
	*testing.T
	ctx context.Context
}

func openTab(t *testing.T, address string) tab {
	t.Helper()
	var program string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && program == "" {
			program = path
		}
	}
	if program == "" && os.Getenv("FLOWRUN_TEST_ALL") != "" {
		t.Fatal("no Chromium on PATH")
	} else if program == "" {
		t.Skip("no Chromium on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	page := tab{t, ctx}
	page.do(chromedp.EmulateViewport(1366, 768), chromedp.Navigate(address))
	return page
}

func (page tab) do(steps ...chromedp.Action[chromedp.Void]) {
	page.Helper()
	if err := chromedp.Do(page.ctx, steps...); err != nil {
		page.Fatal(err)
	}
}

// await waits for a JavaScript condition to hold.
func (page tab) await(condition string) {
	page.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		holds, err := chromedp.Run(page.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		if holds {
			return
		}
		if err != nil || time.Now().After(deadline) {
			page.Fatalf("never true: %s (%v)", condition, err)
		}
	}
}

// inspect checks that markup shows as text in each of the places, and that the page fits a laptop and a phone.
// FLOWRUN_SCREENSHOTS names a folder in which to keep the pictures.
func (page tab) inspect(places ...string) {
	page.Helper()
	for _, place := range places {
		page.await(fmt.Sprintf(`[...document.querySelectorAll(%q)].some(e => e.textContent.includes(%q))`, place, markup[:30]))
	}
	page.await(`window.hacked === undefined && document.images.length === 0`)
	page.await(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin + "/"))`)
	for _, width := range []int64{1366, 390} {
		page.do(chromedp.EmulateViewport(width, 768), chromedp.Sleep(400*time.Millisecond))
		page.await(`document.documentElement.scrollWidth <= innerWidth`)
		picture, err := chromedp.Run(page.ctx, chromedp.FullScreenshot(100))
		if folder := os.Getenv("FLOWRUN_SCREENSHOTS"); err == nil && folder != "" {
			err = os.WriteFile(filepath.Join(folder, fmt.Sprintf("%s-%d.png", page.Name(), width)), picture, 0o666)
		}
		if err != nil {
			page.Fatal(err)
		}
	}
}

func TestTheLivePageInABrowser(t *testing.T) {
	address, stop := serve(t)
	page := openTab(t, address)
	page.await(`/^[\d.]+ [kM]S\/s \d+ %$/.test(document.querySelector("#wire-1 text").textContent)`)
	middle, err := chromedp.Run(page.ctx, chromedp.Evaluate[[]float64](`(line => {
		const p = line.getPointAtLength(line.getTotalLength() / 2).matrixTransform(line.getScreenCTM());
		return [p.x, p.y + 3];
	})(document.querySelector("#wire-1 path"))`))
	if err != nil {
		t.Fatal(err)
	}
	page.do(chromedp.MouseClickXY(middle[0], middle[1]))
	page.await(`document.getElementById("edge").selectedOptions[0].text === "noise.out → pace.in"`)
	// The highest blue pixel of the spectrum lies five eighths of the way across, at 125 kHz.
	page.await(`(canvas => {
		const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		const peak = pixels.findIndex((red, i) => i % 4 === 0 && red < 20 && pixels[i + 2] > 150) / 4 % canvas.width;
		return !canvas.hidden && Math.abs((peak - 52) / (canvas.width - 64) - 0.625) < 0.02;
	})(document.getElementById("spectrum"))`)
	page.await(`document.querySelectorAll("canvas[hidden]").length === 0 && /power_db-?0\.\d\d dB/.test(document.getElementById("metrics").textContent)`)
	page.inspect("#diagram text", "option", "th")
	stop()
	page.await(`document.getElementById("status").textContent.includes("ended")`)
}

func TestTheReportInABrowser(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.html")
	var stderr strings.Builder
	if status := app.Run(t.Context(), []string{writeGraph(t, 20000), "--report", path, "--set", "note=" + markup}, io.Discard, &stderr); status != 0 {
		t.Fatal(stderr.String())
	}
	page := openTab(t, (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String())
	page.do(chromedp.Click(`//summary[h2="Settings"]`))
	page.await(`document.querySelector("details[open] td").checkVisibility() && document.querySelectorAll("figure > svg").length === 2`)
	page.inspect("header p", "code", "th", "td", "figure:not(.wide) text", "figure.wide text")
}
