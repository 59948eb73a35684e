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

// Loops.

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
