package main

var groupBugs = []bug{
	{
		name: "an injected job wakes nobody",
		file: "internal/sched/injector.go",
		good: "c.workers.Signal(lineage)",
		bad:  "_ = lineage",
		pkg:  "./internal/sched", test: "TestExploreStraysOfALentTask", reason: lostWakeUp,
	},
	{
		name: "a group does not wait for what its tasks add",
		file: "internal/group/group.go",
		good: "b.Add(); inPlace",
		bad:  "inPlace",
		pkg:  "./internal/sched", test: "TestExploreGroupSyncAgainstAnAdd", reason: `Sync returned before a task that was added`,
	},
	{
		name: "tasks that share a job hide each other",
		file: "internal/group/task.go",
		good: "other := rest.claim(); other != nil",
		bad:  "other := Func(nil); other != nil",
		pkg:  "./internal/sched", test: "TestExploreFollowersAgainstAThief", reason: lostWakeUp,
	},
	{
		name: "a producer sleeps without a second look at the slots",
		file: "internal/group/limit.go",
		good: "if !l.full() || l.spawns",
		bad:  "if l.spawns",
		pkg:  "./internal/sched", test: "TestExploreGroupKeepsItsLimit", reason: lostWakeUp,
	},
	{
		name: "a context made during a failure is not cancelled",
		file: "internal/sched/scope/scope.go",
		good: "\t\tstop(err)\n",
		bad:  "",
		pkg:  "./internal/sched/scope", test: "TestExploreContextAgainstAFailure", reason: `a context outlived the failure`,
	},
}
