// Package sorting holds the serial steps of parfor's sorts: radix sort, an
// in-place distribution into buckets, partitioning, merging and string
// prefixes. It starts no tasks. Where steps may run at the same time, their
// comments say so.
//
// Whatever takes a comparator stays in bounds and loses no element when the
// comparator contradicts itself or panics.
package sorting

// bit is 1 for true. It compiles to no branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
