package main

var forkBugs = []bug{
	{
		name: "a stolen frame is reused with its latch still finished",
		file: "internal/sched/fork.go",
		good: "\t\tj.Reset()\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreStolenFrameIsReused", reason: `Sync returned before its child`,
	},
	{
		name: "a gate opens without a second look at the steals",
		file: "internal/sched/grain/gauge.go",
		good: "if g.stolen.Load()-stolen >= more {",
		bad:  "if false {",
		pkg:  "./internal/sched/grain", test: "TestExploreGateAgainstAThief", reason: `the gate is open with nothing left to steal`,
	},
	{
		name: "a task forgets its injected children when its loan ends",
		file: "internal/sched/loan.go",
		good: "\t\t\tt.enlist(j)\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreInjectedChildrenOfALentTask", reason: `a task ended before its injected child`,
	},
	{
		name: "Join panics while its other call is running",
		file: "internal/sched/failure.go",
		good: "t.hasChildren(g.mark) {",
		bad:  "false {",
		pkg:  "./internal/sched", test: "TestExplorePanicLeavesNothingRunning/Join", reason: `after the panic ha. left its spawner`,
	},
	{
		name: "a call is stopped without being marked, as a thief takes it",
		file: "internal/sched/stop.go",
		good: "\tj.record(stopped)\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreALaterCallIsSkippedOrToldToStop/2", reason: `a later call was not told`,
	},
	{
		name: "a block of a wide fork starts without a second look at the limit",
		file: "internal/sched/wide.go",
		good: "int64(lo) >= w.limit.Load() {",
		bad:  "false {",
		pkg:  "./internal/sched", test: "TestExploreALaterCallIsSkippedOrToldToStop/17", reason: `a later call was not told`,
	},
}
