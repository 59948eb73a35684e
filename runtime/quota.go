package runtime

import (
	goruntime "runtime"

	"go.uber.org/automaxprocs/maxprocs"
)

// followQuota sets GOMAXPROCS to the CPU quota, rounded down. A quota may be more
// than the CPUs that the process can use, and automaxprocs does not stop there.
func followQuota() {
	usable := func(quota float64) int { return int(min(quota, float64(goruntime.NumCPU()))) }
	if _, err := maxprocs.Set(maxprocs.RoundQuotaFunc(usable)); err != nil {
		warn("cannot read the CPU quota, so GOMAXPROCS is left alone: %v", err)
	}
}
