package main

var workersBugs = []bug{
	{
		name: "a helper takes no second look before parking",
		file: "internal/sched/workers/search.go",
		good: "\tif !c.Ended() {\n\t\tc.lookAgain(nil)\n",
		bad:  "if !c.Ended() {\n",
		pkg:  "./internal/sched", test: "TestExplorePublishAgainstParkingHelper", reason: lostWakeUp,
	},
	{
		name: "a waiting task takes no second look before parking",
		file: "internal/sched/workers/crew.go",
		good: "c.lookAgain(&Lineage{latch: reach.latch, depth: reach.depth})",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExplorePublishAgainstParkingWaiter", reason: lostWakeUp,
	},
	{
		name: "a parent parks without checking again that its child is unfinished",
		file: "internal/sched/workers/crew.go",
		good: "if l.Finished() || l.Posted()",
		bad:  "if l.Posted()",
		pkg:  "./internal/sched", test: "TestExploreChildFinishesAsParentParks", reason: lostWakeUp,
	},
	{
		name: "a thief does not pass the wake-up on",
		file: "internal/sched/thief.go",
		good: "\tc.workers.Signal(job.Join.lineage)\n",
		bad:  "",
		pkg:  "./internal/sched", test: "TestExploreTwoJobsWakeTwoHelpers", reason: lostWakeUp,
	},
	{
		name: "a spare place is given back before it may be asked for again",
		file: "internal/sched/workers/budget/account.go",
		good: "a.updateCapped()\n\ta.spare.Add(n)",
		bad:  "a.spare.Add(n)\na.updateCapped()",
		pkg:  "./internal/sched", test: "TestExploreBlockAgainstAThiefsSignal", reason: lostWakeUp,
	},
	{
		name: "a thief keeps what it finds in a deque that has changed hands",
		file: "internal/sched/thief.go",
		good: "c == th.comp && (",
		bad:  "(",
		pkg:  "./internal/sched", test: "TestExploreThiefKeepsToItsComputation", reason: `a helper stole from another computation`,
	},
	{
		name: "an alarm that rings too early is not set again",
		file: "internal/sched/workers/alarm.go",
		good: "a.running, a.used = a.used && !overdue, false",
		bad:  "a.running, a.used = false, false",
		pkg:  "./internal/sched", test: "TestExploreAlarmWakesAHelper", reason: lostWakeUp,
	},
	{
		name: "no place is ever recalled",
		file: "internal/sched/workers/budget/turns.go",
		good: "a.recalled.Store(true)",
		bad:  "continue",
		pkg:  "./internal/sched", test: "TestExploreRecallBetweenJobs", reason: starved,
	},
	{
		name: "the timer stays stopped after a late answer to a recall",
		file: "internal/sched/workers/budget/turns.go",
		good: "\tp.keepTime()\n\tfor e :=",
		bad:  "for e :=",
		pkg:  "./internal/sched", test: "TestExploreRecallFromAHelperThatStays", reason: starved,
	},
	{
		name: "a recruiter does not try again for those who left it to it",
		file: "internal/sched/workers/crew.go",
		good: "!c.calls.CompareAndSwap(1, 0)",
		bad:  "c.calls.Swap(0) < 0",
		pkg:  "./internal/sched", test: "TestExploreLimitedLoopReachesItsLimit", reason: lostWakeUp,
	},
}
