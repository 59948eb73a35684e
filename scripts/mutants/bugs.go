package main

// What the explorer prints when a search fails.
const (
	illegalHistory = `schedules, broken final condition: .*not (synchronizable|linearizable)`
	lostWakeUp     = `schedules, deadlock`
	notLockFree    = `schedules, not lock-free: with .* frozen`
)

var bugs = []bug{
	{
		name: "ABP never advances its tag",
		file: "deque/abp.go",
		good: "return (age | d.topMask) + 1",
		bad:  "return age &^ d.topMask",
		pkg:  "./deque", test: "TestExploreABP/reset_under_a_stalled_thief", reason: illegalHistory,
	},
	{
		name: "ABP's PopBottom reads age before it stores bottom",
		file: "deque/abp.go",
		good: "d.bottom.Store(bottom)\n\tage := d.age.Load()",
		bad:  "age := d.age.Load()\n\td.bottom.Store(bottom)",
		pkg:  "./deque", test: "TestExploreABP/last_two_items", reason: illegalHistory,
	},
	{
		name: "an ABP thief clears its slot",
		file: "deque/abp.go",
		good: "age, age+1) {",
		bad:  "age, age+1) {\nd.slots[top].Store(nil)",
		pkg:  "./deque", test: "TestExploreABP/reset_by_a_push", reason: `schedules, broken invariant: slot \d is nil`,
	},
	{
		name: "a Chase-Lev thief skips its CAS on the last item",
		file: "deque/chaselev.go",
		good: "if d.top.CompareAndSwap(top, top+1) {",
		bad:  "if bottom-top == 1 {\nd.top.Store(top + 1)\nreturn item\n}\nif d.top.CompareAndSwap(top, top+1) {",
		pkg:  "./deque", test: "TestExploreChaseLev/last_item", reason: illegalHistory,
	},
	{
		name: "Chase-Lev puts the last item back before racing for it",
		file: "deque/chaselev.go",
		good: "won := top == newest",
		bad:  "d.bottom.Store(bottom)\nwon := top == newest",
		pkg:  "./deque", test: "TestExploreChaseLev/thieves_catch_up", reason: illegalHistory,
	},
	{
		name: "Chase-Lev clears the ring that it has shrunk from",
		file: "deque/chaselev.go",
		good: "\td.ring.Store(r)\n\treturn r",
		bad:  "d.ring.Store(r)\nif size < len(old.slots) {\nclear(old.slots)\n}\nreturn r",
		pkg:  "./deque", test: "TestExploreChaseLev/shrinking_under_a_stalled_thief", reason: illegalHistory,
	},
	{
		name: "mcas waits instead of helping",
		file: "internal/mcas/step.go",
		good: "seen.help() // another operation is in the way",
		bad:  "xsync.Yield()",
		pkg:  "./internal/mcas", test: "TestExploreLockFreedom/same_words", reason: notLockFree,
	},
	{
		name: "mcas counts the mark of a late helper",
		file: "internal/mcas/step.go",
		good: "swapped := c.step.elect(c)",
		bad:  "swapped := c.step.elect(c) || c.step.verdict.Load().isMark()",
		pkg:  "./internal/mcas", test: "TestExploreOverlappingOperations/late_mark_met_by_others", reason: illegalHistory,
	},
	{
		name: "a load believes the mark of a late helper",
		file: "internal/mcas/step.go",
		good: " && c.step.verdict.Load() == c {",
		bad:  " {",
		pkg:  "./internal/mcas", test: "TestExploreOverlappingOperations/late_mark_met_by_others", reason: illegalHistory,
	},
	{
		name: "a failed DCAS takes two loads for an atomic view",
		file: "internal/mcas/mcas.go",
		good: "} else if Holds(a.Word, inA, b.Word, inB) {",
		bad:  "} else {",
		pkg:  "./internal/mcas", test: "TestExploreOverlappingOperations/view", reason: illegalHistory,
	},
	{
		name: "Array takes separate loads as proof that it is empty",
		file: "deque/array.go",
		good: " && mcas.Holds(end, at, &slot.content, nil)",
		bad:  "",
		pkg:  "./deque", test: "TestExploreArray/end_returns_under_a_pop", reason: illegalHistory,
	},
	{
		name: "Linked ignores the deleted bit",
		file: "deque/linked.go",
		good: "if !isDeleted(link) {",
		bad:  "if true {",
		pkg:  "./deque", test: "TestExploreLinked/one_deleted_node", reason: `schedules, broken invariant: .*deleted bit`,
	},
	{
		name: "a Herlihy-Wing dequeue scans backwards",
		file: "deque/dequetest/herlihywing_test.go",
		good: "q.slots[i].Swap(nil)",
		bad:  "q.slots[back-1-i].Swap(nil)",
		pkg:  "./deque/dequetest", test: "TestExploreHerlihyWing", reason: `schedules, broken final condition: .*VOrd`,
	},
	{
		name: "a helper takes no second look before parking",
		file: "internal/idle/search.go",
		good: "\tif !c.Ended() {\n\t\tc.lookAgain(nil)\n",
		bad:  "if !c.Ended() {\n",
		pkg:  "./internal/core", test: "TestExplorePublishAgainstParkingHelper", reason: lostWakeUp,
	},
	{
		name: "a waiting task takes no second look before parking",
		file: "internal/idle/crew.go",
		good: "c.lookAgain(&Lineage{latch: reach.latch, depth: reach.depth})",
		bad:  "",
		pkg:  "./internal/core", test: "TestExplorePublishAgainstParkingWaiter", reason: lostWakeUp,
	},
	{
		name: "a parent parks without checking again that its child is unfinished",
		file: "internal/idle/crew.go",
		good: "if l.Finished() || l.Posted()",
		bad:  "if l.Posted()",
		pkg:  "./internal/core", test: "TestExploreChildFinishesAsParentParks", reason: lostWakeUp,
	},
	{
		name: "a thief does not pass the wake-up on",
		file: "internal/core/thief.go",
		good: "\tc.crew.Signal(job.Join.lineage)\n",
		bad:  "",
		pkg:  "./internal/core", test: "TestExploreTwoJobsWakeTwoHelpers", reason: lostWakeUp,
	},
	{
		name: "a spare place is given back before it may be asked for again",
		file: "internal/budget/account.go",
		good: "a.updateCapped()\n\ta.spare.Add(n)",
		bad:  "a.spare.Add(n)\na.updateCapped()",
		pkg:  "./internal/core", test: "TestExploreBlockAgainstAThiefsSignal", reason: lostWakeUp,
	},
	{
		name: "a thief keeps what it finds in a deque that has changed hands",
		file: "internal/core/thief.go",
		good: "c == th.comp && (",
		bad:  "(",
		pkg:  "./internal/core", test: "TestExploreThiefKeepsToItsComputation", reason: `a helper stole from another computation`,
	},
}
