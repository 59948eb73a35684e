//go:build !modelcheck

package mcas

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCASSwapsAllOrNothing(t *testing.T) {
	old, next, other := &Cell[int]{}, &Cell[int]{}, &Cell[int]{}
	for k := range 5 {
		for wrong := -1; wrong < k; wrong++ {
			words := make([]Word[int], k)
			var swaps []Swap[int]
			var want []*Cell[int]
			for i := range words {
				words[i].Init(old)
				if i == wrong {
					words[i].Init(other)
				}
				swaps, want = append(swaps, Swap[int]{&words[i], old, next}), append(want, words[i].Load())
			}
			require.Equal(t, wrong < 0, CAS(swaps...))
			for i := range words {
				if wrong < 0 {
					want[i] = next
				}
				assert.Same(t, want[i], words[i].cell.Load(), "word %d of %d, with %d wrong", i, k, wrong)
			}
		}
	}
}

func TestCompareAndSwap(t *testing.T) {
	var w Word[int]
	c := &Cell[int]{}
	assert.False(t, w.CompareAndSwap(c, nil))
	assert.True(t, w.CompareAndSwap(nil, c))
	assert.False(t, w.CompareAndSwap(&Cell[int]{}, nil), "cells are compared by address")
	assert.Same(t, c, w.Load())
}

func TestDCASViewReportsBothWords(t *testing.T) {
	var a, b Word[int]
	x, y := &Cell[int]{Value: 1}, &Cell[int]{Value: 2}
	view := func(oldA, oldB *Cell[int]) []any {
		inA, inB, swapped := DCASView(Swap[int]{&a, oldA, x}, Swap[int]{&b, oldB, y})
		return []any{inA, inB, swapped}
	}
	var none *Cell[int]
	assert.Equal(t, []any{none, none, true}, view(nil, nil))
	assert.Equal(t, []any{x, y, false}, view(nil, y))
	assert.Equal(t, []any{x, y, false}, view(x, nil))
}

// Transfers among overlapping sets of accounts keep the total. The balances are
// few and their cells shared, so words keep returning to what they held before.
func TestConcurrentTransfersKeepTheTotal(t *testing.T) {
	const accounts, each = 4, 2
	var balances [accounts*each + 1]Cell[int]
	for i := range balances {
		balances[i].Value = i
	}
	var words [accounts]Word[int]
	for i := range words {
		words[i].Init(&balances[each])
	}
	rounds := 30_000
	if testing.Short() {
		rounds = 1000
	}
	var moved [4][accounts]int // by each goroutine, into each account
	var all sync.WaitGroup
	for g := range moved {
		all.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(g)))
			for range rounds {
				chosen := random.Perm(accounts)[:2+random.IntN(accounts-1)]
				from, to := chosen[0], chosen[1]
				change := [accounts]int{}
				change[from], change[to] = -1, 1
				slices.Sort(chosen)
				var swaps []Swap[int]
				total := 0
				for _, i := range chosen {
					old := words[i].Load()
					total += old.Value
					if n := old.Value + change[i]; n >= 0 && n < len(balances) {
						swaps = append(swaps, Swap[int]{&words[i], old, &balances[n]})
					}
				}
				if len(swaps) == len(chosen) && CAS(swaps...) {
					moved[g][from]--
					moved[g][to]++
					if len(chosen) == accounts {
						assert.Equal(t, accounts*each, total)
					}
				}
			}
		})
	}
	all.Wait()
	for i := range words {
		want := each
		for g := range moved {
			want += moved[g][i]
		}
		assert.Same(t, &balances[want], words[i].cell.Load(), "account %d", i)
	}
}

// A descriptor points at its old cells, so if none of those is reachable, no
// descriptor is.
func TestOldCellsAreNotKept(t *testing.T) {
	var a, b Word[int]
	var watched [4][]weak.Pointer[Cell[int]]
	var all sync.WaitGroup
	for g := range watched {
		all.Go(func() {
			for range 1000 {
				c := &Cell[int]{}
				watched[g] = append(watched[g], weak.Make(c))
				DCAS(Swap[int]{&a, a.Load(), c}, Swap[int]{&b, b.Load(), c})
			}
		})
	}
	all.Wait()
	runtime.GC()
	var kept []*Cell[int]
	for _, w := range slices.Concat(watched[:]...) {
		if c := w.Value(); c != nil {
			kept = append(kept, c)
		}
	}
	require.Len(t, kept, 1)
	assert.Same(t, kept[0], a.Load())
	assert.Same(t, kept[0], b.Load())
}

func BenchmarkDCAS(b *testing.B) {
	var x, y Word[int]
	old, next := (*Cell[int])(nil), &Cell[int]{}
	b.ReportAllocs()
	for b.Loop() {
		DCAS(Swap[int]{&x, old, next}, Swap[int]{&y, old, next})
		old, next = next, old
	}
}
