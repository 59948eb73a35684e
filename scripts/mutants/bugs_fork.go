package main

var forkBugs = []bug{
	{
		name: "a stolen frame is reused with its latch still finished",
		file: "internal/sched/fork.go",
		good: "f.id++\n\tif j.state != ran {\n\t\tj.Reset()\n\t}",
		bad:  "f.id++",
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
		name: "a task forgets its strays when its loan ends",
		file: "internal/sched/loan.go",
		good: "\t\t\tt.enlist(j)\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreStraysOfALentTask", reason: `a task ended before its stray`,
	},
	{
		name: "Join panics while its other call is running",
		file: "internal/sched/direct.go",
		good: "t.hasChildren(g.mark) {",
		bad:  "false {",
		pkg:  "./internal/sched", test: "TestExplorePanicLeavesNothingRunning/Join", reason: `after the panic ha. left its spawner`,
	},
}
