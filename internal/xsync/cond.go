//go:build !modelcheck

package xsync

import "sync"

// Cond is [sync.Cond], for a caller that holds L even to call Signal.
type Cond = sync.Cond
