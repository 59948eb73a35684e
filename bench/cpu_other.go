//go:build !unix

package main

import "time"

// cpuTime returns 0, which the tables show as unknown.
func cpuTime() time.Duration { return 0 }
