package sorting

// An Order is a comparator, which may be one that can fail.
//
// Wrapping such a comparator costs a second call, which can be a quarter of a sort's
// time. So the loops that make nearly all comparisons have twins here that call it
// directly. Once the sort has stopped, all elements count as equal, which ends every
// sort within one pass.
type Order[E any] struct {
	Cmp func(a, b E) int

	try  func(a, b E) (int, error) // nil unless it can fail
	halt Halt
}

// A Halt says when a sort is to stop. Its methods are called in parallel.
type Halt interface {
	// Fail stops the sort with a comparator's error.
	Fail(error)
	// Stopped reports whether the sort has stopped, for that or any other reason.
	Stopped() bool
}

// pollEvery is about how many comparisons go by between two calls of Halt.Stopped.
const pollEvery = 32

// Fallible returns the order of a comparator that can fail.
func Fallible[E any](try func(a, b E) (int, error), halt Halt) Order[E] {
	return Order[E]{try: try, halt: halt, Cmp: func(a, b E) int {
		if halt.Stopped() {
			return 0
		}
		c, err := try(a, b)
		if err != nil {
			halt.Fail(err)
			return 0
		}
		return c
	}}
}

// Ascending is AscendingFunc in this order.
func (o *Order[E]) Ascending(s []E) int {
	if o.try == nil {
		return AscendingFunc(s, o.Cmp)
	}
	return tryRun(s, false, o.try, o.halt)
}

// Falling is FallingFunc in this order.
func (o *Order[E]) Falling(s []E) int {
	if o.try == nil {
		return FallingFunc(s, o.Cmp)
	}
	return tryRun(s, true, o.try, o.halt)
}

// Partition moves the elements x with cmp(x, pivot) < bound to the front of s and
// returns their number.
func (o *Order[E]) Partition(s []E, pivot E, bound int) int {
	if o.try == nil {
		return partition(s, pivot, bound, o.Cmp)
	}
	n := 0
	for lo := 0; lo < len(s) && !o.halt.Stopped(); lo += pollEvery {
		var err error
		if n, err = tryPartition(s[:min(lo+pollEvery, len(s))], lo, n, pivot, bound, o.try); err != nil {
			o.halt.Fail(err)
		}
	}
	return n
}

func (o *Order[E]) insertionSort(s []E) {
	if o.try == nil {
		insertionSort(s, o.Cmp)
		return
	}
	// Inserting the element at i takes about i/2 comparisons.
	for lo, hi := 1, 0; lo < len(s) && !o.halt.Stopped(); lo = hi {
		hi = min(lo+2*pollEvery/(lo+4), len(s))
		if err := tryInsertion(s[:hi], lo, o.try); err != nil {
			o.halt.Fail(err)
		}
	}
}

// tryRun returns the length of the run that s begins with. After a stop, all of s
// ascends and none of it falls.
func tryRun[E any](s []E, falling bool, try func(a, b E) (int, error), halt Halt) int {
	for lo := 1; lo < len(s); lo += pollEvery {
		if halt.Stopped() {
			break
		}
		hi := min(lo+pollEvery, len(s))
		n, err := tryNeighbours(s[lo-1:hi], falling, try)
		if err != nil {
			halt.Fail(err)
			break
		}
		if n += lo - 1; n < hi || n == len(s) {
			return n
		}
	}
	if falling {
		return min(len(s), 1)
	}
	return len(s)
}

//go:noinline
func tryNeighbours[E any](s []E, falling bool, try func(a, b E) (int, error)) (int, error) {
	i := 1
	for ; i+4 <= len(s); i += 4 {
		w := (*[5]E)(s[i-1 : i+4])
		if c, err := try(w[1], w[0]); err != nil || c < 0 != falling {
			return i, err
		}
		if c, err := try(w[2], w[1]); err != nil || c < 0 != falling {
			return i + 1, err
		}
		if c, err := try(w[3], w[2]); err != nil || c < 0 != falling {
			return i + 2, err
		}
		if c, err := try(w[4], w[3]); err != nil || c < 0 != falling {
			return i + 3, err
		}
	}
	for ; i < len(s); i++ {
		if c, err := try(s[i], s[i-1]); err != nil || c < 0 != falling {
			return i, err
		}
	}
	return len(s), nil
}

// tryPartition goes on with a partition of s[:i] that has n elements at the front.
//
//go:noinline
func tryPartition[E any](s []E, i, n int, pivot E, bound int, try func(a, b E) (int, error)) (int, error) {
	for ; i < len(s); i++ {
		x := s[i]
		s[i] = s[n]
		s[n] = x
		c, err := try(x, pivot)
		if err != nil {
			return n, err
		}
		n += bit(c < bound)
	}
	return n, nil
}

// tryInsertion goes on with an insertion sort that has sorted s[:i].
func tryInsertion[E any](s []E, i int, try func(a, b E) (int, error)) error {
	for ; i < len(s); i++ {
		x := s[i]
		for j := i; j > 0; j-- {
			c, err := try(x, s[j-1])
			if err != nil {
				return err
			}
			if c >= 0 {
				break
			}
			s[j], s[j-1] = s[j-1], x
		}
	}
	return nil
}
