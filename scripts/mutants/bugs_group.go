package main

var groupBugs = []bug{
	{
		name: "an injected job wakes nobody",
		file: "internal/sched/injector.go",
		good: "c.workers.Signal()",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreInjectedChildrenOfALentTask", reason: lostWakeUp,
	},
	{
		name: "a group does not wait for what its tasks add",
		file: "internal/group/set.go",
		good: "s.Add()\n\t\ts.newJob",
		bad:  "s.newJob",
		pkg:  "./internal/sched", test: "TestExploreGroupSyncAgainstAnAdd", reason: `Sync returned before a task that was added`,
	},
	{
		name: "the tasks of a group's batch hide each other",
		file: "internal/group/batch.go",
		good: "fn := b.claim(); fn != nil",
		bad:  "fn := Func(nil); fn != nil",
		pkg:  "./internal/sched", test: "TestExploreBatchAgainstAThief", reason: lostWakeUp,
	},
	{
		name: "a group's task is not queued at the limit",
		file: "internal/group/limit.go",
		good: "s.Add(); !l.full()",
		bad:  "s.Add(); true",
		pkg:  "./internal/sched", test: "TestExploreQueuedTaskAgainstAProducer", reason: `past the limit`,
	},
	{
		name: "a failed group keeps its queue",
		file: "internal/group/group.go",
		good: "len(s.queued) > 0; s.Done()",
		bad:  "false; s.Done()",
		pkg:  "./internal/sched", test: "TestExploreQueuedTaskAgainstAPanic", reason: lostWakeUp,
	},
	{
		name: "a group's producer runs its tasks itself",
		file: "internal/group/standin.go",
		good: "xsync.Go(g.standIn)",
		bad:  "g.mu.Unlock()\ng.standIn()\ng.mu.Lock()\ncontinue",
		pkg:  "./internal/sched", test: "TestExploreProducerGoesOnBesideItsStandIn", reason: lostWakeUp,
	},
	{
		name: "a group is synced beside a stand-in",
		file: "internal/group/standin.go",
		good: "for g.standIns > g.held {",
		bad:  "for false {",
		pkg:  "./internal/sched", test: "TestExploreProducerGoesOnBesideItsStandIn", reason: `past the limit`,
	},
	{
		name: "a group's waiting producer is not told of a job",
		file: "internal/group/job.go",
		good: "g.wantStandIn()",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreStandInAgainstAnInjection", reason: lostWakeUp,
	},
	{
		name: "a context made during a failure is not cancelled",
		file: "internal/sched/scope/scope.go",
		good: "\t\tstop(err)\n",
		bad:  "",
		pkg:  "./internal/sched/scope", test: "TestExploreContextAgainstAFailure", reason: `a context outlived the failure`,
	},
}
