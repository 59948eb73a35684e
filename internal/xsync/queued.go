package xsync

import "runtime/metrics"

// Queued returns about how many goroutines wait for a P while none is idle. It takes the global
// lock of Go's scheduler. Threads of the explorer and the simulator see none.
func Queued() int {
	if modelled() {
		return 0
	}
	samples := []metrics.Sample{
		{Name: "/sched/goroutines/runnable:goroutines"},
		{Name: "/sched/goroutines/running:goroutines"},
		{Name: "/sched/gomaxprocs:threads"},
	}
	metrics.Read(samples)
	var n [3]int
	for i, s := range samples {
		if s.Value.Kind() != metrics.KindUint64 {
			return 0
		}
		n[i] = int(s.Value.Uint64())
	}
	return max(0, n[0]+n[1]-n[2])
}
