package main

import (
	"math"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A haystack is a binary tree of nodes from 1 up, whose leaves start at leaves. Each node
// takes some steps to look at, and none is the needle.
type haystack struct{ leaves, steps int }

func (h haystack) isNeedle(node int) bool { return mix(uint64(node), h.steps) == 0 }

func (h haystack) serially(node int) bool {
	return h.isNeedle(node) || node < h.leaves && (h.serially(2*node) || h.serially(2*node+1))
}

func (h haystack) search() (uint64, error) {
	node, _, err := forkjoin.Search(nil, func(t *forkjoin.Task, found func(int)) error {
		var visit func(*forkjoin.Task, int) error
		visit = func(t *forkjoin.Task, node int) error {
			if h.isNeedle(node) {
				found(node)
			}
			if node >= h.leaves {
				return nil
			}
			return forkjoin.EachErr(t, visit, 2*node, 2*node+1)
		}
		return visit(t, 1)
	})
	return uint64(node), err
}

func searchRows(shrink int) (rows []row) {
	for _, c := range []struct {
		name string
		haystack
	}{
		{"search, a miss among 150 ns nodes", haystack{1 << 18 / shrink, 100}},
		{"search, a miss among 30 ns nodes", haystack{1 << 20 / shrink, 20}},
	} {
		rows = append(rows, row{c.name, "0.65", 2 * c.leaves, []contender{
			inGo("serial", func() (uint64, error) {
				if c.serially(1) {
					return 1, nil
				}
				return 0, nil
			}),
			inGo("Search", c.search),
		}})
	}
	for _, c := range []struct {
		name      string
		at, steps int
	}{
		{"find, a late match among 1 ms items", 64, 700_000},
		{"find, a late match among 150 ns items", 500_000, 100},
		{"find, a late match among 10 ns items", 8_000_000, 10},
	} {
		at := c.at / shrink
		needle := mix(uint64(at), c.steps)
		match := func(i int) bool { return mix(uint64(i), c.steps) == needle }
		rows = append(rows, row{c.name, "0.6", at + 1, []contender{
			inGo("serial", func() (uint64, error) {
				i := 0
				for !match(i) {
					i++
				}
				return uint64(i), nil
			}),
			inGo("Find", func() (uint64, error) {
				i, _ := parfor.Find(nil, 0, math.MaxInt, match)
				return uint64(i), nil
			}),
		}})
	}
	return rows
}
