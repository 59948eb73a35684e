package parfor

// checkOptions panics on an option that a function with no error result cannot
// take, even if there is no work.
func checkOptions(opts []Option) { grainOf(opts) }

// besidesGrain returns the options that an algorithm which makes its own pieces
// passes on to its loop. If there are any, it must run one loop at a time, or a
// limit on the items would be multiplied.
func besidesGrain(opts []Option) (others []Option) {
	for i, o := range opts {
		if o != Grain(grainOf(opts[i:i+1])) {
			others = append(others, o)
		}
	}
	return others
}
