package forkjoin_test

import (
	"fmt"

	"github.com/filch/filch/forkjoin"
)

// An endless producer runs in constant memory, and stops at the first error.
func ExampleGroup_SetLimit() {
	var g forkjoin.Group
	g.SetLimit(4)
	for job := 0; g.Err() == nil; job++ {
		g.Spawn(nil, func(*forkjoin.Task) error {
			if job == 1000 {
				return fmt.Errorf("job %d failed", job)
			}
			return nil
		})
	}
	fmt.Println(g.Sync(nil))
	fmt.Println(g.Sync(nil))
	// Output:
	// job 1000 failed
	// <nil>
}
