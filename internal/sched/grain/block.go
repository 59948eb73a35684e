package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// A block is at most 1/fineBlocks of a worker's even share of a loop, or in a
	// brief loop 1/coarseBlocks.
	fineBlocks   = 128
	coarseBlocks = 4
	// MaxBlock is the most items in a block.
	MaxBlock = 1 << 14
	// A block is at most 1/tailBlocks of what the worker has left.
	tailBlocks = 4
	// Blocks grow by blockGrowth for as long as one takes less than longBlock.
	blockGrowth = 4
	longBlock   = 8 * time.Microsecond * xsync.Slowdown

	// FewItems is the most in a loop whose items may well be large. It gets large blocks
	// only if it was Tiny, and a block can be ended after any item.
	FewItems = 256
)

// Blocks sizes the blocks in which one worker takes a loop's items. Only the
// block in hand is out of the thieves' reach.
type Blocks struct {
	size, least, most uint32
	timed, timing     bool
	since             time.Duration
}

// NewBlocks returns the sizes for a loop of that many items. They start small,
// in case the first items are the slow ones.
func NewBlocks(items uint32, workers int, guess Length) Blocks {
	share := func(blocks int) uint32 { return max(1, min(items/uint32(blocks*workers), MaxBlock)) }
	switch guess {
	case Tiny:
		return Blocks{size: share(coarseBlocks), least: share(coarseBlocks), most: share(coarseBlocks)}
	case Brief:
		return Blocks{size: share(4 * coarseBlocks), least: share(4 * coarseBlocks), most: share(coarseBlocks)}
	}
	return Blocks{size: 1, least: 1, most: share(fineBlocks), timed: true}
}

// Size returns the length of the next block, out of that many items.
func (b *Blocks) Size(left uint32) uint32 {
	return min(b.size, left, max(b.least, left/tailBlocks))
}

// Next is Size for a block that follows another.
func (b *Blocks) Next(left uint32) uint32 {
	if b.size < b.most && (!b.timed || b.wasShort()) {
		b.size = min(blockGrowth*b.size, b.most)
	}
	return b.Size(left)
}

// wasShort times a block, other than the first.
func (b *Blocks) wasShort() bool {
	last, known := b.since, b.timing
	b.since, b.timing = xsync.Now(), true
	return known && b.since-last <= longBlock
}

// Restart follows a block that kept a thief waiting.
func (b *Blocks) Restart() { b.size, b.least, b.timed, b.timing = 1, 1, true, false }
