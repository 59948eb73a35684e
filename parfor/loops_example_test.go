package parfor_test

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func ExamplePieces() {
	ends := make([]int, 10) // of the piece that each index is in
	parfor.Range(nil, 0, len(ends), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			ends[i] = hi
		}
	}, parfor.Pieces(3))
	fmt.Println(slices.Compact(ends))
	// Output: [4 7 10]
}

// No two pieces write to one word of the bitmap, so it needs no lock.
func ExampleAlign() {
	const n = 150
	var bitmap [3]uint64
	parfor.Range(nil, 0, n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if i%4 == 0 {
				bitmap[i/64] |= 1 << (i % 64)
			}
		}
	}, parfor.Align(64))
	fmt.Printf("%x\n", bitmap)
	// Output: [1111111111111111 1111111111111111 111111]
}

// Each worker makes one hash for all its items, and adds to the total once.
func ExampleForWorker() {
	texts := []string{"fork\n", "join\n", "steal\n"}
	sums := make([][]byte, len(texts))
	var (
		mu    sync.Mutex
		total int
	)
	err := parfor.ForWorker(nil, 0, len(texts), func(_ *forkjoin.Task, items iter.Seq[int]) error {
		hash, bytes := sha256.New(), 0
		for i := range items {
			hash.Reset()
			n, err := hash.Write([]byte(texts[i]))
			if err != nil {
				return err
			}
			sums[i], bytes = hash.Sum(nil)[:4], bytes+n
		}
		mu.Lock()
		defer mu.Unlock()
		total += bytes
		return nil
	})
	fmt.Printf("%x %d %v\n", sums, total, err)
	// Output: [24ecccc1 cf93e6b3 f8c75a07] 16 <nil>
}
