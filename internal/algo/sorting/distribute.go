package sorting

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/filch/filch/internal/algo/spare"
)

const (
	// blockLen is the number of keys that are moved together.
	blockLen = 256
	// stripeLen is the number of keys that a collector claims at a time.
	stripeLen = 32 * blockLen
	// none stands for no slot.
	none = -1
)

// A Distribution reorders a slice in place into buckets, such that no key is
// greater than any in a later bucket. It follows Axtmann, Witt, Ferizovic and
// Sanders, "Engineering In-place (Shared-memory) Sorting Algorithms", except
// that it notes each block's bucket, so that all moves can be planned at once
// and need no synchronization.
//
// The slice is seen as slots of blockLen keys. The steps are Collect, Plan,
// Move, Align, Bucket and Close. Each must be over before the next begins.
type Distribution[E cmp.Ordered] struct {
	s          []E
	classifier Classifier[E]
	stripes    atomic.Int64 // how many have been claimed

	mu         sync.Mutex
	collectors []*collector[E] // those not in use, which after Collect is all

	holds  []uint16 // by slot: 1 + the bucket of the block in it, or 0
	source []int    // by slot: where its block is to come from, or none
	routes []route

	start  [MaxBuckets + 1]int // by bucket: its first index in s
	blocks [MaxBuckets]int     // by bucket: its number of full blocks
}

// A collector gathers keys into one unfinished block for each bucket.
type collector[E any] struct {
	partial []E
	used    [MaxBuckets]uint32
	free    []int    // the first unwritten slot of each stripe that it has read and not refilled
	_       [64]byte // keeps another collector's counts off this cache line
}

// A route is a sequence of slots, each the source of the one before. It begins
// at an empty slot, or else is a cycle.
type route struct {
	first int
	cycle bool
}

// NewDistribution prepares to cut s into buckets.
func NewDistribution[E cmp.Ordered](s []E, by Classifier[E]) *Distribution[E] {
	return &Distribution[E]{s: s, classifier: by, holds: make([]uint16, len(s)/blockLen)}
}

// Close gives up the collectors' buffers.
func (d *Distribution[E]) Close() {
	for _, c := range d.collectors {
		if _, pointers := any(c).(*collector[string]); pointers {
			clear(c.partial[:min(len(c.partial), d.Buckets()*blockLen)])
		}
		clear(c.used[:])
		c.free = nil
		spare.GiveBack(c)
	}
}

func (d *Distribution[E]) slot(i int) []E { return d.s[i*blockLen:][:blockLen] }

// Stripes returns how many times Collect must be called.
func (d *Distribution[E]) Stripes() int { return (len(d.s) + stripeLen - 1) / stripeLen }

// Collect reads the next stripe. Calls may run at once, each with a collector of
// its own, which writes its full blocks over stripes that it has read.
func (d *Distribution[E]) Collect() {
	c := d.idleCollector()
	lo := int(d.stripes.Add(1)-1) * stripeLen
	c.free = append(c.free, lo/blockLen)
	keys := d.s[lo : lo+min(stripeLen, len(d.s)-lo)]
	for {
		n, full := d.classifier.gather(c, keys)
		if full == none {
			break
		}
		keys = keys[n:]
		copy(d.slot(c.free[0]), c.partial[full*blockLen:])
		d.holds[c.free[0]] = uint16(full + 1)
		if c.free[0]++; c.free[0]%(stripeLen/blockLen) == 0 {
			c.free = c.free[1:]
		}
	}
	d.mu.Lock()
	d.collectors = append(d.collectors, c)
	d.mu.Unlock()
}

// idleCollector returns the collector that was used last, which is most often the
// caller's own and still in its cache, or else a new one.
func (d *Distribution[E]) idleCollector() *collector[E] {
	d.mu.Lock()
	if last := len(d.collectors) - 1; last >= 0 {
		defer d.mu.Unlock()
		c := d.collectors[last]
		d.collectors = d.collectors[:last]
		return c
	}
	d.mu.Unlock()
	c := spare.Borrow[collector[E]]()
	if n := d.Buckets() * blockLen; len(c.partial) < n {
		c.partial = make([]E, roundUp(n))
	}
	return c
}

// add puts x in a bucket's block, and reports whether that is now full.
func (c *collector[E]) add(bucket uint8, x E) bool {
	used := c.used[bucket]
	c.partial[uint32(bucket)*blockLen+used] = x
	c.used[bucket] = (used + 1) % blockLen
	return used == blockLen-1
}

// Plan decides where each block goes and returns the number of routes. The
// blocks of a bucket get consecutive slots, from the one that its start is in.
func (d *Distribution[E]) Plan() (routes int) {
	for _, h := range d.holds {
		if h != 0 {
			d.blocks[h-1]++
		}
	}
	var next [MaxBuckets]int
	for b := range d.Buckets() {
		next[b] = d.start[b] / blockLen
		d.start[b+1] = d.start[b] + d.blocks[b]*blockLen
		for _, c := range d.collectors {
			d.start[b+1] += int(c.used[b])
		}
	}
	d.source = make([]int, len(d.holds))
	for i := range d.source {
		d.source[i] = none
	}
	for i, h := range d.holds {
		if h == 0 {
			continue
		}
		b := h - 1
		if first := d.start[b] / blockLen; first <= i && i < first+d.blocks[b] {
			continue
		}
		for d.holds[next[b]] == h { // that block stays
			next[b]++
		}
		d.source[next[b]] = i
		next[b]++
	}
	d.findRoutes()
	return len(d.routes)
}

func (d *Distribution[E]) findRoutes() {
	seen := make([]bool, len(d.source))
	for _, cycle := range []bool{false, true} {
		for first, from := range d.source {
			if from == none || seen[first] || !cycle && d.holds[first] != 0 {
				continue
			}
			d.routes = append(d.routes, route{first, cycle})
			for i := first; i != none && !seen[i]; i = d.source[i] {
				seen[i] = true
			}
		}
	}
}

// Move moves the blocks on one route. Different routes may be moved at once.
func (d *Distribution[E]) Move(route int) {
	r := d.routes[route]
	var first [blockLen]E
	copy(first[:], d.slot(r.first))
	to := r.first
	for from := d.source[to]; from != none && from != r.first; to, from = from, d.source[from] {
		copy(d.slot(to), d.slot(from))
	}
	if r.cycle {
		copy(d.slot(to), first[:])
	}
}

// Align moves the keys that lie before the start of their bucket to the end of
// its blocks. It goes from the last bucket down, as each makes room for those
// before it.
func (d *Distribution[E]) Align() {
	for b := d.Buckets() - 1; b >= 0; b-- {
		if d.blocks[b] > 0 {
			first := d.start[b] / blockLen * blockLen
			copy(d.s[first+d.blocks[b]*blockLen:], d.s[first:d.start[b]])
		}
	}
}

// Buckets returns the number of buckets.
func (d *Distribution[E]) Buckets() int { return d.classifier.bucketCount() }

// Bucket completes bucket b with the keys left in the collectors and returns
// it. Different buckets may be completed, and then changed, at once.
func (d *Distribution[E]) Bucket(b int) []E {
	bucket := d.s[d.start[b]:d.start[b+1]]
	rest := bucket[d.blocks[b]*blockLen:]
	for _, c := range d.collectors {
		if c.used[b] > 0 {
			rest = rest[copy(rest, c.partial[b*blockLen:][:c.used[b]]):]
		}
	}
	return bucket
}
