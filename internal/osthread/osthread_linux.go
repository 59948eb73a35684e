package osthread

import (
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/filch/filch/internal/xsync"
)

// Yield offers the calling thread's CPU to other threads.
func Yield() {
	if xsync.Exploring() {
		xsync.Yield()
		return
	}
	// It cannot fail. As a raw call it keeps the P, which Go would otherwise
	// hand to yet another thread while this one is off the CPU.
	_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
}

// Pin binds the calling goroutine to the nth of the CPUs that its thread may
// use, counting round. If it succeeds, the goroutine must call unpin and then
// exit.
func Pin(n int) (unpin func(), ok bool) {
	runtime.LockOSThread()
	var allowed, one unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) == nil {
		one.Set(nth(&allowed, n%allowed.Count()))
		ok = unix.SchedSetaffinity(0, &one) == nil
	}
	if !ok {
		runtime.UnlockOSThread()
		return nil, false
	}
	return func() {
		// A thread that stays pinned stays locked, and ends with its goroutine.
		if unix.SchedSetaffinity(0, &allowed) == nil {
			runtime.UnlockOSThread()
		}
	}, true
}

func nth(set *unix.CPUSet, n int) int {
	for cpu := 0; ; cpu++ {
		if set.IsSet(cpu) {
			if n == 0 {
				return cpu
			}
			n--
		}
	}
}
