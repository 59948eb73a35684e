package sched

import "github.com/filch/filch/internal/tracefile"

// Deque names the kind of deque that holds published jobs.
type Deque string

// The deques.
const (
	ABP        Deque = "abp"
	ChaseLev   Deque = "chaselev"
	DCASLinked Deque = "dcas"
	DCASArray  Deque = "dcas-array"
)

// Yield says whom a thief yields to after a failed round.
type Yield string

// The ways to yield.
const (
	YieldAuto Yield = "auto"
	YieldGo   Yield = "go"
	YieldOS   Yield = "os"
	YieldNone Yield = "none"
)

// Mode says how forks are run.
type Mode string

// The modes.
const (
	Fast   Mode = "fast"
	Eager  Mode = "eager"
	Serial Mode = "serial"
	Check  Mode = "check"
)

// Settings are a pool's settings, already checked and with defaults filled in.
type Settings struct {
	Workers   int // 0 follows GOMAXPROCS
	Deque     Deque
	DequeSize int
	Yield     Yield
	Spin      int
	Grain     int // 0 is automatic
	Pin       bool
	Mode      Mode
	Seed      uint64              // 0 is random
	Trace     *tracefile.Recorder // nil is off
	OnEnd     func()              // if not nil, called as each computation ends
	Details   any                 // kept for the maker of the pool
}
