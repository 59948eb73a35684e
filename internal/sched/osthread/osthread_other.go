//go:build !linux

package osthread

import "github.com/filch/filch/internal/xsync"

// Yield yields to Go's scheduler: the kernel's is reached only on Linux.
func Yield() {
	if !xsync.YieldModelCPU() {
		xsync.Yield()
	}
}

// Pin fails: threads are pinned only on Linux.
func Pin(int) (unpin func(), ok bool) { return nil, false }
