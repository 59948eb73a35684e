package main

var loopBugs = []bug{
	{
		name: "a block is given back over a thief's cut",
		file: "internal/loop/span.go",
		good: "if s.CompareAndSwap(rest, pack(lo, hi)) {",
		bad:  "if s.Store(pack(lo, hi)); true {",
		pkg:  "./internal/loop", test: "TestExploreGiveBackAgainstACut", reason: `the items ran`,
	},
	{
		name: "a block is given back with no job on offer",
		file: "internal/loop/cursor.go",
		good: "\t\tc.blocks.Restart()\n\t\tc.announce()\n",
		bad:  "c.blocks.Restart()\n",
		pkg:  "./internal/loop", test: "TestExploreGiveBackIsOffered", reason: lostWakeUp,
	},
	{
		name: "two workers take one home",
		file: "internal/loop/span.go",
		good: "all[h].round.CompareAndSwap(last, round)",
		bad:  "all[h].round.Swap(round) != round+1",
		pkg:  "./internal/loop", test: "TestExploreOneLoopFollowsAnother/board", reason: `the items ran`,
	},
	{
		name: "a loop on the board ends while a helper is in it",
		file: "internal/loop/board.go",
		good: "case members == 1 && l.state.CompareAndSwap(state, 0):",
		bad:  "case !l.hasWork() && l.state.CompareAndSwap(state, int64(members)-1):",
		pkg:  "./internal/loop", test: "TestExploreOneLoopFollowsAnother/board", reason: `the items ran`,
	},
	{
		name: "a helper does not wake the caller for what it has found",
		file: "internal/loop/board.go",
		good: "\tl.wakeCaller()\n\tc.guest.Signal()",
		bad:  "c.guest.Signal()",
		pkg:  "./internal/loop", test: "TestExploreTheCallerIsWokenForWork/board", reason: lostWakeUp,
	},
	{
		name: "a limited loop has a seat too many",
		file: "internal/loop/loop.go",
		good: "int64(seats)<<32 + 1",
		bad:  "int64(seats+1)<<32 + 1",
		pkg:  "./internal/loop", test: "TestExploreALimitIsKept/board", reason: `past the limit`,
	},
	{
		name: "a loop merges its views out of order",
		file: "internal/loop/order.go",
		good: "views.Concat(s.views, mine.views)",
		bad:  "views.Concat(mine.views, s.views)",
		pkg:  "./internal/testing/stress", test: "TestStress", reason: `gather#\d+: gathered`, native: true,
	},
}
