//go:build !modelcheck

package simulate_test

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/filch/filch/internal/sched/osthread"
	"github.com/filch/filch/internal/xsync"
)

// Each benchmark measures the cost of the same name in costs.go.

func BenchmarkWrite(b *testing.B) {
	var x atomic.Int64
	for b.Loop() {
		x.Add(1)
	}
}

func needTwoCores(b *testing.B) {
	if min(runtime.GOMAXPROCS(0), runtime.NumCPU()) < 2 {
		b.Skip("needs two cores")
	}
}

// Two cores take turns to write one line, which moves twice in a turn: to be read
// and to be written. The median leaves out stretches with a core descheduled.
func BenchmarkTransfer(b *testing.B) {
	needTwoCores(b)
	const stretch = 100
	var turn atomic.Int64
	var stretches []time.Duration
	var wg sync.WaitGroup
	for first := range int64(2) {
		wg.Go(func() {
			last := xsync.Now()
			for i := first; i <= int64(b.N)+stretch; i += 2 {
				for turn.Load() != i {
				}
				turn.Store(i + 1)
				if i > 0 && i%stretch == 0 {
					now := xsync.Now()
					stretches, last = append(stretches, now-last), now
				}
			}
		})
	}
	wg.Wait()
	b.ReportMetric(median(stretches)/stretch/2, "ns/op")
}

func BenchmarkClock(b *testing.B) {
	for b.Loop() {
		xsync.Now()
	}
}

func BenchmarkTimer(b *testing.B) {
	timer := xsync.Timer{Func: func() {}}
	defer timer.Stop()
	for b.Loop() {
		timer.Start(time.Hour)
	}
}

func BenchmarkPool(b *testing.B) {
	pool := sync.Pool{New: func() any { return new(int) }}
	for i := 0; i < b.N; i += 2 {
		pool.Put(pool.Get())
	}
}

var allocated *[16]*int

func BenchmarkAllocate(b *testing.B) {
	for b.Loop() {
		allocated = new([16]*int)
	}
}

// A yield on one thread is one Switch and two turns of the global Lock.
func BenchmarkYield(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for b.Loop() {
		runtime.Gosched()
	}
}

// Each goroutine starts the next, which is one Go and one Switch.
func BenchmarkGo(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	left, done := b.N, make(chan struct{})
	var next func()
	next = func() {
		if left--; left > 0 {
			go next()
		} else {
			close(done)
		}
	}
	next()
	<-done
}

func BenchmarkKernelYield(b *testing.B) {
	for b.Loop() {
		osthread.Yield()
	}
}

// BenchmarkWake starts a goroutine while the other threads sleep. It reports the
// medians of the time that the caller loses, which is Signal, and of the time
// until the goroutine runs, which is Wake. Alone, the goroutine takes Nap longer.
func BenchmarkWake(b *testing.B) {
	needTwoCores(b)
	for _, name := range []string{"followed", "alone"} {
		b.Run(name, func(b *testing.B) {
			var lost, delays []time.Duration
			for b.Loop() {
				for rest := xsync.Now(); xsync.Now()-rest < 200*time.Microsecond; {
				}
				var ran atomic.Int64
				start := xsync.Now()
				go func() { ran.Store(int64(xsync.Now())) }()
				if name == "followed" {
					go func() {}()
				}
				lost = append(lost, xsync.Now()-start)
				for ran.Load() == 0 {
				}
				delays = append(delays, time.Duration(ran.Load())-start)
			}
			b.ReportMetric(median(lost), "ns-lost")
			b.ReportMetric(median(delays), "ns-delay")
		})
	}
}

// BenchmarkCreate reports the median time that Go takes to start a thread, which is
// Create and Wake. Each goroutine holds its thread, and ends it on returning.
func BenchmarkCreate(b *testing.B) {
	const threads = 64
	var times []time.Duration
	for b.Loop() {
		var started sync.WaitGroup
		release, start := make(chan struct{}), xsync.Now()
		for range threads {
			started.Add(1)
			go func() {
				runtime.LockOSThread()
				started.Done()
				<-release
			}()
		}
		started.Wait()
		times = append(times, (xsync.Now()-start)/threads)
		close(release)
		time.Sleep(10 * time.Millisecond)
	}
	b.ReportMetric(median(times), "ns/thread")
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[len(times)/2])
}
