package workload

import "strconv"

// Random is the state of the SplitMix64 generator of Steele, Lea and Flood. It
// is short enough to repeat in any language, so that all get the same input.
type Random uint64

// Next returns the next number.
func (r *Random) Next() uint64 {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Pattern is a kind of input to a sort.
type Pattern string

// The patterns.
const (
	Shuffled Pattern = "random"   // uniform over all of int64
	Sorted   Pattern = "sorted"   // 0, 1, 2, …
	Reversed Pattern = "reversed" // …, 2, 1, 0
	FewKeys  Pattern = "few"      // uniform over 16 values
)

// Ints returns n numbers in the given pattern, the same on every call.
func Ints(p Pattern, n int) []int64 {
	r := Random(1)
	s := make([]int64, n)
	for i := range s {
		switch p {
		case Shuffled:
			s[i] = int64(r.Next())
		case Sorted:
			s[i] = int64(i)
		case Reversed:
			s[i] = int64(n - 1 - i)
		case FewKeys:
			s[i] = int64(r.Next() % 16)
		default:
			panic("workload: unknown pattern " + string(p))
		}
	}
	return s
}

// Strings returns n random 64-bit numbers in hexadecimal, the same on every call.
func Strings(n int) []string {
	r := Random(1)
	s := make([]string, n)
	for i := range s {
		s[i] = strconv.FormatUint(r.Next(), 16)
	}
	return s
}

// Relax is the body of the short loop.
func Relax(x []float64) {
	for i := range x {
		x[i] = x[i]*0.5 + 1
	}
}
