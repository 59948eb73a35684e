package runtime

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Config holds a pool's settings. A zero field means its default.
type Config struct {
	// Workers is the most goroutines that work on one computation at once, the
	// calling one included: with 1, forks and loops get no helper. All of a pool's
	// computations share Workers-1 helpers. The limit is 4096. The default
	// follows GOMAXPROCS, and long work sees that change. FORKJOIN_WORKERS.
	Workers int
	// Deque is the kind of deque that holds stealable tasks. The default is
	// DequeABP. FORKJOIN_DEQUE.
	Deque Deque
	// DequeSize is the number of slots in a bounded deque, past which tasks
	// overflow into a linked one. They are allocated as they are needed. The
	// limit is 1<<24 and the default 32768. FORKJOIN_DEQUE_SIZE.
	DequeSize int
	// Yield says what a thief does after finding nothing to steal. The default
	// is YieldAuto. FORKJOIN_YIELD.
	Yield Yield
	// Spin is the most failed rounds of stealing that a worker makes before it
	// parks. The limit is 1<<30 and the default 256. FORKJOIN_SPIN.
	Spin int
	// Grain is the grain of the loops that give none, but never of Reduce or
	// Scan. The default is automatic. FORKJOIN_GRAIN.
	Grain int
	// Pin binds each helper, while it works, to one of the CPUs that the
	// process may use. It has no effect except on Linux. FORKJOIN_PIN.
	//
	// A pinned helper is locked to its thread, and Go ends the program if an
	// iterator from [iter.Pull] passes to or from such a goroutine. So with Pin,
	// a task or loop body may use only the pull iterators that it made itself.
	Pin bool
	// MaxProcs says whether New sets GOMAXPROCS, for the whole process. The
	// default is to leave it alone. FORKJOIN_MAXPROCS.
	MaxProcs MaxProcs
	// Mode says how forks are run. The default is ModeFast. FORKJOIN_MODE.
	Mode Mode
	// Seed seeds the choice of victims. The default is random. FORKJOIN_SEED.
	Seed uint64
	// Stats prints the settings and counters to standard error when a
	// computation ends, at most once a second, and the totals at [Pool.Close].
	// FORKJOIN_STATS.
	Stats bool
	// Trace names a file to write Chrome trace events to. It is valid JSON
	// whenever no computation is running. FORKJOIN_TRACE.
	Trace string
}

// Deque names a kind of deque.
type Deque string

// The kinds of deque.
const (
	DequeABP       Deque = "abp"        // deque.ABP
	DequeChaseLev  Deque = "chaselev"   // deque.ChaseLev
	DequeDCAS      Deque = "dcas"       // deque.Linked
	DequeDCASArray Deque = "dcas-array" // deque.Array
)

// Yield names whom a thief yields to after a failed round.
type Yield string

// The ways to yield.
const (
	YieldAuto Yield = "auto" // to Go's scheduler and the kernel; uses fewer helpers while the CPUs are shared
	YieldGo   Yield = "go"   // to Go's scheduler
	YieldOS   Yield = "os"   // to the kernel on Linux, elsewhere to Go's scheduler
	YieldNone Yield = "none" // to nobody
)

// MaxProcs names a way to set GOMAXPROCS.
type MaxProcs string

// MaxProcsQuota sets GOMAXPROCS to the container's CPU quota, rounded down, with
// go.uber.org/automaxprocs: at least 1, and at most the number of CPUs. It does
// nothing if there is no quota or the GOMAXPROCS variable is set.
const MaxProcsQuota MaxProcs = "quota"

// Mode names a way to run forks.
type Mode string

// The modes.
const (
	// ModeFast runs very fine forks as plain calls while thieves have enough.
	ModeFast Mode = "fast"
	// ModeEager pushes every fork onto the deque.
	ModeEager Mode = "eager"
	// ModeSerial runs every child at its fork, on the caller.
	ModeSerial Mode = "serial"
	// ModeCheck runs every fork on a goroutine of its own, so that the race
	// detector sees conflicts between parallel tasks, and panics when a task
	// uses a *Task that is not its own.
	ModeCheck Mode = "check"
)

const (
	maxWorkers   = 4096
	maxDequeSize = 1 << 24
	maxSpin      = 1 << 30
	maxGrain     = math.MaxInt

	defaultDequeSize = 1 << 15
	defaultSpin      = 256
)

var (
	deques   = []Deque{DequeABP, DequeChaseLev, DequeDCAS, DequeDCASArray}
	yields   = []Yield{YieldAuto, YieldGo, YieldOS, YieldNone}
	maxProcs = []MaxProcs{MaxProcsQuota}
	modes    = []Mode{ModeFast, ModeEager, ModeSerial, ModeCheck}
)

func (c Config) withDefaults() Config {
	c.Deque = cmp.Or(c.Deque, DequeABP)
	c.DequeSize = cmp.Or(c.DequeSize, defaultDequeSize)
	c.Yield = cmp.Or(c.Yield, YieldAuto)
	c.Spin = cmp.Or(c.Spin, defaultSpin)
	c.Mode = cmp.Or(c.Mode, ModeFast)
	if c.Mode == ModeSerial {
		c.Workers = 1
	}
	return c
}

func (c Config) validate() error {
	return cmp.Or(
		checkNumber("Workers", c.Workers, maxWorkers),
		checkChoice("Deque", c.Deque, deques),
		checkNumber("DequeSize", c.DequeSize, maxDequeSize),
		checkChoice("Yield", c.Yield, yields),
		checkNumber("Spin", c.Spin, maxSpin),
		checkNumber("Grain", c.Grain, maxGrain),
		checkChoice("MaxProcs", c.MaxProcs, maxProcs),
		checkChoice("Mode", c.Mode, modes),
	)
}

func checkNumber(field string, n, most int) error {
	if n < 0 || n > most {
		return fmt.Errorf("forkjoin: Config.%s is %d: want %s, or 0 for the default", field, n, wholeNumber(1, most))
	}
	return nil
}

func checkChoice[T ~string](field string, value T, choices []T) error {
	if value != "" && !slices.Contains(choices, value) {
		return fmt.Errorf("forkjoin: Config.%s is %q: want %s", field, value, oneOf(choices))
	}
	return nil
}

func wholeNumber(least, most int) string {
	return fmt.Sprintf("a whole number from %d to %d", least, most)
}

func oneOf[T ~string](choices []T) string {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
