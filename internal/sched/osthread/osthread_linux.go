package osthread

import (
	"errors"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/filch/filch/internal/xsync"
)

// Yield offers the calling thread's CPU to other threads.
func Yield() {
	if xsync.YieldModelCPU() {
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
	return kernel{unix.SchedGetaffinityDynamic, unix.SchedSetaffinityDynamic}.pin(n)
}

// A kernel reads and sets the CPUs that a thread may use.
type kernel struct {
	get, set func(thread int, cpus unix.CPUSetDynamic) error
}

const thisThread = 0

func (k kernel) pin(n int) (unpin func(), ok bool) {
	// Without the lock, Go would run other goroutines on the pinned thread, and
	// the threads that it started from there would inherit the one CPU.
	runtime.LockOSThread()
	if allowed, size := k.allowed(); allowed.Count() > 0 {
		one := unix.NewCPUSet(size)
		one.Set(nth(allowed, n%allowed.Count()))
		if k.set(thisThread, one) == nil {
			return func() {
				// A thread that stays pinned stays locked, and ends with its goroutine.
				if k.set(thisThread, allowed) == nil {
					runtime.UnlockOSThread()
				}
			}, true
		}
	}
	runtime.UnlockOSThread()
	return nil, false
}

// allowed returns the thread's CPUs, or none, in a set with room for size. The
// kernel refuses a set that is smaller than its own, without saying by how much.
func (k kernel) allowed() (cpus unix.CPUSetDynamic, size int) {
	const usual, most = 1 << 10, 1 << 20
	for size = usual; size <= most; size *= 2 {
		cpus = unix.NewCPUSet(size)
		if err := k.get(thisThread, cpus); err == nil {
			return cpus, size
		} else if !errors.Is(err, unix.EINVAL) {
			break
		}
	}
	return nil, 0
}

func nth(set unix.CPUSetDynamic, n int) int {
	for cpu := 0; ; cpu++ {
		if set.IsSet(cpu) {
			if n == 0 {
				return cpu
			}
			n--
		}
	}
}
