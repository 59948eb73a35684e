package parfor

import "github.com/filch/filch/forkjoin"

// These numbers decide which order a seed gives, so they must not change.
const (
	// shuffleLen is the longest slice that is shuffled without being dealt.
	shuffleLen = 1 << 17
	// piles is how many a slice is dealt into: one for each value of a byte.
	piles = 256
	// A slice is dealt by up to maxDealers tasks, of about minDealt elements or more.
	maxDealers = 256
	minDealt   = 1 << 14
)

// Shuffle puts s in a random order, in which each element is as likely to land in
// one place as in any other. The order depends on seed and len(s) alone, on every
// platform, and will not change in later releases.
//
// Above 131,072 elements it needs a buffer as large as s.
func Shuffle[S ~[]E, E any](t *forkjoin.Task, s S, seed Seed) {
	if len(s) <= shuffleLen {
		fisherYates(s, seed)
		return
	}
	lendFor(Shuffle[S], uint64(len(s)), t, func(t *forkjoin.Task) { dealAndShuffle(t, s, unzeroed[E](len(s)), seed) })
}

func fisherYates[E any](s []E, seed Seed) {
	r := splitMix(seed.draw(forShuffle, 0))
	for i := len(s) - 1; i > 0; {
		if j, ok := scale(r.next(), uint64(i+1)); ok {
			s[i], s[j] = s[j], s[i]
			i--
		}
	}
}

// dealAndShuffle sends each element to a random pile and shuffles the piles,
// which makes all orders equally likely: Sanders, "Random Permutations on
// Distributed, External and Hierarchical Memory". buf is as long as s.
func dealAndShuffle[E any](t *forkjoin.Task, s, buf []E, seed Seed) {
	dealers := cutRange(0, len(s), uint(max(len(s)/maxDealers+1, minDealt)))
	// A dealer draws its piles twice: to count them, and to fill them.
	random := func(dealer uint) splitMix { return splitMix(seed.draw(forShuffle, 1+piles+uint64(dealer))) }
	starts := make([]int, piles*dealers.count+1) // by pile, then by dealer
	dealers.each(t, func(dealer uint, lo, hi int) {
		var sizes [piles]int
		countPiles(&sizes, hi-lo, random(dealer))
		for pile, n := range sizes {
			starts[uint(pile)*dealers.count+dealer] = n
		}
	})
	Offsets(t, starts)
	dealers.each(t, func(dealer uint, lo, hi int) {
		var next [piles]int
		for pile := range next {
			next[pile] = starts[uint(pile)*dealers.count+dealer]
		}
		deal(buf, s[lo:hi], &next, random(dealer))
	})
	eachOf(t, piles, func(pile uint) {
		lo, hi := starts[pile*dealers.count], starts[(pile+1)*dealers.count]
		copy(s[lo:hi], buf[lo:hi])
		if seed := Seed(seed.draw(forShuffle, 1+uint64(pile))); hi-lo <= shuffleLen {
			fisherYates(s[lo:hi], seed)
		} else {
			dealAndShuffle(t, s[lo:hi], buf[lo:hi], seed)
		}
	})
}

func countPiles(sizes *[piles]int, n int, r splitMix) {
	var word uint64
	for i := range n {
		if word >>= 8; i&7 == 0 {
			word = r.next()
		}
		sizes[byte(word)]++
	}
}

func deal[E any](dst, src []E, next *[piles]int, r splitMix) {
	var word uint64
	for i := range src {
		if word >>= 8; i&7 == 0 {
			word = r.next()
		}
		dst[next[byte(word)]] = src[i]
		next[byte(word)]++
	}
}
