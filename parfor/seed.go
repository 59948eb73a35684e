package parfor

import (
	"math/bits"
	"math/rand/v2"
)

// A Seed gives random numbers that do not depend on the workers or on the order
// in which they run. Give each item of a loop, or each child of a task, a
// [Seed.Child] of its own.
//
// Any number is a good seed. Its children, the order that [Shuffle] makes of it
// and the bits of its generator are the same on every platform, and will not change in
// later releases. It is not fit for cryptography.
type Seed uint64

// Child returns the seed for item or child i. Seeds for different i differ, and
// are independent of each other and of s. Children may have children, to any
// depth.
func (s Seed) Child(i int) Seed { return Seed(s.draw(forChildren, uint64(i))) }

// Rand returns a new generator, which gives the same numbers each time for one
// seed. It is a [rand.PCG], takes one allocation of 32 bytes, and is for one
// goroutine at a time.
//
// Most of its methods give the same results on every platform too. These do not: Int and
// Uint depend on the size of an int, and NormFloat64, ExpFloat64 and a [rand.Zipf] on how
// the processor rounds, as may any floating-point arithmetic of your own.
func (s Seed) Rand() *rand.Rand {
	g := new(struct {
		rand   rand.Rand
		source rand.PCG
	})
	g.source.Seed(s.draw(forRand, 0), s.draw(forRand, 1))
	g.rand = *rand.New(&g.source)
	return &g.rand
}

// Each use of a seed has a sequence of its own. The numbers are the first bits
// of the fractions of √2, √3 and √5.
const (
	forChildren = 0x6a09e667f3bcc908
	forRand     = 0xbb67ae8584caa73b
	forShuffle  = 0x3c6ef372fe94f82b
)

// draw returns number i of the sequence for a use.
func (s Seed) draw(use, i uint64) uint64 { return mix(mix(uint64(s)^use) + (i+1)*goldenGamma) }

// A splitMix is the state of the generator of Steele, Lea and Flood, "Fast
// Splittable Pseudorandom Number Generators".
type splitMix uint64

const goldenGamma = 0x9e3779b97f4a7c15

func (r *splitMix) next() uint64 {
	*r += goldenGamma
	return mix(uint64(*r))
}

// mix is a bijection in which each bit of the result depends on all of x.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// scale maps a random word to a number below n. All are equally likely among the
// words for which ok is set: Lemire, "Fast Random Integer Generation in an
// Interval".
func scale(word, n uint64) (x uint64, ok bool) {
	x, rest := bits.Mul64(word, n)
	return x, rest >= n || rest >= -n%n
}
