package main

var loopBugs = []bug{
	{
		name: "a block is given back over a thief's cut",
		file: "internal/loop/span.go",
		good: "if s.rest.CompareAndSwap(rest, pack(lo, max(hi, end))) {",
		bad:  "if s.rest.Store(pack(lo, max(hi, end))); true {",
		pkg:  "./internal/sched", test: "TestExploreGiveBackAgainstACut", reason: `the items ran`,
	},
	{
		name: "a block is given back with no job on offer",
		file: "internal/loop/span.go",
		good: "\t\t\tif from == hi {\n\t\t\t\ts.loop",
		bad:  "if from > hi {\ns.loop",
		pkg:  "./internal/sched", test: "TestExploreGiveBackIsOffered", reason: lostWakeUp,
	},
	{
		name: "a limited loop's job holds no permit",
		file: "internal/loop/limited.go",
		good: "\t\tq.permits--\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreLimitedLoopKeepsItsLimit", reason: `past the limit`,
	},
	{
		name: "a loop merges its views out of order",
		file: "internal/loop/order.go",
		good: "views.Concat(s.views, mine.views)",
		bad:  "views.Concat(mine.views, s.views)",
		pkg:  "./internal/testing/stress", test: "TestStress", reason: `gather#\d+: gathered`, native: true,
	},
}
