package grain

import "time"

// Every time threshold of the scheduler, its loops, groups and streams is in this file.

// ReportEvery is the time between reports of progress: a bar looks smooth, and drawing
// it costs nothing.
const ReportEvery = 100 * time.Millisecond

// Forks.

// Workers.

// Loops.

// Groups and streams.
