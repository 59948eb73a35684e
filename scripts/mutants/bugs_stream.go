package main

var streamBugs = []bug{
	{
		name: "a stream's result wakes nobody",
		file: "internal/stream/ring.go",
		good: "if i == w.consumed {",
		bad:  "if i != w.consumed {",
		pkg:  "./internal/sched", test: "TestExploreStreamKeepsItsOrderAndWindow", reason: lostWakeUp,
	},
	{
		name: "a stream's worker leaves its offer standing",
		file: "internal/stream/worker.go",
		good: "\t\tw.offered = false\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreStreamKeepsItsOrderAndWindow", reason: lostWakeUp,
	},
	{
		name: "a stream reads past its window",
		file: "internal/stream/ring.go",
		good: "s.read-s.consumed >= uint64(s.Window)",
		bad:  "s.read-s.finished >= uint64(s.Window)",
		pkg:  "./internal/sched", test: "TestExploreStreamKeepsItsOrderAndWindow", reason: `read past the window`,
	},
	{
		name: "a stream that stops leaves its reader asleep",
		file: "internal/stream/stage.go",
		good: "\ts.reader.Signal()\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreLeavingAStream", reason: lostWakeUp,
	},
	{
		name: "a stream does not wait for its source to clean up",
		file: "internal/stream/reader.go",
		good: "s.source != absent; {",
		bad:  "s.source != absent && s.source != dismissed; {",
		pkg:  "./internal/sched", test: "TestExploreLeavingAStream", reason: `the source outlived the loop`,
	},
	{
		name: "a stream does not know the stage that feeds it",
		file: "internal/stream/stage.go",
		good: "\t\ts.attach()\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreLeavingAPipeline", reason: lostWakeUp,
	},
	{
		name: "a stream that was left behind ends its task's loan",
		file: "internal/sched/share.go",
		good: "all.count.Add(-1); !all.orphaned.Load()",
		bad:  "all.count.Add(-1); true",
		pkg:  "./internal/sched", test: "TestExploreSyncBesideAnOrphanedShare", reason: `panic`,
	},
}
