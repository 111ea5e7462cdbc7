package wire

import (
	"math/bits"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/flowrun/flowrun/internal/bulk"
)

// Kind makes and joins the parcels of one item type.
type Kind interface {
	Type() reflect.Type
	// New returns a parcel of n items, whose values are left over from earlier use.
	New(n int) *Parcel
	Zeros(n int) *Parcel
	// Join consumes the parts and returns their items and tags as one parcel that has no other owner.
	Join(parts []*Parcel) *Parcel
	slice(p *Parcel) any
}

var kinds sync.Map // reflect.Type → Kind

// KindOf returns the one Kind of T.
func KindOf[T any]() Kind {
	item := reflect.TypeFor[T]()
	known, ok := kinds.Load(item)
	if !ok {
		known, _ = kinds.LoadOrStore(item, &pools[T]{})
	}
	return known.(Kind)
}

// pool holds the idle parcels of one item type and size.
type pool struct {
	sync.Pool
	inUse atomic.Int64
}

// take returns nil if there is no idle parcel.
func (p *pool) take() *Parcel {
	p.inUse.Add(1)
	parcel, _ := p.Get().(*Parcel)
	return parcel
}

type pools[T any] struct {
	bySize [4 * 64]pool
	mu     sync.Mutex
	slab   []T // what is left of the latest one
}

// allocate carves chunks out of slabs of huge pages once many are in use, as when edges grow to hold whole frames.
func (k *pools[T]) allocate(n int, inUse int64) []T {
	const slabBytes, manyBytes = 8 << 20, 4 << 20
	size := int(k.Type().Size())
	if n*size > slabBytes/32 || int64(n*size)*inUse < manyBytes {
		return bulk.Make[T](n)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.slab) < n {
		k.slab = bulk.Make[T](slabBytes / size)
	}
	items := k.slab[:n:n]
	k.slab = k.slab[n:]
	return items
}

func (*pools[T]) Type() reflect.Type { return reflect.TypeFor[T]() }

func (*pools[T]) slice(p *Parcel) any { return Items[T](p) }

// sizeClass rounds n up to a quarter of an octave, so a buffer wastes at most 25 %.
func sizeClass(n int) (class, capacity int) {
	if n <= 4 {
		return n, n
	}
	shift := bits.Len(uint(n-1)) - 3
	steps := (n-1)>>shift + 1 // 5 to 8
	return 4*shift + steps, steps << shift
}

func (k *pools[T]) New(n int) *Parcel {
	class, capacity := sizeClass(n)
	from := &k.bySize[class]
	p := from.take()
	if p == nil {
		p = &Parcel{buffer: k.allocate(capacity, from.inUse.Load()), kind: k, pool: from}
		p.bytes = overhead + int64(capacity)*int64(k.Type().Size())
	}
	p.Len, p.Start, p.Span = n, 0, 0
	p.refs.Store(1)
	return p
}

func (k *pools[T]) Zeros(n int) *Parcel {
	p := k.New(n)
	clear(Items[T](p))
	return p
}

func (k *pools[T]) Join(parts []*Parcel) *Parcel {
	if len(parts) == 1 && parts[0].refs.Load() == 1 {
		return parts[0]
	}
	total := 0
	for _, part := range parts {
		total += part.Len
	}
	whole := k.New(total)
	rest := Items[T](whole)
	for _, part := range parts {
		rest = rest[copy(rest, Items[T](part)):]
		whole.Tags = append(whole.Tags, part.Tags...)
		part.Release()
	}
	return whole
}
