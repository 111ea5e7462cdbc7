package obfuscate

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Classifier guesses a frame's payload order without the key. It measures the histogram of the
// cover's points and, for each order, how often the trellis's parity check fails, and picks the
// order whose training frames had the nearest mean.
type Classifier struct {
	Orders []int

	codes   []*Code
	slotOf  [][]byte // for each code, by the cover's label
	means   [][]float64
	weights []float64 // of each feature: the inverse of its variance within an order
}

// Training describes the frames that a classifier simulates for itself, with keys of its own.
type Training struct {
	Symbols                 int // in a frame; guesses are biased on frames of another length
	Noise                   float64
	Zeros                   bool // payloads are all zeros, not random
	UseHistogram, UseParity bool
}

const trainingFrames = 100

// NewClassifier trains on a valid design, with every payload order that fits its cover.
func NewClassifier(d Design, training Training) *Classifier {
	c := &Classifier{}
	for _, order := range []int{2, 4, 16, 64} {
		d.Payload = order
		code, fault := New(d)
		if fault != nil {
			continue
		}
		slots := make([]byte, d.Cover)
		for label, point := range code.cover.Points {
			slots[label] = byte(slices.Index(code.points, point))
		}
		c.Orders, c.codes, c.slotOf = append(c.Orders, order), append(c.codes, code), append(c.slotOf, slots)
	}
	c.train(training)
	return c
}

func (c *Classifier) train(training Training) {
	random, key := rand.New(rand.NewPCG(1, 2)), NewKey([]byte("training"), 0)
	cells, cover := make([]complex64, training.Symbols), len(c.slotOf[0])
	variances := make([]float64, cover+len(c.codes))
	for _, code := range c.codes {
		payload, mean := make([]byte, training.Symbols*code.Bits), make([]float64, len(variances))
		for frame := range trainingFrames {
			for i := 0; i < len(payload) && !training.Zeros; i++ {
				payload[i] = byte(random.Uint64() & 1)
			}
			code.Encode(cells, payload, key.Frame(random.Uint64()))
			for i := range cells {
				cells[i] += complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(training.Noise/2), 0))
			}
			for i, value := range c.features(cells) { // Welford
				deviation := value - mean[i]
				mean[i] += deviation / float64(frame+1)
				variances[i] += deviation * (value - mean[i])
			}
		}
		c.means = append(c.means, mean)
	}
	c.weights = make([]float64, len(variances))
	for i, variance := range variances {
		if i < cover && training.UseHistogram || i >= cover && training.UseParity {
			c.weights[i] = 1 / (variance + 1e-6)
		}
	}
}

// features are the share of each point of the cover, then each code's share of failed checks.
func (c *Classifier) features(cells []complex64) []float64 {
	labels, features := make([]byte, len(cells)), make([]float64, len(c.slotOf[0]))
	c.codes[0].cover.DecideLabels(labels, cells)
	for _, label := range labels {
		features[label]++
	}
	for i, code := range c.codes {
		features = append(features, float64(code.failedChecks(labels, c.slotOf[i])))
	}
	for i := range features {
		features[i] /= float64(len(cells))
	}
	return features
}

// failedChecks counts where the member bit a and the half bit h break
// a[n] = h[n−1], or with four states a[n] = h[n−1] xor a[n−2].
func (c *Code) failedChecks(labels, slotOf []byte) (failures int) {
	if c.Tail == 0 {
		return 0
	}
	var half, before, twoBefore int
	for _, label := range labels {
		slot := int(slotOf[label])
		member := slot >> c.Bits & 1
		failures += member ^ half ^ twoBefore&(c.Tail-1)
		half, before, twoBefore = parity(slot&(1<<c.Bits-1)), member, before
	}
	return failures
}

// Guess returns the likeliest payload order of a frame.
func (c *Classifier) Guess(cells []complex64) int {
	features, best, least := c.features(cells), 0, math.Inf(1)
	for class, mean := range c.means {
		distance := 0.0
		for i, value := range features {
			distance += c.weights[i] * (value - mean[i]) * (value - mean[i])
		}
		if distance < least {
			best, least = class, distance
		}
	}
	return c.Orders[best]
}
