package mimo

import (
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// scene is vectors sent through independent Rayleigh channels, with priors of mixed quality.
type scene struct {
	Link
	Noise
	signals
	bits    []byte
	symbols []complex64
}

func newScene(link Link, vectors int, noise Noise) *scene {
	random := rand.New(rand.NewPCG(uint64(link.Paths()), uint64(link.Bits)))
	s := &scene{Link: link, Noise: noise, symbols: make([]complex64, vectors*link.Transmit)}
	for range len(s.symbols) * link.Bits {
		bit, mean := random.IntN(2), 12*random.Float64()
		s.bits = append(s.bits, byte(bit))
		s.prior = append(s.prior, float32(mean*float64(1-2*bit)+math.Sqrt(2*mean)*random.NormFloat64()))
	}
	s.qam().Map(s.symbols, s.bits)
	s.channel = blocktest.Noise(vectors*link.Paths(), 1)
	s.receive()
	return s
}

func (s *scene) qam() *constellation.Constellation {
	qam, _ := constellation.QAM(1 << s.Bits)
	return qam
}

func (s *scene) receive() {
	noisy := func(x []complex64, variance float64, seed uint64) []complex64 {
		y := blocktest.Noise(len(x), seed)
		simd.AddScaled(y, x, y, complex(float32(math.Sqrt(variance)), 0))
		return y
	}
	s.y = make([]complex64, len(s.channel)/s.Transmit)
	s.Multiply(s.y, s.channel, noisy(s.symbols, s.Transmitter, 2))
	s.y = noisy(s.y, s.Receiver, 3)
}

func (s *scene) detect(method Method, prior []float32) []float32 {
	llrs := make([]float32, len(s.bits))
	NewDetector(s.Link, method).Detect(llrs, s.y, s.channel, prior, s.Noise)
	return llrs
}

func (s *scene) errors(llrs []float32) (n int) {
	for i, llr := range llrs {
		if !(llr*float32(1-2*int(s.bits[i])) > 0) {
			n++
		}
	}
	return n
}

// worst is the largest difference, relative to the LLR where that is above 1.
func worst(got, want []float32) (most float64) {
	for i := range want {
		most = max(most, math.Abs(float64(got[i]-want[i]))/max(1, math.Abs(float64(want[i]))))
	}
	return most
}

// solveLinear is Gauss–Jordan elimination on a positive definite matrix with one more column.
func solveLinear(rows [][]complex128) (x []complex128) {
	for i, pivot := range rows {
		for j, row := range rows {
			for k, factor := 0, row[i]/pivot[i]; j != i && k < len(row); k++ {
				row[k] -= factor * pivot[k]
			}
		}
	}
	for i, row := range rows {
		x = append(x, row[len(rows)]/row[i])
	}
	return x
}

// paperDetector is equations 3 to 6 as they stand: one inversion per stream.
func (s *scene) paperDetector() []float32 {
	llrs, qam := make([]float32, len(s.bits)), s.qam()
	for symbol := range s.symbols {
		v, own := symbol/s.Transmit, symbol%s.Transmit
		h := func(r, t int) complex128 { return complex128(s.channel[v*s.Paths()+r*s.Transmit+t]) }
		rows, cancelled := table[complex128](s.Receive, s.Receive+1), make([]complex128, s.Receive)
		for r, row := range rows {
			row[r], row[s.Receive], cancelled[r] = complex(s.Receiver, 0), h(r, own), complex128(s.y[v*s.Receive+r])
		}
		for t := range s.Transmit {
			mean, variance := moments(qam, s.prior[(v*s.Transmit+t)*s.Bits:][:s.Bits])
			if t == own {
				mean, variance = 0, 1
			}
			for r, row := range rows {
				cancelled[r] -= h(r, t) * mean
				for c := range s.Receive {
					row[c] += complex(variance+s.Transmitter, 0) * h(r, t) * cmplx.Conj(h(c, t))
				}
			}
		}
		var z, mu complex128
		for r, w := range solveLinear(rows) {
			z, mu = z+cmplx.Conj(w)*cancelled[r], mu+cmplx.Conj(w)*h(r, own)
		}
		qam.LLRs(llrs[symbol*s.Bits:][:s.Bits], []complex64{complex64(z / mu)}, 1/real(mu)-1)
	}
	return llrs
}

func moments(qam *constellation.Constellation, prior []float32) (mean complex128, variance float64) {
	for label, point := range qam.Points {
		p := 1.0
		for bit, llr := range prior {
			p /= 1 + math.Exp(float64(llr)*float64(2*(label>>(qam.Bits-1-bit)&1)-1))
		}
		mean, variance = mean+complex(p, 0)*complex128(point), variance+p*math.Pow(cmplx.Abs(complex128(point)), 2)
	}
	return mean, variance - math.Pow(cmplx.Abs(mean), 2)
}

func TestDetectorVectors(t *testing.T) {
	var cases []struct {
		Name   string
		NR, NT int
		Bits   int     `json:"bits_per_symbol"`
		Noise  float64 `json:"rx_noise_var"`
		Tx     float64 `json:"tx_noise_var"`
		H      [][][2]float32
		Y      [][2]float32
		Prior  [][]float32 `json:"prior_llr"`
		Want   [][]float32 `json:"llr_maxlog"`
	}
	data, _ := os.ReadFile(blocktest.Data(t, "lte/lmmse_pic.json"))
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatal(len(cases), err)
	}
	numbers := func(pairs [][2]float32) (x []complex64) {
		for _, pair := range pairs {
			x = append(x, complex(pair[0], pair[1]))
		}
		return x
	}
	simdtest.EachTier(t, func(t *testing.T) {
		for _, c := range cases {
			for _, method := range []Method{PIC, Whitening} {
				got := make([]float32, c.NT*c.Bits)
				NewDetector(Link{Antennas{c.NT, c.NR}, c.Bits}, method).
					Detect(got, numbers(c.Y), numbers(slices.Concat(c.H...)), slices.Concat(c.Prior...), Noise{c.Noise, c.Tx})
				if e := worst(got, slices.Concat(c.Want...)); !(e < 1e-3) {
					t.Errorf("%s, method %d: off by %.2g", c.Name, method, e)
				}
			}
		}
	})
}

func TestPICAndWhiteningAreThePapersFilterAtEverySize(t *testing.T) {
	for i := range 64 {
		link := Link{Antennas{1 + i/8, 1 + i%8}, 2 + 2*((i+i/8)%4)}
		s := newScene(link, Batch+5, Noise{0.02, 0.004 * float64(i%3)})
		want := s.paperDetector()
		for _, method := range []Method{PIC, Whitening} {
			var plain []float32
			simdtest.Plain(func() { plain = s.detect(method, s.prior) })
			if fast, slow := worst(s.detect(method, s.prior), want), worst(plain, want); !(fast < 2e-3 && slow < 2e-3) {
				t.Errorf("%+v, method %d: off by %.2g, and by %.2g without SIMD", link, method, fast, slow)
			}
		}
	}
}

func TestHighSNRKeepsItsAccuracy(t *testing.T) {
	for _, noise := range []float64{1e-4, 1e-6, 1e-8} {
		s := newScene(Link{Antennas{4, 4}, 6}, 200, Noise{Receiver: noise})
		if e := worst(s.detect(PIC, s.prior), s.paperDetector()); !(e < 0.02) {
			t.Errorf("N0 %g: off by %.2g", noise, e)
		}
	}
}

func TestAllMethodsAreOptimalForOneStream(t *testing.T) {
	s := newScene(Link{Antennas{1, 3}, 6}, 50, Noise{0.05, 0.01})
	want := s.detect(Exhaustive, nil)
	for _, method := range []Method{PIC, Whitening, ZeroForcing} {
		if e := worst(s.detect(method, nil), want); !(e < 1e-3) {
			t.Errorf("method %d: off by %.2g", method, e)
		}
	}
}

func TestPICIsOptimalOnceTheOtherStreamsAreKnown(t *testing.T) {
	s := newScene(Link{Antennas{3, 3}, 4}, 40, Noise{0.05, 0.01})
	own := func(i int) bool { return i/s.Bits%s.Transmit == 1 }
	for i, bit := range s.bits {
		if s.prior[i] = float32(math.Inf(-int(bit))); own(i) {
			s.prior[i] = 0
		}
	}
	got, want := s.detect(PIC, s.prior), s.detect(Exhaustive, s.prior)
	for i := range got {
		if own(i) && !(worst(got[i:], want[i:i+1]) < 1e-3) {
			t.Fatalf("LLR %d is %g, want %g", i, got[i], want[i])
		}
	}
}

func TestMethodsRankAsTheoryHasIt(t *testing.T) {
	s := newScene(Link{Antennas{3, 3}, 2}, 5000, Noise{0.2, 0.01})
	best, pic, zf := s.errors(s.detect(Exhaustive, nil)), s.errors(s.detect(PIC, nil)), s.errors(s.detect(ZeroForcing, nil))
	if helped := s.errors(s.detect(PIC, s.prior)); best >= pic || helped >= pic || pic >= zf {
		t.Errorf("bit errors: exhaustive %d, PIC %d, PIC with priors %d, zero forcing %d", best, pic, helped, zf)
	}
	// After zero forcing, each stream of a square system sees Rayleigh fading without diversity.
	s = newScene(s.Link, 20000, Noise{Receiver: 0.2})
	got, want := float64(s.errors(s.detect(ZeroForcing, nil)))/float64(len(s.bits)), (1-math.Sqrt(2.5/3.5))/2
	if math.Abs(got/want-1) > 0.05 {
		t.Errorf("zero forcing: BER %.4f, want %.4f", got, want)
	}
}

func TestSingularChannelsGiveFiniteLLRs(t *testing.T) {
	channels := map[string]func(i int, h []complex64) complex64{
		"zero":          func(int, []complex64) complex64 { return 0 },
		"rank one":      func(int, []complex64) complex64 { return 1 },
		"dead antenna":  func(i int, h []complex64) complex64 { return h[i] * complex(float32(min(i%4, 1)), 0) },
		"equal columns": func(i int, h []complex64) complex64 { return h[i&^1] },
		"faint":         func(i int, h []complex64) complex64 { return h[i] * 1e-15 },
	}
	simdtest.EachTier(t, func(t *testing.T) {
		for name, entry := range channels {
			for _, noise := range []Noise{{0, 0}, {0, 0.01}, {1e-9, 0}, {5e-5, 0}, {5e-5, 1}, {1, 1e-30}, {1e30, 0}} {
				s := newScene(Link{Antennas{4, 4}, 2}, 40, noise)
				for i := range s.channel {
					s.channel[i] = entry(i, s.channel)
				}
				s.receive()
				s.prior[0], s.prior[9] = float32(math.NaN()), float32(math.Inf(-1))
				for method := range Exhaustive + 1 {
					llrs := s.detect(method, s.prior)
					if slices.ContainsFunc(llrs, func(x float32) bool { return x-x != 0 }) {
						t.Errorf("%s, %+v, method %d: an LLR is not finite", name, noise, method)
					}
					if name == "dead antenna" && math.Abs(float64(llrs[8])) > 1e-3 {
						t.Errorf("%+v, method %d: an LLR of %g for a stream that was not heard", noise, method, llrs[8])
					}
				}
			}
		}
	})
}

func TestEstimatorIsUnbiased(t *testing.T) {
	for _, want := range []float64{0, 0.002, 0.02} {
		s := newScene(Link{Antennas{4, 3}, 2}, 20000, Noise{0.004, want})
		e := NoiseEstimator{Antennas: s.Antennas, Noise: s.Receiver}
		if e.Add(s.y, s.channel, s.symbols); math.Abs(e.Variance()-want) > 2e-5+0.02*want {
			t.Errorf("estimated %.5f, want %g", e.Variance(), want)
		}
	}
}

func BenchmarkDetect(b *testing.B) {
	const vectors = 288
	for _, n := range []int{2, 4, 8} {
		s := newScene(Link{Antennas{n, n}, 6}, vectors, Noise{0.003, 0.006})
		b.Run(fmt.Sprintf("%dx%d", n, n), func(b *testing.B) {
			simdtest.EachTier(b, func(b *testing.B) {
				d, llrs := NewDetector(s.Link, PIC), make([]float32, len(s.bits))
				for b.Loop() {
					d.Detect(llrs, s.y, s.channel, s.prior, s.Noise)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*vectors), "ns/vector")
			})
		})
	}
}
