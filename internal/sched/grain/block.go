package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// MaxBlock is the most items in a block, unless a set-up asks for more.
	MaxBlock = 1 << 14
	// A block is at most 1/fineBlocks of a worker's even share of the loop, unless that is
	// too little to pay for the claim: fewItems, or for a piece, shortPiece.
	fineBlocks = 128
	fewItems   = 32
	// A block has at most maxGrowth times the items of the last. After a slow first piece,
	// the second has probe items, which tells a set-up from a costly item.
	maxGrowth, probe = 64, 4
	// A piece lasts worthSetUps times its set-up, and at the loop's end at least tailSetUps.
	worthSetUps, tailSetUps = 64, 8
	// Once blocks have stopped growing, one in timeEvery is timed.
	timeEvery = 16
)

// A Kind is a kind of block.
type Kind uint8

// The kinds.
const (
	Items  Kind = iota // can be given back after any item
	Pieces             // cannot, and are taken to cost a set-up and so much for each item
	Single             // are always one item
)

// Blocks sizes the blocks in which one worker takes a loop's items, from the time that its
// earlier ones took. It remembers nothing between loops. Only the block in hand is out of the
// thieves' reach, so the first is one item, in case the first items are the slow ones.
type Blocks struct {
	kind  Kind
	fine  uint32 // items in a fine block
	size  uint32 // of the next block
	least uint32 // as the end nears

	// What has been handed out since the clock was last read.
	since         time.Duration
	items, blocks uint32
	timed         bool // the next claim reads it

	first time.Duration // the quickest block, which bounds the set-up; 0 if none is known
}

// Start begins a worker's part, at that time, in a loop of which share is an even part.
func (b *Blocks) Start(share uint32, kind Kind, now time.Duration) {
	*b = Blocks{kind: kind, fine: max(1, min(share/fineBlocks, MaxBlock)), size: 1, least: 1, since: now}
}

// Restart follows a block that kept a thief waiting.
func (b *Blocks) Restart() {
	b.size, b.least, b.items, b.blocks, b.timed, b.since = 1, 1, 0, 0, false, xsync.Now()
}

// Next returns the length of the next block, out of the items that the worker has left.
func (b *Blocks) Next(left uint32) uint32 {
	if b.kind == Single {
		return 1
	}
	if b.timed && left > b.size {
		b.measure()
	}
	n := max(min(b.size, left/2), b.least)
	if n+b.least/2 >= left {
		n = left
	}
	b.items += n
	b.blocks++
	b.timed = b.timed || b.blocks >= timeEvery || b.size == 1 && b.first == 0
	return n
}

// Now returns about the time: the last that was read.
func (b *Blocks) Now() time.Duration { return b.since }

func (b *Blocks) measure() {
	now, before := xsync.Now(), b.size
	took, items := float64(now-b.since)/float64(b.blocks), float64(b.items)/float64(b.blocks)
	b.since, b.items, b.blocks = now, 0, 0
	var size, least float64
	switch {
	case took <= 0: // a coarse clock, or a bubble's
		size = min(probe*items, float64(b.fine))
	case b.kind == Items:
		size = min(items*float64(longBlock)/took, float64(max(b.fine, fewItems)))
	default:
		size, least = b.piece(items, took)
	}
	if b.first == 0 || time.Duration(took) < b.first {
		b.first = max(time.Duration(took), 0)
	}
	most := min(maxGrowth*items, 1<<31)
	b.size, b.least = uint32(max(1, min(size, most))), uint32(max(1, min(least, size, most)))
	b.timed = b.size > before+before/2
}

// piece returns the size of the next piece, and the least that is worth cutting, after one of
// that many items.
func (b *Blocks) piece(items, took float64) (size, least float64) {
	if b.first == 0 {
		if took > float64(shortPiece)/probe {
			return probe, 1
		}
		size = items * float64(shortPiece) / took
		return size, size
	}
	// The quickest piece was of one item, or else all set-up.
	first := min(float64(b.first), took)
	perItem := took / items
	if items > 1 {
		perItem = max((took-first)/(items-1), perItem/maxGrowth)
	}
	setUp := max(0, first-perItem)
	least = max(float64(shortPiece), tailSetUps*setUp) / perItem
	lasting := min(max(worthSetUps*setUp, float64(b.fine)*perItem), max(float64(longPiece), 2*tailSetUps*setUp))
	return max(least, lasting/perItem), least
}
