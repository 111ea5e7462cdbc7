package wifi

import (
	"crypto/subtle"
	"math"
	"slices"
	"sync"

	"github.com/flowrun/flowrun/internal/ofdm"
)

const (
	usedCells = 52
	dataCells = 48
)

// cells holds one value for each carrier in use, lowest first.
type cells [usedCells]complex64

var (
	layout = ofdm.Layout{Size: Size, Prefix: Prefix, Carriers: ofdm.AroundDC(usedCells)}

	pilotPlaces = [4]int{5, 19, 32, 46} // carriers −21, −7, 7 and 21
	pilotSigns  = [4]float32{1, 1, 1, -1}
	dataPlaces  = func() (places [dataCells]int) {
		n := 0
		for i := range usedCells {
			if !slices.Contains(pilotPlaces[:], i) {
				places[n] = i
				n++
			}
		}
		return places
	}()

	shortCells = signedCells("00+000-000+000-000-000+000000-000-000+000+000+000+00", complex(math.Sqrt(13.0/6), math.Sqrt(13.0/6)))
	longCells  = signedCells("++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++", 1)
)

func signedCells(signs string, value complex128) (c cells) {
	for i, sign := range signs {
		c[i] = complex64(value * map[rune]complex128{'+': 1, '-': -1}[sign])
	}
	return c
}

func newTransform() *ofdm.Transform { return ofdm.NewTransform(layout, layout.UnitPower()) }

// training is both training fields.
var training = sync.OnceValue(func() []complex64 {
	x, short, long := make([]complex64, signalStart), make([]complex64, SymbolLength), make([]complex64, SymbolLength)
	transform := newTransform()
	transform.Modulate(short, shortCells[:])
	transform.Modulate(long, longCells[:])
	for n := range TrainingLength {
		x[n], x[TrainingLength+n] = short[Prefix+n%Size], long[Prefix+(n+2*Prefix)%Size]
	}
	return x
})

const scramblerPeriod = 127

// scrambling is one period of x⁷ + x⁴ + 1 from each initial state.
var scrambling = func() (table [128][scramblerPeriod]byte) {
	for seed := range table {
		state := byte(seed)
		for i := range table[seed] {
			table[seed][i] = (state>>6 ^ state>>3) & 1
			state = state<<1 | table[seed][i]
		}
	}
	return table
}()

// scramble is its own inverse.
func scramble(bits []byte, state byte) {
	sequence := &scrambling[state&127]
	for piece := range slices.Chunk(bits, scramblerPeriod) {
		subtle.XORBytes(piece, piece, sequence[:])
	}
}

// scramblerState finds the initial state from the first seven bits, which were zeros before scrambling.
func scramblerState(scrambled []byte) (state byte) {
	for _, bit := range scrambled[:7] {
		state = state<<1 | bit
	}
	for range 7 {
		state = state>>1 | (state^state>>4)&1<<6
	}
	return state
}

// pilot is the value of pilot i in a symbol, counted from SIGNAL.
func pilot(symbol, i int) float32 {
	return pilotSigns[i] * (1 - 2*float32(scrambling[127][symbol%scramblerPeriod]))
}
