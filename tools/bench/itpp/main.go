// Command itpp times the turbo decoder against that of IT++, and the MIMO detector against its plain Go twin.
// It needs g++ and libitpp-dev. Contenders take turns, and the median of the rounds counts, in CPU time.
package main

import (
	"bytes"
	_ "embed"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/internal/cputime"
	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/mimo"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/turbo"
)

//go:embed peer/turbo.cpp
var peerSource string

const (
	blockSize  = 6144
	iterations = 6
	ebn0DB     = 1.0 // where all blocks decode, which shows that both do the work
)

func main() {
	rounds := flag.Int("rounds", 5, "turns that each contender takes")
	flag.Parse()
	if err := run(max(*rounds, 1)); err != nil {
		log.Fatal(err)
	}
}

func run(rounds int) error {
	folder, err := os.MkdirTemp("", "flowrun-itpp")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	peer := filepath.Join(folder, "turbo")
	compile := exec.Command("g++", "-O2", "-o", peer, "-x", "c++", "-", "-litpp")
	compile.Stdin = strings.NewReader(peerSource)
	if output, err := compile.CombinedOutput(); err != nil {
		return fmt.Errorf("building the peer needs g++ and libitpp-dev: %w\n%s", err, output)
	}
	tier := simd.Tier()
	var itpp, decoder, plainDecoder, detector, plainDetector []float64
	for range rounds {
		theirs, err := timePeer(peer, 30)
		if err != nil {
			return err
		}
		ours, err := timeDecoder(tier, 2000)
		if err != nil {
			return err
		}
		plain, err := timeDecoder("off", 100)
		if err != nil {
			return err
		}
		itpp, decoder, plainDecoder = append(itpp, theirs), append(decoder, ours), append(plainDecoder, plain)
		detector, plainDetector = append(detector, timeDetector(tier, 5000)), append(plainDetector, timeDetector("off", 500))
	}
	report("turbo decoder, K = 6144, 6 iterations", "Mb/s", decoder, "IT++", itpp)
	report("turbo decoder without SIMD", "Mb/s", plainDecoder, "IT++", itpp)
	report("LMMSE-PIC detector, 4x4, 64-QAM", "M vectors/s", detector, "plain Go", plainDetector)
	return nil
}

func report(what, unit string, ours []float64, peer string, theirs []float64) {
	median := func(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
	var ratios []float64
	for i := range ours {
		ratios = append(ratios, ours[i]/theirs[i])
	}
	fmt.Printf("%s: %.3g %s, %s %.3g, ratio %.1f (%.1f to %.1f)\n",
		what, median(ours), unit, peer, median(theirs), median(ratios), slices.Min(ratios), slices.Max(ratios))
}

// timePeer and the other timers return millions of bits or vectors per CPU second.
func timePeer(program string, blocks int) (float64, error) {
	output, err := exec.Command(program, strings.Fields(fmt.Sprint(blockSize, iterations, ebn0DB, blocks))...).Output()
	if err != nil {
		return 0, fmt.Errorf("IT++: %w", err)
	}
	var seconds, wrong float64
	if _, err := fmt.Sscan(string(output), &seconds, &wrong); err != nil || wrong > 1 {
		return 0, fmt.Errorf("IT++ did not decode its blocks; it printed %q", output)
	}
	return float64(blocks) * blockSize / seconds / 1e6, nil
}

func timed(tier string, repeats int, work func(i int)) (perSecond float64) {
	defer simd.Use(simd.Tier())
	simd.Use(tier)
	start := cputime.Process()
	for i := range repeats {
		work(i)
	}
	return float64(repeats) / (cputime.Process() - start).Seconds()
}

func timeDecoder(tier string, blocks int) (float64, error) {
	code, err := turbo.New(blockSize)
	if err != nil {
		return 0, err
	}
	noise, variance := gauss.New([32]byte{}), float64(code.Length)/(2*blockSize*math.Pow(10, ebn0DB/10))
	var sent [8][]byte
	var llrs [len(sent)][]float32
	for n := range sent {
		sent[n], llrs[n] = make([]byte, blockSize), make([]float32, code.Length)
		noise.FillReal(llrs[n], 1)
		for i := range sent[n] {
			sent[n][i] = byte(math.Float32bits(llrs[n][i]) >> 31)
		}
		coded := make([]byte, code.Length)
		code.Encode(coded, sent[n])
		noise.FillReal(llrs[n], variance)
		for i, bit := range coded {
			llrs[n][i] = (llrs[n][i] + 1 - 2*float32(bit)) * float32(2/variance)
		}
	}
	decoder, got, soft := code.NewDecoder(), make([]byte, blockSize), make([]float32, code.Length)
	decoder.Iterations = iterations
	rate := timed(tier, blocks, func(i int) {
		if decoder.Decode(got, soft, llrs[i%len(sent)]); !bytes.Equal(got, sent[i%len(sent)]) {
			err = fmt.Errorf("tier %s decoded a block wrongly", tier)
		}
	})
	return rate * blockSize / 1e6, err
}

func timeDetector(tier string, symbols int) float64 {
	const vectors, antennas, bits = 288, 4, 6
	y, channel := make([]complex64, vectors*antennas), make([]complex64, vectors*antennas*antennas)
	prior, llrs := make([]float32, len(y)*bits), make([]float32, len(y)*bits)
	noise := gauss.New([32]byte{})
	noise.Fill(y, antennas)
	noise.Fill(channel, 1)
	noise.FillReal(prior, 25)
	detector := mimo.NewDetector(mimo.Link{Antennas: mimo.Antennas{Transmit: antennas, Receive: antennas}, Bits: bits}, mimo.PIC)
	return vectors / 1e6 * timed(tier, symbols, func(int) {
		detector.Detect(llrs, y, channel, prior, mimo.Noise{Receiver: 0.003, Transmitter: 0.006})
	})
}
