package parfor

// An Option changes how a loop is split. Later options override earlier ones.
type Option struct{ grain int }

// Grain sets the size of the pieces that a range is cut into: a range of n or
// fewer is not split, and a longer one is cut into nearly equal pieces of at
// most n. Below 1 means automatic.
func Grain(n int) Option { return Option{grain: max(n, 0)} }

// grainOf returns the grain that opts ask for, or 0 for automatic.
func grainOf(opts []Option) int {
	if len(opts) == 0 {
		return 0
	}
	return opts[len(opts)-1].grain
}
