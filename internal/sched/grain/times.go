package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

// Every time threshold of the scheduler, its loops, groups and streams is in this file.

// ReportEvery is the time between reports of progress: a bar looks smooth, and drawing
// it costs nothing.
const ReportEvery = 100 * time.Millisecond

// Forks.

// SlowFork is the time for each call above which sharing it costs next to nothing. Slower
// forks are always published, and the slower calls of a wide fork are claimed one by one.
const SlowFork = 8 * time.Microsecond * xsync.Slowdown

// Workers.
const (
	// Round is how long a waiting worker looks before it yields. It is about what a yield to
	// the kernel takes, so half of a wait is spent looking.
	Round = 600 * time.Nanosecond
	// Step is the shortest pause between a thief's rounds: about a cache miss.
	Step = 120 * time.Nanosecond
	// PerThief is the longest pause between a thief's rounds, for each other thief.
	PerThief = 1500 * time.Nanosecond
	// Stay is how long a helper of the board waits for the next call. It is a few times what
	// waking a thread costs, and work that comes less often than that is not waited for.
	Stay = 100 * time.Microsecond
	// A helper whose visits do not pay looks away for up to maxShyness, which is about what
	// waking takes. No cache miss takes more than slowMiss.
	maxShyness, slowMiss = 48 * time.Microsecond, 500 * time.Nanosecond * xsync.Slowdown
	// A yield to the kernel that takes more than OffCPU has met a busy thread, not an interrupt.
	OffCPU = 200 * time.Microsecond
	// Widen is how often a pool that has found its CPUs shared tries more helpers again. Each
	// try may cost one of the kernel's time slices, which are a few milliseconds.
	Widen = 16 * time.Millisecond
	// Tick is how often slots are recalled for those who have none, which takes them up to
	// three ticks of the 20 ms that are promised.
	Tick = 4 * time.Millisecond
	// HandOver is when a call on the board gets helpers of its own, which have its pprof
	// labels. It is the period of Go's profiler.
	HandOver = 10 * time.Millisecond

	// A recursion of under briefTime would spend a tenth of it waiting for its first helper.
	// In one of under tinyTime, keeping jobs for many thieves would cost more than they save.
	briefTime, tinyTime = 500 * time.Microsecond * xsync.Slowdown, 100 * time.Microsecond * xsync.Slowdown
	// Ripe is how long the board's helpers leave a computation alone. A shorter one is over
	// before a steal has paid.
	Ripe = 20 * time.Microsecond * xsync.Slowdown

	// firstTurn lets a request run to its end before it yields, which keeps the median wait low.
	firstTurn = 5 * time.Millisecond
	// A yield that takes less than hogged is followed by a shortTurn. A longer one has
	// met goroutines that never yield, to which short turns would lose the worker's share.
	hogged              = 8 * time.Millisecond
	shortTurn, longTurn = 250 * time.Microsecond, 100 * time.Millisecond
)

// Loops.
const (
	// A block of single items grows until it takes longBlock, when its claim costs next to nothing.
	longBlock = 8 * time.Microsecond * xsync.Slowdown
	// A guest looks at one more span for each PerSpan that it has worked, which keeps looking to
	// a few percent of its time.
	PerSpan = 4 * time.Microsecond
	// A piece is not cut below shortPiece, which is about what moving it to another core costs.
	shortPiece = 2 * time.Microsecond * xsync.Slowdown
	// Only a large set-up makes a piece longer than longPiece, since no other goroutine gets
	// a turn on its processor meanwhile.
	longPiece = 250 * time.Microsecond * xsync.Slowdown
)

// Algorithms.

// forkWorth is the least work that a sort or a merge offers to another worker: about
// what it takes to wake one.
const forkWorth = 25 * time.Microsecond * xsync.Slowdown

// CheapState is the longest that a Fold's state may take to make and count as free,
// which is about the cost of a steal.
const CheapState = 3 * time.Microsecond

// Groups and streams.

// A stream that has stopped cannot know whether its source is about to yield or is stuck
// for good, so it looks SourceLooks times, SourceLook apart. That outlasts a few of Go's
// 10 ms time slices, and twice it is within the 100 ms that Stream promises. Counting
// looks keeps a pause of the whole process from using up the source's time.
const (
	SourceLook  = 5 * time.Millisecond
	SourceLooks = 8
)
