//go:build modelcheck

package simulate

import "time"

// picos is a time in picoseconds: some costs are below a nanosecond.
type picos int64

const (
	ns picos = 1000
	us       = 1000 * ns
	ms       = 1000 * us

	never picos = 1 << 62
)

func (p picos) duration() time.Duration { return time.Duration(p / ns) }

// The cost table. docs/contributors/simulator.md gives the source of each figure, and
// costs_test.go measures those that a machine with two cores can.
const (
	// Fitted: the plain code that goes with an operation, which the simulator
	// cannot see.
	costLoad  = ns / 2 // with the load itself, if it hits
	costPlain = 4 * ns // around a write
	// plainLines is how many lines of plain data follow a compare-and-swap that
	// takes its line from another core, as a job follows a steal.
	plainLines = 2

	costWrite    = 6 * ns   // an atomic write to a line that the core has to itself
	costTransfer = 115 * ns // a line's move between any two cores

	costClock    = 30 * ns
	costTimer    = 56 * ns
	costPool     = 5 * ns
	costAllocate = 60 * ns
	costScan     = 3 * ns // looking at one thread's queue or pool, and finding nothing

	costGo     = 90 * ns // starting a goroutine, or making one runnable
	costSwitch = 75 * ns // from one goroutine to the next
	costLock   = 30 * ns // one turn of Go's global lock, with its lines at hand
	costSpin   = 600 * ns
	goSlice    = 10 * ms

	costSignal      = 13 * us // to the thread that wakes another
	costWake        = 27 * us // from then until the other runs
	costCreate      = 75 * us // more, if the other does not exist yet
	costNap         = 60 * us // the shortest sleep
	costKernelYield = 1450 * ns
	costKernel      = 2 * us // from one thread to the next
	kernelSlice     = 3 * ms
)

// StartTime is how long a thread takes to be created and to wake. Go starts its threads
// one after another.
const StartTime = time.Duration((costCreate + costWake) / ns)
