package osthread

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func room(set unix.CPUSetDynamic) int { return len(set) * int(unsafe.Sizeof(set[0])) * 8 }

// mock returns a kernel that is built for that many CPUs, and keeps a thread's in cpus.
func mock(builtFor int, cpus *[]int) kernel {
	return kernel{
		get: func(_ int, set unix.CPUSetDynamic) error {
			if room(set) < builtFor {
				return unix.EINVAL
			}
			for _, cpu := range *cpus {
				set.Set(cpu)
			}
			return nil
		},
		set: func(_ int, set unix.CPUSetDynamic) error {
			*cpus = nil
			for cpu := range room(set) {
				if set.IsSet(cpu) {
					*cpus = append(*cpus, cpu)
				}
			}
			return nil
		},
	}
}

func TestPinWorksForAnySizeOfKernelMask(t *testing.T) {
	for _, builtFor := range []int{64, 1024, 1025, 8192} {
		allowed := []int{3, builtFor / 2, builtFor - 1}
		for n := range 2 * len(allowed) {
			cpus := slices.Clone(allowed)
			unpin, ok := mock(builtFor, &cpus).pin(n)
			require.True(t, ok, builtFor)
			assert.Equal(t, []int{allowed[n%len(allowed)]}, cpus)
			unpin()
			assert.Equal(t, allowed, cpus)
		}
	}
}

func TestPinFailsWhenTheKernelRefuses(t *testing.T) {
	for _, refusal := range []error{unix.EINVAL, unix.EPERM} {
		refuse := func(int, unix.CPUSetDynamic) error { return refusal }
		cpus := []int{0, 1}
		working := mock(64, &cpus)
		for _, k := range []kernel{{refuse, working.set}, {working.get, refuse}} {
			_, ok := k.pin(0)
			assert.False(t, ok)
			assert.Equal(t, []int{0, 1}, cpus)
		}
	}
}
